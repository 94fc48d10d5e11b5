"""The rows of an export's tables, one at a time and with their types."""

import csv
import io
import math
from collections.abc import Callable, Collection, Iterator
from datetime import UTC, datetime
from functools import partial
from typing import IO, Any

from imaging.errors import InputError
from ranking.spreadsheet import unguard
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
    if abs(value := int(cell)) > _LARGEST_INTEGER:
        raise ValueError
    return value


def _number(cell: str) -> float:
    if not math.isfinite(value := float(cell)):
        raise ValueError
    return value


def _time(cell: str) -> datetime:
    if (moment := datetime.fromisoformat(cell)).tzinfo is None:
        raise ValueError
    return moment.astimezone(UTC)


_FLAGS = {"true": True, "false": False}
_READERS: dict[str, tuple[Callable[[str], Any], str]] = {
    "text": (_text, "text"),
    "integer": (_integer, "a whole number of at most nine digits"),
    "number": (_number, "a number"),
    "flag": (lambda cell: _FLAGS[cell.lower()], "true or false"),
    "time": (_time, "a date and time with its zone"),
}


def _lines(file: IO[bytes], name: str) -> Iterator[str]:
    text = io.TextIOWrapper(file, "utf-8-sig", newline="")
    for line in iter(partial(text.readline, _LONGEST_LINE), ""):
        if len(line) == _LONGEST_LINE:
            raise InputError(f"{name} has a line longer than the limit of {_LONGEST_LINE:,} characters.")
        yield line


def rows(source: Source, sheet: layout.Sheet, expected: Any) -> Iterator[Row]:
    """An empty cell is None, or "" for text. `expected` is the number of rows that the manifest states."""
    count = 0
    with source.open(sheet.file) as file:
        reader = csv.reader(_lines(file, sheet.file), strict=True)
        try:
            header = next(reader, [])
            if missing := [name for name in sheet.names if name not in header]:
                raise InputError(f"{sheet.file} has no column {missing[0]}.")
            columns = [column for column in (*sheet.columns, layout.PARTICIPANT_ID) if column.name in header]
            plan = [(column.name, header.index(column.name), *_READERS[column.kind]) for column in columns]
            for cells in filter(None, reader):
                row = Row()
                row.place = f"{sheet.file}, line {reader.line_num}"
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
            raise InputError(f"{sheet.file}, line {reader.line_num}: {error}.") from None
    if count != expected:
        raise InputError(f"{sheet.file} has {count:,} rows, but {layout.MANIFEST} says {expected!r:.20}.")
