"""A table's cells as names, numbers and choices, with errors that point at the cell."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import TypeVar

import numpy as np

from imaging.errors import InputError
from ranking.spreadsheet import unguard

Value = TypeVar("Value")

_LARGEST = 1e12  # no score is near this, and squares of it stay finite
_SHOWN = 60  # characters of a cell in a message
_NUMBER = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?\d{1,3}([.,' ’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234: decimals, or thousands?
_JSON = re.compile(r"""\s*(\[\s*)?\{\s*["'].*["']\s*:""", re.DOTALL)  # an object, or a list of them
JSON_ADVICE = "which is not read. Put the answer in a column of its own"
MISSING_ADVICE = ". If it stands for no answer, name it with --missing"
# As spreadsheets write them in English, German, French, Spanish, Italian, Dutch and Portuguese.
FLAGS = {
    **dict.fromkeys(
        ("true", "yes", "y", "1", "wahr", "vrai", "verdadero", "vero", "waar", "verdadeiro"), True
    ),
    **dict.fromkeys(("false", "no", "n", "0", "falsch", "faux", "falso", "onwaar"), False),
}

# As R, pandas, SPSS, jsPsych, PsychoPy, spreadsheets and people write that there is no value.
_MISSING = {
    "",
    "na",
    "n/a",
    "n.a.",
    "nan",
    "<na>",
    "#n/a",
    "null",
    "none",
    "undefined",
    "[]",
    ".",
    "-",
    "–",
    "?",
}


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in _MISSING


def is_json(cell: str) -> bool:
    return bool(_JSON.match(cell))


def is_number(cell: str) -> bool:
    cell = _plain_number(_clean(cell))
    return bool(_NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell))


def _clean(cell: str) -> str:
    return unicodedata.normalize("NFC", unguard(cell.strip().strip("\ufeff\u200b")))


def _plain_number(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-").lstrip("'")


@dataclass(frozen=True)
class Table:
    name: str
    columns: dict[str, list[str]]
    places: dict[str, int]
    lines: list[int]
    separator: str  # empty for a workbook
    headings: dict[str, str] = field(default_factory=dict)  # the file's own, of columns that were renamed
    unit: str = "line"  # what `lines` counts

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def where(self, keep: Sequence[bool] | np.ndarray) -> "Table":
        columns = {column: list(compress(cells, keep)) for column, cells in self.columns.items()}
        return replace(self, columns=columns, lines=list(compress(self.lines, keep)))

    def without(self, rows: Sequence[bool], reason: str, left_out: Counter[str]) -> "Table":
        """Less these rows, which are counted in `left_out`."""
        if not (count := sum(rows)):
            return self
        left_out[reason] += count
        if count == len(self):
            raise InputError(f"{self.name}: no row counts. They are all {' or '.join(left_out)}.")
        return self.where([not row for row in rows])

    def error(self, row: int, column: str, problem: str) -> InputError:
        cell = self.columns[column][row].strip()
        shown = f"{cell[:_SHOWN]!r}" if cell else "the empty cell"
        heading = self.headings.get(column, column)
        problem = f"is JSON, {JSON_ADVICE}" if is_json(cell) else problem
        place = f"{self.unit} {self.lines[row]}, column {self.places[column] + 1} ({heading})"
        return InputError(f"{self.name}: {place}: {shown} {problem}.")

    def convert(self, column: str, read: Callable[[str], Value]) -> list[Value]:
        """Apply `read` to each trimmed cell. Its ValueError ends a sentence that begins with the cell."""
        cells, values = self.columns[column], {}
        for cell in dict.fromkeys(cells):
            try:
                values[cell] = read(_clean(cell))
            except ValueError as problem:
                raise self.error(cells.index(cell), column, str(problem)) from None
        return [values[cell] for cell in cells]

    def text(self, column: str, blank: bool = False) -> list[str]:
        """Trimmed names. With `blank`, cells may be empty and the column may be absent."""

        def read(cell: str) -> str:
            if not cell and not blank:
                raise ValueError("needs a value")
            return cell

        return [""] * len(self) if blank and column not in self else self.convert(column, read)

    def flags(self, column: str, default: bool) -> np.ndarray:
        """True and false. An empty cell or an absent column gives the default."""
        words: Mapping[str, bool] = {**FLAGS, "": default}

        def read(cell: str) -> bool:
            if cell.casefold() not in words:
                raise ValueError("is neither true nor false")
            return words[cell.casefold()]

        return np.array(self.convert(column, read) if column in self else [default] * len(self), dtype=bool)

    def numbers(self, column: str, advice: str = "") -> np.ndarray:
        """Numbers with a decimal point or comma. One that could be read in two ways is an error.

        `advice` ends the message about a cell that has no digit.
        """
        decimal_marks = self._decimal_marks({_plain_number(_clean(c)) for c in set(self.columns[column])})

        def read(cell: str) -> float:
            cell = _plain_number(cell)
            if (either := _EITHER.fullmatch(cell)) and either[1] not in decimal_marks:
                whole, rest = cell.split(either[1])
                raise ValueError(f"is ambiguous: write {whole}{rest} for thousands or {cell}0 for decimals")
            if not either and (grouped := _GROUPED.fullmatch(cell)) and not _NUMBER.fullmatch(cell):
                cell = cell.replace(grouped[1], "")
            if not _NUMBER.fullmatch(cell):
                raise ValueError("is not a number" + ("" if re.search(r"\d", cell) else advice))
            if abs(value := float(cell.replace(",", "."))) > _LARGEST:
                raise ValueError(f"is beyond ±{_LARGEST:.0e}")
            return value

        return np.array(self.convert(column, read))

    def _decimal_marks(self, cells: set[str]) -> set[str]:
        """The marks that this column's other numbers, or else the separator, show to be decimal."""
        certain = [cell for cell in cells if _NUMBER.fullmatch(cell) and not _EITHER.fullmatch(cell)]
        if shown := {mark for mark in ".," if any(mark in cell for cell in certain)}:
            return shown if len(shown) == 1 else set()
        used = {either[1] for cell in cells if (either := _EITHER.fullmatch(cell))}
        if used == {"."} and self._has_decimal_commas():
            return {","}
        # With no whole number beside them, all the values simply have three decimals.
        return {","} if used == {","} and (self.separator == ";" or not certain) else {"."}

    def _has_decimal_commas(self) -> bool:
        cells = (cell for column in self.columns.values() for cell in set(column) if "," in cell)
        return any(_NUMBER.fullmatch(cell) and not _EITHER.fullmatch(cell) for cell in cells)
