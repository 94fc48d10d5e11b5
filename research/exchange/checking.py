"""Checking a whole export before any of it is stored. The checked rows wait in temporary files."""

import hashlib
import io
import json
import pickle
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from itertools import islice
from typing import Any

import PIL.Image
from django.core.exceptions import ValidationError
from django.db import models

from imaging.errors import InputError
from ranking.labelling.summaries import ORIGINS
from ranking.methods.answers import GRADES
from ranking.methods.rescoring import BEST_SCORE, WORST_SCORE
from ranking.models import Comparison, Image, ImageSet, Rating, Session, Study
from ranking.sets import LEAST_IMAGES, MOST_IMAGES
from research.exchange import cells, layout, records
from research.exchange.source import Source
from synthesis import ruler

MOST_PIXELS = 64_000_000  # in one image; a study may keep an uploaded picture as large as this

_ROWS_A_BATCH = 2000
_IMAGE_FIELDS = ("name", "kind", "level", "estimate", "x_height")
_IMAGE_DETAILS = ("character", "font", "scan_id", "page", "box", "scan_file")
_NOT_STORED = ("observer", "group", "finished")


def _refuse_constant(name: str) -> None:
    raise ValueError(f"{name} is not a number")


def _json_object(text: str | bytes, place: str) -> dict[str, Any]:
    try:
        data = json.loads(text, parse_constant=_refuse_constant)
        # What no database takes: half a surrogate pair, a NUL or an infinity.
        plain = json.dumps(data, ensure_ascii=False, allow_nan=False).encode()
    except (ValueError, RecursionError) as error:
        raise InputError(f"{place} is not valid JSON: {error}.") from None
    if not isinstance(data, dict) or b"\\u0000" in plain.replace(b"\\\\", b""):
        raise InputError(f"{place} is not the JSON object that an export has.")
    return data


def _checked(model: type[models.Model], values: Any, names: Iterable[str], place: str) -> dict[str, Any]:
    """The named values, as the model's own rules take them."""
    checked = {}
    for name in names:
        if not isinstance(values, Mapping) or name not in values:
            raise InputError(f"{place}: {name} is missing.")
        field: Any = model._meta.get_field(name)
        try:
            value = checked[name] = field.to_python(values[name])
            if value is None and not field.null:
                raise ValidationError("It has no value.")
            field.clean(value, None)
        except (ValidationError, TypeError, ValueError, OverflowError) as error:
            raise InputError(
                f"{place}, {name}: {' '.join(getattr(error, 'messages', [str(error)]))}"
            ) from None
    return checked


class Contents:
    """An export that passed every check. Its rows name sets, images and sessions by their place, from 0."""

    def __init__(self, source: Source, stack: ExitStack, progress: layout.Progress) -> None:
        self._source, self._progress, self._done = source, progress, 0
        self._digest = hashlib.sha256()
        self._read_manifest()
        self._images: dict[str, tuple[int, int]] = {}  # each one's place and its set's
        self._sessions: dict[str, tuple[int, int]] = {}
        self._spools = {}
        tables = {Image: self._image_rows, Session: self._session_rows}
        for model, rows in {**tables, Comparison: self._comparison_rows, Rating: self._rating_rows}.items():
            spool = self._spools[model] = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            remaining = rows()
            while batch := list(islice(remaining, 1 if model is Image else _ROWS_A_BATCH)):
                pickle.dump(batch, spool)
        self.digest = self._digest.hexdigest()

    def batches(self, model: type[models.Model]) -> Iterator[list[Any]]:
        spool = self._spools[model]
        end = spool.seek(0, io.SEEK_END)
        spool.seek(0)
        while spool.tell() < end:
            yield pickle.load(spool)  # written just above, by this process

    def _read_manifest(self) -> None:
        name = layout.MANIFEST
        manifest = _json_object(self._source.read(name), name)
        version, counts, sets = manifest.get("version"), manifest.get("rows"), manifest.get("sets")
        if manifest.get("format") != layout.FORMAT or not isinstance(version, int):
            raise InputError(f"{name} is not that of a Glyphrank export.")
        if version > layout.FORMAT_VERSION:
            raise InputError(f"This export has format version {version}. Upgrade Glyphrank to import it.")
        if not (isinstance(sets, list) and isinstance(counts, dict)):
            raise InputError(f"{name} lacks its list of sets or its counts of rows.")
        self._counts = counts
        self._total = sum(count for count in counts.values() if isinstance(count, int))
        self.study = _checked(Study, manifest.get("study"), layout.STUDY_FIELDS, name)
        if version > layout.FIRST_VERSION and "subject" not in manifest["study"]:
            raise InputError(f"{name} has format version {version}, but lacks the study's subject.")
        optional = (*layout.LATER_STUDY_FIELDS, *layout.RECRUITING_FIELDS, *layout.SECOND_VERSION_FIELDS)
        self.study |= _checked(
            Study, manifest["study"], [f for f in optional if f in manifest["study"]], name
        )
        self.sets = [_checked(ImageSet, values, layout.SET_FIELDS, f"{name}, a set") for values in sets]
        self._sets = {values["name"]: place for place, values in enumerate(self.sets)}
        if len(self._sets) < len(sets) or not all(
            isinstance(values["details"], dict) for values in self.sets
        ):
            raise InputError(f"{name} has two sets of one name, or a set whose details are not an object.")
        self._rulers = [n for n, values in enumerate(self.sets) if values["source"] == ImageSet.Source.RULER]
        if len(self._rulers) > 1:
            raise InputError(f"{name} has two rulers.")
        self._of_conditions = self.study["method"] == Study.Method.CONDITIONS
        self._scenes = [n for n, values in enumerate(self.sets) if values["source"] == ImageSet.Source.SCENE]
        if len(self._scenes) != (len(self.sets) - len(self._rulers)) * self._of_conditions:
            raise InputError(f"{name}: a study of conditions has only scenes, and no other study has any.")
        written = {"uid": str(self.study["uid"]), "created_at": records.stamp(self.study["created_at"])}
        self._digest.update(json.dumps([self.study | written, self.sets], sort_keys=True).encode())

    def _rows(self, sheet: layout.Sheet) -> Iterator[cells.Row]:
        for row in cells.rows(self._source, sheet, self._counts.get(sheet.file)):
            if self._done % _ROWS_A_BATCH == 0:
                self._progress(0.8 * self._done / max(self._total, self._done + 1), f"Checking {sheet.file}")
            self._done += 1
            yield row

    def _note(self, *values: Any) -> tuple[Any, ...]:
        """Add what will be stored to the digest, which thus ignores how the files were packed."""
        self._digest.update(ascii(values).encode())
        return values

    def _image_rows(self) -> Iterator[tuple[Any, ...]]:
        sizes = [0] * len(self.sets)
        seen: set[tuple[int, str]] = set()  # each scene's conditions
        for row in self._rows(
            layout.of_conditions(layout.METADATA) if self._of_conditions else layout.METADATA
        ):
            if row["origin"] == layout.EXTRAPOLATED:
                continue  # a model makes these anew
            name, image_set = row.need("file_name"), self._sets[row.need("set", self._sets)]
            if name in self._images or sizes[image_set] == MOST_IMAGES:
                raise row.error("file_name", f"{name} comes twice, or its set has over {MOST_IMAGES} images.")
            self._images[name] = len(self._images), image_set
            png = self._source.read(name)
            self._digest.update(png)
            fields = _checked(Image, row, _IMAGE_FIELDS, row.place) | _measure(name, png)
            if self._of_conditions and image_set not in self._rulers:
                if (key := (image_set, row.need("condition"))) in seen:
                    raise row.error("condition", f"its scene has {key[1]} twice.")
                seen.add(key)
                fields |= _checked(Image, row, ["condition"], row.place)
            is_upload = self.sets[image_set]["source"] == ImageSet.Source.UPLOAD
            if (
                self.study.get("subject") == Study.Subject.PASSAGES
                and not is_upload
                and row.need("x_height") <= 0
            ):
                raise row.error("x_height", "a passage's x-height must be above 0.")
            if details := self._details(row, image_set):
                fields["details"] = details
            yield *self._note(image_set, fields | {"position": sizes[image_set]}), png
            sizes[image_set] += 1
        if any(sizes[place] != len(ruler.LEVELS) for place in self._rulers):
            raise InputError(f"The ruler has {len(ruler.LEVELS)} images, but not in metadata.csv.")
        for name, size in zip(self._sets, sizes, strict=True):
            if size < LEAST_IMAGES:
                raise InputError(f"The set “{name}” has fewer than {LEAST_IMAGES} images in metadata.csv.")

    def _details(self, row: cells.Row, image_set: int) -> dict[str, Any]:
        """What the row says of this image that its set does not say of all."""
        of_set = self.sets[image_set]["details"]
        return {key: row[key] for key in _IMAGE_DETAILS if row.get(key) and row[key] != of_set.get(key)}

    def _session_rows(self) -> Iterator[tuple[Any, ...]]:
        for row in self._rows(layout.SESSIONS):
            name, image_set = row.need("observer"), self._sets[row.need("group", self._sets)]
            if name in self._sessions:
                raise row.error("observer", f"{name} comes twice.")
            if image_set in self._rulers:
                raise row.error("group", "the ruler is never ranked by itself.")
            self._sessions[name] = len(self._sessions), image_set
            row.need("origin", ORIGINS)
            row["display"] = _json_object(row["display"], f"{row.place}, column display,")
            yield self._note(
                image_set, _checked(Session, row, (k for k in row if k not in _NOT_STORED), row.place)
            )

    def _places(self, row: cells.Row, columns: Sequence[str], others: Sequence[int] = ()) -> list[int]:
        """Of the row's session and of its images, which must be in the session's set or one of `others`."""
        session, image_set = self._sessions[row.need("observer", self._sessions)]
        places = [session]
        if self._of_conditions:  # a sitting covers many scenes, but each pair is of one set
            image_set, others = self._images[row.need(columns[0], self._images)][1], ()
        for column in columns:
            image, its_set = self._images[row.need(column, self._images)]
            if its_set not in (image_set, *others) or image in places[1:]:
                raise row.error(column, "the image is in another set than the session, or on both sides.")
            places.append(image)
        return places

    def _comparison_rows(self) -> Iterator[tuple[Any, ...]]:
        purposes = set(Comparison.Purpose.values)
        for row in self._rows(layout.COMPARISONS):
            choice = row.need("choice", GRADES)
            row.need("score", [-GRADES[choice]])
            for column in ("step", "response_ms", "zoom"):
                if (row.get(column) or 0) < 0:
                    raise row.error(column, "the number is negative.")
            answer = self._note(
                *self._places(row, ("left", "right"), self._rulers),
                *(row.need("step"), choice, row.need("purpose", purposes), row["passed"], row["response_ms"]),
                *(row.need("undone"), row.need("answered_at")),
            )
            yield *answer, row.get("zoom")

    def _rating_rows(self) -> Iterator[tuple[Any, ...]]:
        sources = set(Rating.Source.values)
        for row in self._rows(layout.RATINGS):
            if not WORST_SCORE <= (score := row.need("score")) <= BEST_SCORE:
                raise row.error("score", f"a score is from {WORST_SCORE} to {BEST_SCORE}, not {score:g}.")
            yield self._note(
                *self._places(row, ("item",)), score, row.need("source", sources), row.need("dropped")
            )


def _measure(name: str, png: bytes) -> dict[str, int]:
    try:
        with PIL.Image.open(io.BytesIO(png), formats=["PNG"]) as image:
            if image.width * image.height <= MOST_PIXELS:
                image.load()
                return {"width": image.width, "height": image.height}
    except PIL.Image.DecompressionBombError:
        pass
    except (OSError, SyntaxError, ValueError):
        raise InputError(f"{name} is not a PNG image, or it is cut off.") from None
    raise InputError(f"{name} has more than the limit of {MOST_PIXELS:,} pixels.")
