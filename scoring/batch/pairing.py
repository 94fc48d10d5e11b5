"""Finding the pages that the folders of several methods have in common."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path

from imaging.errors import InputError
from imaging.formats import scan_suffix
from imaging.names import as_text, in_natural_order
from scoring.batch.files import Task, plan, scans_in
from scoring.batch.results import Result
from scoring.batch.versions import ComparedPage, by_count
from synthesis.curves import WORST

_WORTH_A_NOTE = 0.1  # of a page's text, lost by one method and not by another
_ERASED_WORTH_A_NOTE = 0.05  # likewise, where it is known which letters are gone
_REFERENCE = "the reference"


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
    references: list[Task] = field(default_factory=list)  # one for each of `names`, or none at all
    other_geometry: dict[str, list[str]] = field(default_factory=dict)  # the names of a method's such pages

    def versions(self) -> list[tuple[Sequence[Task], Task | None]]:
        """Each page's versions and its reference."""
        count = len(self.methods)
        return [
            (
                self.tasks[count * place : count * (place + 1)],
                self.references[place] if self.references else None,
            )
            for place in range(len(self.names))
        ]

    def add(self, name: str, results: Sequence[Result]) -> bool:
        """Take versions that were each scored alone, so that only their numbers of characters show a loss."""
        errors = [f"{result.file}: {result.error}" for result in results if result.error]
        has_text = any(result.score is not None for result in results)
        counted = [by_count(result, results) for result in results if has_text]
        return self.add_compared(
            name, ComparedPage(counted, [0] * len(counted), [False] * len(counted), [], errors)
        )

    def add_compared(self, name: str, page: ComparedPage) -> bool:
        """Take a page. Return whether it counts."""
        if page.errors:
            self.unreadable += page.errors
        elif not page.results:
            self.without_text.append(name)
        else:
            self.pages[name] = [replace(result, pictures=None) for result in page.results]
            self._note_losses(name, page)
            for method in compress(self.methods, page.other_geometry):
                self.other_geometry.setdefault(method, []).append(name)
        return name in self.pages

    def _note_losses(self, name: str, page: ComparedPage) -> None:
        least = min((result.lost or 0 for result in page.results if result.score is not None), default=0)
        for method, result, erased in zip(self.methods, page.results, page.erased, strict=True):
            if (result.appearance or WORST) == WORST and not result.characters:
                self.losses.append(f"No text is left of {name} in {method}, so it counts as {WORST:g}.")
            elif erased >= _ERASED_WORTH_A_NOTE:
                self.losses.append(
                    f"{erased:.0%} of the text of {name} is lost in {method}, and counts as {WORST:g}."
                )
            elif not result.characters:
                self.losses.append(
                    f"No letter of {name} can be made out in {method}, so its score is {WORST:g}."
                )
            elif result.lost and result.lost - least >= _WORTH_A_NOTE:
                self.losses.append(
                    f"{result.lost:.0%} of the text of {name} is lost in {method}: its letters cannot be "
                    f"made out, and count as {WORST:g} in its score."
                )

    def notes(self) -> list[str]:
        """What was left out or lost, and why."""
        where = _REFERENCE if self.references else "any folder"
        base = _REFERENCE if self.references else "the fullest version"
        judged = (
            "by itself, and erased text is not seen" if self.references else "by its number of characters"
        )
        return [
            *(f"Unmatched: {line}" for line in self.unmatched),
            *(f"Not readable, so left out for every method: {line}" for line in self.unreadable),
            *(f"No text in {where}, so left out: {name}" for name in self.without_text),
            *(
                f"{method} has other geometry than {base} on {', '.join(names)}. There it is judged {judged}."
                for method, names in self.other_geometry.items()
            ),
            *self.losses,
        ]

    def scores(self, figure: str = "score") -> dict[str, list[float]]:
        """Each method's `score` or `appearance` on each page. A page that it wiped out gets the worst."""
        if not self.pages:
            problems = "".join(f"\n{line}" for line in self.unreadable)
            raise InputError(f"None of the pages in common can be read and has text.{problems}")
        return {
            method: [getattr(results[place], figure) or WORST for results in self.pages.values()]
            for place, method in enumerate(self.methods)
        }


def pair(paths: Sequence[Path], reference: Path | None = None) -> Pairing:
    pairing = Pairing(_method_names(paths))
    folders = [*paths, *filter(None, [reference])]
    labels = [*pairing.methods, _REFERENCE][: len(folders)]
    scans = [_page_names(folder, scans_in([folder])) for folder in folders]
    # Pages that only the reference has are nobody's loss.
    for name in in_natural_order(list(set().union(*scans[: len(paths)]))):
        if lacking := list(compress(labels, [name not in found for found in scans])):
            pairing.unmatched.append(_missing(name, lacking))
            continue
        versions = [plan([found[name]]) for found in scans]
        if failed := dict.fromkeys(tasks[0] for tasks in versions if tasks[0].page is None):
            pairing.unreadable += [f"{task.file}: {task.error}" for task in failed]
            continue
        count = max(map(len, versions))
        for index in range(count):
            page = f"{name}, page {index + 1}" if count > 1 else name
            if lacking := list(compress(labels, [index >= len(tasks) for tasks in versions])):
                pairing.unmatched.append(_missing(page, lacking))
            else:
                pairing.names.append(page)
                pairing.tasks += [tasks[index] for tasks in versions[: len(paths)]]
                pairing.references += [tasks[index] for tasks in versions[len(paths) :]]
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
