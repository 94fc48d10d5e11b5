"""The rows of an export's tables, one at a time and with their types, also after a spreadsheet saved them."""

import csv
import io
import math
from collections.abc import Callable, Collection, Iterator
from datetime import UTC, datetime
from functools import partial
from itertools import islice
from typing import IO, Any

from imaging.errors import InputError
from ranking.spreadsheet import unguard
from ranking.tables import text
from ranking.tables.reading import HEADER_LINES, heading_key
from ranking.tables.table import FLAGS
from research.exchange import layout
from research.exchange.source import Source

_LONGEST_LINE = 100_000  # characters
_LARGEST_INTEGER = 2**31 - 1  # the database's


class Row(dict[str, Any]):
    place: str

    def error(self, column: str, problem: str) -> InputError:
        return InputError(f"{self.place}, column {column}: {problem}")

    def need(self, column: str, among: Collection[Any] | None = None) -> Any:
        """The cell, which must be filled and, if given, one of these."""
        value = self[column]
        if value is None or value == "":
            raise self.error(column, "the cell is empty.")
        if among is not None and value not in among:
            raise self.error(column, f"{value!r:.80} does not belong here.")
        return value


def _text(cell: str) -> str:
    if "\0" in cell:
        raise ValueError
    return unguard(cell)


def _integer(cell: str) -> int:
    # pandas writes 3.0 in a column that has empty cells. 3.000 could be thousands, and is refused.
    if abs(value := int(cell.removesuffix(".0"))) > _LARGEST_INTEGER:
        raise ValueError
    return value


def _number(cell: str) -> float:
    # An export has no thousands separators, so a comma is a decimal one.
    if not math.isfinite(value := float(cell.replace(",", "."))):
        raise ValueError
    return value


def _time(cell: str) -> datetime:
    if (moment := datetime.fromisoformat(cell)).tzinfo is None:
        raise ValueError
    return moment.astimezone(UTC)


_READERS: dict[str, tuple[Callable[[str], Any], str]] = {
    "text": (_text, "text"),
    "integer": (_integer, "a whole number of at most nine digits"),
    "number": (_number, "a number"),
    "flag": (lambda cell: FLAGS[cell.strip().casefold()], "true or false"),
    "time": (_time, "a date and time with its zone"),
}


def _lines(source: Source, name: str, file: IO[bytes]) -> Iterator[str]:
    with source.open(name) as whole:
        encoding = text.guess_encoding(whole)
    decoded = io.TextIOWrapper(file, encoding, newline="")
    try:
        for line in iter(partial(decoded.readline, _LONGEST_LINE), ""):
            if len(line) == _LONGEST_LINE:
                raise InputError(f"{name} has a line longer than the limit of {_LONGEST_LINE:,} characters.")
            yield line
    except UnicodeDecodeError:
        raise InputError(f"{name} is not {encoding} text throughout. Save it as UTF-8.") from None


def _header(lines: Iterator[str], sheet: layout.Sheet) -> tuple[int, str, list[str]]:
    """Its line number, its separator, and the keys of its headings."""
    nearest = needed = [column.name for column in sheet.columns if not column.optional]
    for number, line in enumerate(islice(lines, HEADER_LINES), 1):
        for separator in text.SEPARATORS:
            keys = list(map(heading_key, text.split(line.lstrip("\ufeff"), separator)))
            if not (missing := [name for name in needed if heading_key(name) not in keys]):
                return number, separator, keys
            nearest = min(nearest, missing, key=len)
    raise InputError(f"{sheet.file} has no column {nearest[0]}.")


def rows(source: Source, sheet: layout.Sheet, expected: Any) -> Iterator[Row]:
    """An empty cell is None, or "" for text. `expected` is the number of rows that the manifest states."""
    count = 0
    with source.open(sheet.file) as file:
        lines = _lines(source, sheet.file, file)
        above, separator, header = _header(lines, sheet)
        plan = [
            (column.name, header.index(key), *_READERS[column.kind])
            for column in (*sheet.columns, layout.PARTICIPANT_ID)
            if (key := heading_key(column.name)) in header
        ]
        reader = csv.reader(lines, delimiter=separator, strict=True)
        try:
            for cells in reader:
                if not any(map(str.strip, cells)):
                    continue
                row = Row()
                row.place = f"{sheet.file}, line {above + reader.line_num}"
                if len(cells) != len(header):
                    raise InputError(f"{row.place}: {len(cells)} cells under {len(header)} headings.")
                for name, place, read, wanted in plan:
                    try:
                        row[name] = read(cells[place]) if cells[place] or read is _text else None
                    except (ValueError, KeyError, OverflowError):
                        raise row.error(name, f"{cells[place]!r:.80} is not {wanted}.") from None
                count += 1
                yield row
        except csv.Error as error:
            raise InputError(f"{sheet.file}, line {above + reader.line_num}: {error}.") from None
    if count != expected:
        raise InputError(f"{sheet.file} has {count:,} rows, but {layout.MANIFEST} says {expected!r:.20}.")
