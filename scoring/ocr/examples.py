"""A user's pages for training: from a table of word errors, or from scans with their true text."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from imaging.errors import InputError
from imaging.folders import find_scans
from imaging.names import as_text
from imaging.pages import Document
from ranking.tables import Table, text
from scoring.ocr.transcripts import words

ERROR_COLUMNS = ("wer", "word_error", "word_error_rate", "tesseract_wer", "error_rate", "error")
OPTIONAL_COLUMNS = ("page", "document")
TRUTH_SUFFIXES = (".gt.txt", ".txt")
MOST_TRUTH_BYTES = 16 << 20  # several thousand pages of text

# Inserted words can take a word error past 1, but hardly this far. A percentage can.
_MOST_SHARE = 2


@dataclass(frozen=True)
class Example:
    """A page with its word error, or with the true text from which that is to be measured."""

    path: Path
    page: int
    document: str
    error: float | None = None
    truth: str = ""


@dataclass
class Examples:
    usable: list[Example] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)  # one for each file or page that is left out
    notes: list[str] = field(default_factory=list)


def from_table(table: Table, column: str, folder: Path, by_folder: bool = False) -> Examples:
    """`folder` is where the table's files are looked for."""
    examples, finder = Examples(), _Finder(folder)
    errors = _word_errors(table, column, examples.notes)
    pages = _page_numbers(table)
    seen: dict[tuple[Path, int], int] = {}
    for row, (name, document) in enumerate(
        zip(table.text("file"), table.text("document", True), strict=True)
    ):
        try:
            path = finder.find(name)
            page = pages[row] or _only_page(path)
        except InputError as error:
            examples.problems.append(f"{name} (line {table.lines[row]}): {error}")
            continue
        first = seen.setdefault((path.resolve(), page), row)
        if errors[first] != errors[row]:
            raise table.error(row, column, f"differs from line {table.lines[first]}, which is the same page")
        if first == row:
            document = " ".join(document.split()) or _document_of(path, by_folder)
            examples.usable.append(Example(path, page, document, float(errors[row])))
    return examples


def from_transcripts(scans: Sequence[Path], encoding: str | None = None, by_folder: bool = False) -> Examples:
    examples = Examples()
    for path in scans:
        try:
            truths = _truths(path, encoding)
        except (InputError, OSError) as error:
            examples.problems.append(f"{as_text(str(path))}: {error}")
            continue
        for page, truth in enumerate(truths, 1):
            if words(truth):
                examples.usable.append(Example(path, page, _document_of(path, by_folder), truth=truth))
            else:
                examples.problems.append(f"{as_text(str(path))}, page {page}: Its true text has no words.")
    return examples


def _document_of(path: Path, by_folder: bool) -> str:
    return as_text(str(path.absolute().parent if by_folder else path.resolve()))


def _word_errors(table: Table, column: str, notes: list[str]) -> np.ndarray:
    """Shares, from cells such as 0.12 and 12%, or from a column of percentages without the sign."""
    cells = [cell.strip() for cell in table.columns[column]]
    bare = [cell.rstrip("%％") for cell in cells]
    percent = np.array(cells) != np.array(bare)
    values = replace(table, columns={column: bare}).numbers(column)
    if (values < 0).any():
        raise table.error(int(values.argmin()), column, "is below 0")
    unsigned = values[~percent & (values > 0)]
    if len(unsigned) and np.median(unsigned) > 1:
        notes.append(f"Most values of {column} are above 1, so they are read as percentages.")
        percent[:] = True
    elif (doubtful := ~percent & (values > _MOST_SHARE)).any():
        raise table.error(
            int(doubtful.argmax()), column, "is not a share. Write 12% or 0.12 for twelve percent"
        )
    values = np.where(percent, values / 100, values)
    if above := np.count_nonzero(values > 1):
        notes.append(f"Word errors above 100% count as 100%: {above:,} of {len(values):,}.")
    # Rounded, so that 12.3% and 0.123 are one number.
    return np.minimum(values, 1).round(12)


def _page_numbers(table: Table) -> list[int | None]:
    def read(cell: str) -> int | None:
        whole, _, decimals = cell.replace(",", ".").partition(".")
        if cell and not (whole.isdecimal() and int(whole) > 0 and not decimals.strip("0")):
            raise ValueError("is not a page number: they count from 1")
        return int(whole) if cell else None

    return table.convert("page", read) if "page" in table else [None] * len(table)


def _only_page(path: Path) -> int:
    with Document(path) as document:
        if document.count > 1:
            raise InputError(f"It has {document.count} pages. Say which in a column named page.")
    return 1


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


class _Finder:
    """Tables travel between machines, so a path may have other slashes, folders or capitals, or no suffix."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def find(self, name: str) -> Path:
        for path in (self._folder / name, Path(name)):
            if os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
                return path
        parts = _folded(name).replace("\\", "/").split("/")
        found = self._by_name.get(parts[-1], [])
        for depth in range(2, len(parts) + 1):
            found = [p for p in found if list(map(_folded, p.parts[-depth:-1])) == parts[-depth:-1]] or found
        place = as_text(str(self._folder))
        if not found:
            raise InputError(f"There is no such file in {place}. --images names the folder of the scans.")
        if len(found) > 1:
            raise InputError(f"{len(found)} files in {place} have that name. Give its folder and suffix too.")
        return found[0]

    @cached_property
    def _by_name(self) -> dict[str, list[Path]]:
        index = defaultdict(list)
        for path in find_scans(self._folder):
            for name in {path.name, path.stem}:
                index[_folded(name)].append(path)
        return index


def _truths(scan: Path, encoding: str | None) -> list[str]:
    """A text for each page. In the transcript of a longer file, a form feed ends each page."""
    names = [stem + suffix for stem in (scan.name, scan.stem) for suffix in TRUTH_SUFFIXES]
    names += [f"{scan.stem}.TXT"]
    path = next(filter(os.path.isfile, map(scan.with_name, names)), None)
    if path is None:
        raise InputError(f"There is no {as_text(scan.stem)}.txt with its true text beside it.")
    name = as_text(path.name)
    if path.stat().st_size > MOST_TRUTH_BYTES:
        raise InputError(f"{name} is larger than the {MOST_TRUTH_BYTES >> 20} MiB allowed for a true text.")
    data = path.read_bytes()
    try:
        whole = text.decode(data, encoding)
    except InputError as error:
        # The decoder's own words for binary data speak of tables.
        raise InputError(f"{name} is not plain text." if b"\0" in data else f"{name}: {error}") from None
    with Document(scan) as document:
        count = document.count
    truths = whole.split("\f") if count > 1 else [whole]
    if len(truths) < count or "".join(truths[count:]).strip():
        raise InputError(f"It has {count} pages, but {name} has {len(truths)}. End each with a form feed.")
    return truths[:count]
