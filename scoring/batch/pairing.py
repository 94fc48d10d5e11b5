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

    def add(self, name: str, results: Sequence[Result]) -> bool:
        """Take a page's results. Return whether it counts."""
        if errors := [f"{result.file}: {result.error}" for result in results if result.error]:
            self.unreadable += errors
        elif all(result.score is None for result in results):
            self.without_text.append(name)
        else:
            self.pages[name] = [replace(result, pictures=None) for result in results]
        return name in self.pages

    def notes(self) -> list[str]:
        """What was left out, and why."""
        wiped = [
            f"No text is left of {name} in {method}, so it counts as {WORST:g}."
            for name, results in self.pages.items()
            for method, result in zip(self.methods, results, strict=True)
            if result.score is None
        ]
        return [
            *(f"Unmatched: {line}" for line in self.unmatched),
            *(f"Not readable, so left out for every method: {line}" for line in self.unreadable),
            *(f"No text in any folder, so left out: {name}" for name in self.without_text),
            *wiped,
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
