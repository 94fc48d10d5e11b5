"""Finding the pages that the folders of several methods have in common."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from imaging.errors import InputError
from imaging.formats import scan_suffix
from imaging.names import as_text, in_natural_order
from scoring.batch.files import Task, plan, scans_in
from scoring.batch.results import Result
from synthesis.curves import WORST

# Sound versions of a page differ by a tenth in their number of characters. Under this share, text is gone.
_KEPT = 0.75
_FEWEST_CHARACTERS = 40  # a line: on less, a few specks would pass for text
_AS_GOOD = 0.5  # points: a version that scores this near another does not owe its count to specks
_WORTH_A_NOTE = 0.1  # of a page's text, lost by one method and not by another


@dataclass
class Pairing:
    """`tasks` holds every method's version of each page in `names`, page by page."""

    methods: list[str]
    names: list[str] = field(default_factory=list)
    tasks: list[Task] = field(default_factory=list)
    unmatched: list[str] = field(default_factory=list)
    unreadable: list[str] = field(default_factory=list)
    without_text: list[str] = field(default_factory=list)
    pages: dict[str, list[Result]] = field(default_factory=dict)  # those that count, a result a method
    losses: list[str] = field(default_factory=list)

    def add(self, name: str, results: Sequence[Result]) -> bool:
        """Take a page's results. Return whether it counts."""
        if errors := [f"{result.file}: {result.error}" for result in results if result.error]:
            self.unreadable += errors
        elif all(result.score is None for result in results):
            self.without_text.append(name)
        else:
            self.pages[name] = [_against(replace(result, pictures=None), results) for result in results]
            self._note_losses(name)
        return name in self.pages

    def _note_losses(self, name: str) -> None:
        least = min(result.lost or 0 for result in self.pages[name] if result.score is not None)
        for method, result in zip(self.methods, self.pages[name], strict=True):
            if not result.characters:
                self.losses.append(f"No text is left of {name} in {method}, so it counts as {WORST:g}.")
            elif result.lost and result.lost - least >= _WORTH_A_NOTE:
                self.losses.append(
                    f"{result.lost:.0%} of the text of {name} is lost in {method}, and counts as {WORST:g}."
                )

    def notes(self) -> list[str]:
        """What was left out or lost, and why."""
        return [
            *(f"Unmatched: {line}" for line in self.unmatched),
            *(f"Not readable, so left out for every method: {line}" for line in self.unreadable),
            *(f"No text in any folder, so left out: {name}" for name in self.without_text),
            *self.losses,
        ]

    def scores(self) -> dict[str, list[float]]:
        """A method that wipes out a page's text gets the worst score for it."""
        if not self.pages:
            problems = "".join(f"\n{line}" for line in self.unreadable)
            raise InputError(f"None of the pages in common can be read and has text.{problems}")
        return {
            method: [results[place].score or WORST for results in self.pages.values()]
            for place, method in enumerate(self.methods)
        }


def _against(result: Result, versions: Sequence[Result]) -> Result:
    """Text that was erased without a trace shows only beside the other versions. It counts as lost."""
    if not (result.score and result.characters):
        return result
    most = max(
        (other.characters or 0) * (1 if other.score >= result.score - _AS_GOOD else 1 - (other.broken or 0))
        for other in versions
        if other.score
    )
    judged = result.characters / most  # of the text that the fullest version has
    kept = judged / max(judged, 1 - (result.lost or 0))  # what it lost visibly is in its score already
    if most < _FEWEST_CHARACTERS or kept >= _KEPT:
        return result
    return replace(result, score=round(WORST + (result.score - WORST) * kept, 4), lost=round(1 - judged, 4))


def pair(paths: Sequence[Path]) -> Pairing:
    folders = dict(zip(_method_names(paths), paths, strict=True))
    pairing = Pairing(list(folders))
    scans = {method: _page_names(folder, scans_in([folder])) for method, folder in folders.items()}
    for name in in_natural_order(list(set().union(*scans.values()))):
        if lacking := [method for method in folders if name not in scans[method]]:
            pairing.unmatched.append(_missing(name, lacking))
            continue
        versions = [plan([scans[method][name]]) for method in folders]
        if failed := [tasks[0] for tasks in versions if tasks[0].page is None]:
            pairing.unreadable += [f"{task.file}: {task.error}" for task in failed]
            continue
        count = max(map(len, versions))
        for index in range(count):
            page = f"{name}, page {index + 1}" if count > 1 else name
            if lacking := [
                method for method, tasks in zip(folders, versions, strict=True) if index >= len(tasks)
            ]:
                pairing.unmatched.append(_missing(page, lacking))
            else:
                pairing.names.append(page)
                pairing.tasks += [tasks[index] for tasks in versions]
    if not pairing.names and not pairing.unreadable:
        raise InputError(f"No page has the same name in all the folders. For example, {pairing.unmatched[0]}")
    return pairing


def _missing(name: str, methods: Iterable[str]) -> str:
    return f"{name} is missing from {', '.join(methods)}."


def _method_names(folders: Sequence[Path]) -> list[str]:
    """The folders' own names, or their paths where two have the same."""
    names = [folder.absolute().name if folder.name != ".." else "" for folder in folders]
    return [
        as_text(name if name and names.count(name) == 1 else str(folder))
        for name, folder in zip(names, folders, strict=True)
    ]


def _page_names(folder: Path, scans: Sequence[Path]) -> dict[str, Path]:
    """Scans by their path in the folder, less its ending, as methods write different formats."""
    paths = [as_text(scan.relative_to(folder).as_posix()) for scan in scans]
    stems = [unicodedata.normalize("NFC", path.removesuffix(scan_suffix(path))) for path in paths]
    uses = Counter(stems)
    return {
        stem if uses[stem] == 1 else path: scan for stem, path, scan in zip(stems, paths, scans, strict=True)
    }
