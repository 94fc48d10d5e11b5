"""Writing an export. Nothing in it depends on the clock, the machine or the database's keys."""

import hashlib
import io
import itertools
import json
import shutil
import tempfile
import zipfile
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import IO, Any

from django.db.models import Max, Q

from imaging.errors import InputError
from ranking import ruler
from ranking.labelling import joint_labels, labels
from ranking.models import Comparison, ImageSet, Origin, Session, Study
from ranking.sets import free_name
from ranking.spreadsheet import write_csv
from research.exchange import croissant, extrapolated, layout, readme, records
from research.snapshots import snapshot

_UNIX, _PLAIN_FILE = 3, 0o100644


def _member(name: str, size: int) -> zipfile.ZipInfo:
    member = zipfile.ZipInfo(name)  # dated 1980
    member.create_system, member.external_attr, member.file_size = _UNIX, _PLAIN_FILE << 16, size
    member.compress_type = zipfile.ZIP_STORED if name.endswith(".png") else zipfile.ZIP_DEFLATED
    return member


def _put(archive: zipfile.ZipFile, name: str, content: bytes) -> None:
    archive.writestr(_member(name, len(content)), content)


def _json(data: Any) -> bytes:
    return json.dumps(data, indent=2, sort_keys=True, ensure_ascii=False).encode() + b"\n"


class _Spool:
    """A CSV file that grows on disk, as a ZIP takes only one member at a time."""

    def __init__(self, sheet: layout.Sheet, file: IO[bytes]) -> None:
        self.sheet, self.file, self.rows, self.digest = sheet, file, 0, hashlib.sha256()
        self.latest = ""  # of its rows' `answered_at`
        self.add([])

    def add(self, rows: Iterable[records.Row]) -> None:
        text, rows = io.StringIO(), list(rows)
        write_csv(text, self.sheet.names, rows)
        content = (text.getvalue().partition("\n")[2] if self.file.tell() else text.getvalue()).encode()
        self.file.write(content)
        self.digest.update(content)
        self.rows += len(rows)
        self.latest = max([self.latest, *(row.get("answered_at", "") for row in rows)])

    def copy_to(self, archive: zipfile.ZipFile) -> None:
        with archive.open(_member(self.sheet.file, self.file.tell()), "w") as member:
            self.file.seek(0)
            shutil.copyfileobj(self.file, member)


def write_export(
    study: Study,
    file: IO[bytes],
    *,
    include_simulated: bool = False,
    include_extrapolated: bool = False,
    include_participant_ids: bool = False,
    progress: layout.Progress = lambda share, message: None,
    include_file_names: bool = False,
) -> None:
    """Write the study as a ZIP. Each set is read as it is at one moment, while volunteers go on."""
    origins = [Origin.HUMAN, Origin.SIMULATED] if include_simulated else [Origin.HUMAN]
    model = extrapolated.card(include_simulated) if include_extrapolated else None
    sessions, fields = layout.SESSIONS, [*layout.STUDY_FIELDS, *layout.LATER_STUDY_FIELDS]
    if include_participant_ids:
        sessions = replace(sessions, columns=(*sessions.columns, layout.PARTICIPANT_ID))
        fields += layout.RECRUITING_FIELDS
    sheets = [layout.METADATA, sessions, layout.COMPARISONS, layout.RATINGS]
    if not (steps := _ruler_of(study, origins)):
        sheets = [layout.without_ruler(sheet) for sheet in sheets]
    if study.compares_conditions:
        sheets = [layout.of_conditions(sheet) for sheet in sheets]
    version = layout.FIRST_VERSION
    if study.compares_conditions or study.subject != Study.Subject.CHARACTERS:
        version, fields = layout.FORMAT_VERSION, [*fields, *layout.SECOND_VERSION_FIELDS]
        if model:
            raise InputError(
                "The extrapolated training set is of letters, so it goes only with a study of them."
            )
    settings = Study.objects.values(*fields).get(pk=study.pk)
    settings.update(uid=str(settings["uid"]), created_at=records.stamp(settings["created_at"]))
    # Asked before the sets are listed, as a later sitting may show a scene that is added meanwhile.
    last_sitting = Session.objects.aggregate(last=Max("pk", default=0))["last"]
    keys = list(study.sets.values_list("pk", flat=True))
    joint_labels.settle(study)

    with ExitStack() as stack:
        archive = stack.enter_context(zipfile.ZipFile(file, "w"))
        spools = {
            sheet.name: _Spool(sheet, stack.enter_context(tempfile.TemporaryFile())) for sheet in sheets
        }
        sets: list[records.Row] = []
        counts: Counter[str] = Counter()
        numbers = itertools.count(1)
        # Folders are numbers, as Hugging Face takes one named "test" or "train" for a split. The ruler's
        # comes last, but every set's answers name its images.
        ruler_folder = f"images/{len(keys) + 1:03}"
        files = {i.pk: records.file_name(ruler_folder, i) for i in steps.images.defer("png")} if steps else {}
        for done, key in enumerate(keys):
            progress((0.4 if model else 0.9) * done / len(keys), "Writing the sets")
            labels.settle(key)
            with snapshot():
                if image_set := ImageSet.objects.defer("crowd", "summary").filter(pk=key).first():
                    if not include_file_names:
                        image_set.details.pop("collection", None)  # often named after its first file
                    sets.append({field: getattr(image_set, field) for field in layout.SET_FIELDS})
                    folder = f"images/{len(sets):03}"
                    own = _write_images(archive, spools, image_set, folder, origins, include_file_names)
                    if study.compares_conditions:
                        files |= own
                    else:
                        batches = records.sessions(image_set, origins, numbers)
                        counts += _write_sessions(spools, batches, files | own)
        if study.compares_conditions:
            with snapshot():
                sittings = Session.objects.filter(image_set__study=study, pk__lte=last_sitting)
                counts += _write_sessions(spools, records.session_rows(sittings, origins, numbers), files)
        if steps:
            steps.name = free_name(ruler.NAME, {image_set["name"] for image_set in sets})
            sets.append({field: getattr(steps, field) for field in layout.SET_FIELDS})
            _write_images(archive, spools, steps, ruler_folder, origins, include_file_names)
        counts["images"] = spools["metadata"].rows
        if model:
            progress(0.4, "Drawing the extrapolated training set")
            for batch in extrapolated.batches(model):
                progress(0.8, "Writing the extrapolated training set")
                for png, row in batch:
                    _put(archive, row["file_name"], png)
                spools["metadata"].add(row for _, row in batch)
                counts[layout.EXTRAPOLATED] += len(batch)

        progress(0.9, "Packing the tables")
        for spool in spools.values():
            spool.copy_to(archive)
        manifest = {
            "format": layout.FORMAT,
            "version": version,
            "study": settings,
            "sets": sets,
        }
        manifest["rows"] = {spool.sheet.file: spool.rows for spool in spools.values()}
        _put(archive, layout.MANIFEST, _json(manifest))
        digests = {spool.sheet: spool.digest.hexdigest() for spool in spools.values()}
        _put(
            archive,
            "croissant.json",
            _json(croissant.describe(settings, digests, counts, spools["comparisons"].latest)),
        )
        _put(archive, "README.md", readme.describe(manifest, sheets, counts, model).encode())


def _ruler_of(study: Study, origins: Sequence[str]) -> ImageSet | None:
    """Unless the study stopped asking for it before any exported session had met it."""
    steps = ruler.of(study)
    met = Comparison.objects.filter(
        Q(left__image_set=steps) | Q(right__image_set=steps), session__origin__in=origins
    )
    return (
        steps if steps and (ruler.is_asked_for(study) or study.compares_conditions or met.exists()) else None
    )


def _write_images(
    archive: zipfile.ZipFile,
    spools: dict[str, _Spool],
    image_set: ImageSet,
    folder: str,
    origins: Sequence[str],
    file_names: bool,
) -> dict[int, str]:
    """Return each image's path, by its key."""
    rows = {}
    for key, png, row in records.images(image_set, folder, origins, file_names):
        rows[key] = row
        _put(archive, row["file_name"], png)
    spools["metadata"].add(rows.values())
    return {key: row["file_name"] for key, row in rows.items()}


def _write_sessions(
    spools: dict[str, _Spool], batches: Iterable[dict[int, records.Row]], files: dict[int, str]
) -> Counter[str]:
    """Return how many there were of each origin, and how many of all do not count."""
    counts: Counter[str] = Counter()
    shown = records.shown(files)
    for batch in batches:
        spools["sessions"].add(batch.values())
        spools["comparisons"].add(records.with_shown(records.comparisons(batch, files), shown))
        spools["ratings"].add(records.ratings(batch, files))
        for row in batch.values():
            counts.update({row["origin"]: 1, "unfinished": int(not row["finished"])})
            counts["excluded"] += row["excluded"]
    return counts
