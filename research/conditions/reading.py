"""From a ZIP with a folder a condition to scenes. Files are matched, and judged, as `compare` does it."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from imaging.archives import Archive
from imaging.errors import InputError
from imaging.folders import find_scans
from ranking.models import Study
from ranking.sets import NewImage
from research import uploaded_sets
from scoring.appearance.passages import Passage
from scoring.batch import cutting
from scoring.batch.comparison import FIGURES
from scoring.batch.files import Task
from scoring.batch.isolation import Isolated
from scoring.batch.pairing import Pairing, pair
from scoring.batch.results import Result
from scoring.batch.scorer import Scorer, located_passages
from scoring.batch.versions import compare_page
from synthesis.curves import WORST

MOST_CONDITIONS, MOST_SCENES = 20, 200
MOST_BYTES = 2 * 2**30  # packed and unpacked: 4,000 pages of 500 KiB
MOST_FILES = 3 * MOST_CONDITIONS * MOST_SCENES  # leaves room for the files that lie beside scans
LONGEST_NAME = 200  # characters of a condition's name: the column's


@dataclass
class NewScene:
    name: str
    images: list[NewImage]
    origin: dict[str, Any]  # the fields of its `Scene`


@dataclass
class Reading:
    scenes: list[NewScene] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)  # a sentence each
    losses: list[str] = field(default_factory=list)  # of text, and versions that do not line up


@contextmanager
def unpacked(file: IO[bytes], names: Sequence[str] | None = None) -> Iterator[Path]:
    """A temporary folder with the ZIP's files, or those named. Errors name them as the ZIP does."""
    with tempfile.TemporaryDirectory() as folder, Archive(file, MOST_BYTES, MOST_FILES) as archive:
        root = Path(folder)
        for name in archive.names if names is None else names:
            try:
                (root / name).parent.mkdir(parents=True, exist_ok=True)
                with archive.open(name) as member, (root / name).open("wb") as copy:
                    shutil.copyfileobj(member, copy)
            except OSError as error:
                raise InputError(f"{name} cannot be unpacked: {error.strerror}.") from error
        try:
            yield root
        except InputError as error:
            raise InputError(_without(root, str(error))) from error


def _without(root: Path, text: str) -> str:
    return text.replace(f"{root}{os.sep}", "")


def _folders(root: Path) -> tuple[list[Path], list[str]]:
    """The conditions' folders, and notes on what lies outside them."""
    notes = []
    while True:
        entries = sorted(root.iterdir())
        folders = [entry for entry in entries if entry.is_dir() and any(True for _ in find_scans(entry))]
        notes += [
            f"{entry} has no scans." if entry.is_dir() else f"{entry} is in no condition's folder."
            for entry in entries
            if entry not in folders
        ]
        if len(folders) != 1:
            break
        root = folders[0]  # zipping a folder of folders puts its name before all of them
    if not 2 <= len(folders) <= MOST_CONDITIONS:
        raise InputError(
            f"The ZIP needs a folder of scans for each condition, 2 to {MOST_CONDITIONS} side by side. "
            f"It has {len(folders) or 'fewer'}."
        )
    if long := [folder.name for folder in folders if len(folder.name) > LONGEST_NAME]:
        raise InputError(f"The name of the folder {long[0]} is longer than {LONGEST_NAME} characters.")
    return folders, notes


def read_scenes(
    file: IO[bytes], study: Study, scorer: Scorer, progress: Callable[[float, str], None]
) -> Reading:
    """A scene that cannot be used is left out and listed, and costs only itself."""
    progress(0, "Unpacking the ZIP")
    with unpacked(file) as root, closing(Isolated()) as process:
        folders, notes = _folders(root)
        pairing, found, stored = pair(folders), Reading(), 0
        if len(pairing.names) > MOST_SCENES:
            raise InputError(
                f"The folders have {len(pairing.names):,} pages in common. The limit is {MOST_SCENES}."
            )
        notes += [*pairing.unmatched, *pairing.unreadable]
        taken = set(study.sets.values_list("name", flat=True))
        for number, (name, (versions, _)) in enumerate(zip(pairing.names, pairing.versions(), strict=True)):
            progress(number / len(pairing.names), f"Reading scene {number + 1} of {len(pairing.names)}")
            tasks = dict(zip(pairing.methods, versions, strict=True))
            try:
                if name in taken:
                    raise InputError("The study has a scene of this name already.")
                scene = _scene(process, study, scorer, pairing, name, tasks)
            except InputError as error:
                notes.append(f"{name}: {error}")
                continue
            scene.origin["files"] = {
                condition: [task.path.relative_to(root).as_posix(), task.page]
                for condition, task in tasks.items()
            }
            found.scenes.append(scene)
            if (stored := stored + sum(len(image.png) for image in scene.images)) > uploaded_sets.MOST_BYTES:
                raise InputError(
                    f"As PNG, the pictures exceed {uploaded_sets.MOST_BYTES // 2**20} MiB for one "
                    "upload. Upload the scenes in several ZIPs."
                )
        found.left_out, found.losses = [_without(root, note) for note in notes], pairing.losses
        if study.subject == Study.Subject.PASSAGES:
            added = {scene.name for scene in found.scenes}
            found.losses += [
                f"{name} in {condition} does not line up with the others. Check its passage."
                for condition, names in pairing.other_geometry.items()
                for name in names
                if name in added
            ]
        if not found.scenes:
            raise InputError(" ".join(["No scene can be used.", *found.left_out[:3]]))
    return found


def _call(process: Isolated, function: Callable[..., Any], task: Task, *arguments: Any) -> Any:
    try:
        return process.call(function, task.path, task.page, *arguments)
    except InputError as error:
        raise InputError(f"{task.file}: {error}") from error


def _scene(
    process: Isolated, study: Study, scorer: Scorer, pairing: Pairing, name: str, tasks: Mapping[str, Task]
) -> NewScene:
    compared = process.call(compare_page, list(tasks.values()), scorer)
    if compared.errors:
        raise InputError(" ".join(compared.errors))
    results = dict(zip(tasks, compared.results, strict=False))  # none, if the page has no text
    pairing.add_compared(name, compared)
    figures = {c: {figure: getattr(one, figure) or WORST for figure in FIGURES} for c, one in results.items()}
    origin: dict[str, Any] = {"model": scorer.model.name, "figures": figures}
    if study.subject != Study.Subject.PASSAGES:
        side = None if study.full_size else uploaded_sets.LONGEST_SIDE
        pictures = {c: _call(process, cutting.whole_picture, task, side) for c, task in tasks.items()}
        return NewScene(name, [NewImage(pixels, c, condition=c) for c, pixels in pictures.items()], origin)

    if not results:
        raise InputError("No condition has any text on this page.")
    # The text is sought in the version with the most sound letters.
    fullest = tasks[max(tasks, key=lambda c: _sound_letters(results[c]))]
    layout, rated = _call(process, located_passages, fullest, scorer.model, 1)
    if not rated:
        raise InputError(f"No passage can be found in {fullest.file}.")
    passage = rated[0].passage
    origin |= {"passage": {**passage._asdict(), "shape": layout.shape[:2]}}
    origin["preview"] = _call(process, cutting.preview, fullest)
    return NewScene(name, cut_from_each(process, tasks, passage, layout.shape[:2]), origin)


def _sound_letters(result: Result) -> tuple[float, float]:
    return (result.characters or 0) * (result.good or 0), result.appearance or 0


def cut_from_each(
    process: Isolated, tasks: Mapping[str, Task], passage: Passage, shape: Sequence[int]
) -> list[NewImage]:
    images = []
    for condition, task in tasks.items():
        ((pixels, box, x_height),) = _call(process, cutting.cut_passages, task, [passage], shape)
        place = {"page": task.page, "box": " ".join(map(str, box))}
        images.append(NewImage(pixels, condition, x_height=x_height, details=place, condition=condition))
    return images
