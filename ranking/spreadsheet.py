"""Writing CSV that a spreadsheet cannot mistake for formulas, and reading it back unchanged."""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import IO, Any

# Text that already starts with apostrophes gets one more, so that removing one is always right.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])")


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    """Undo `guard`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        value = ";".join(value)
    if isinstance(value, bool):
        return "true" if value else "false"
    return guard(value) if isinstance(value, str) else value


def write_csv(stream: IO[str], fields: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    """Write a header and the rows, one at a time. None becomes an empty cell."""
    writer = csv.writer(stream, lineterminator="\n")
    # Before Python 3.13 the csv module quotes a carriage return only if lines end with one.
    quoting = csv.writer(stream, lineterminator="\n", quoting=csv.QUOTE_ALL)
    writer.writerow(fields)
    for row in rows:
        cells = [_cell(row.get(field)) for field in fields]
        has_return = any(isinstance(cell, str) and "\r" in cell for cell in cells)
        (quoting if has_return else writer).writerow(cells)
