"""Opening a file and taking the wanted columns."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from imaging.errors import InputError
from ranking.tables import text, workbook
from ranking.tables.header import HEADER_LINES, NEVER, SURE, Found, WeighLine, in_text, in_workbook
from ranking.tables.table import Table

MOST_BYTES = 512 << 20  # about three million exported answers

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"

Needed = Sequence[str | tuple[str, ...]]  # a tuple: any one of these columns will do


class MissingColumnsError(InputError):
    """No line of the file has all the needed headings."""


def heading_key(heading: str) -> str:
    """What is left of a heading without its letter case and spacing."""
    return re.sub(r"[\s_\-\ufeff\u200b]", "", unicodedata.normalize("NFKC", heading)).casefold()


class _Search:
    """Looks for the header, and remembers the nearest miss for the message."""

    def __init__(self, needed: Needed, optional: Sequence[str]) -> None:
        self.needed = [(names,) if isinstance(names, str) else names for names in needed]
        self.names = {heading_key(name): name for names in (*self.needed, optional) for name in names}
        self.missing, self.line = self.needed, 0

    def weigh(self, line: int, cells: list[str]) -> int:
        keys = set(map(heading_key, cells))
        missing = [names for names in self.needed if keys.isdisjoint(map(heading_key, names))]
        if missing and (len(missing), line) < (len(self.missing), self.line):
            self.missing, self.line = missing, line
        return NEVER if missing else SURE

    def places(self, line: int, header: list[str]) -> dict[str, int]:
        places: dict[str, int] = {}
        for place, key in enumerate(map(heading_key, header)):
            if (column := self.names.get(key)) and places.setdefault(column, place) != place:
                raise InputError(f"line {line}, column {place + 1}: there are two columns named {column}.")
        return places

    def failure(self) -> InputError:
        wanted = ", ".join(" or ".join(names) for names in self.missing)
        if self.line:
            return MissingColumnsError(f"line {self.line}: the header has no column {wanted}.")
        return MissingColumnsError(
            f"no header among the first {HEADER_LINES} lines. The columns are {wanted}."
        )


def read_table(
    source: str | Path | IO[bytes],
    needed: Needed,
    optional: Sequence[str] = (),
    *,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Table:
    """Read the named columns of a CSV or xlsx file. Other columns are passed over."""
    is_path = isinstance(source, str | Path)
    name = str(source if is_path else getattr(source, "name", "the file"))
    try:
        search = _Search(needed, optional)
        if not (found := find_table(source, search.weigh, encoding, sheet, "these columns")):
            raise search.failure()
        (_, line, header), rows, separator = found
        return collect(name, search.places(line, header), line, header, rows, separator)
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None


def find_table(
    source: str | Path | IO[bytes], weigh: WeighLine, encoding: str | None, sheet: str | None, sought: str
) -> Found | None:
    data = load(source)
    if is_workbook(data):
        return in_workbook(workbook.sheets(data, MOST_BYTES, sheet), weigh, sought)
    return in_text(text.decode(data, encoding), weigh)


def is_workbook(data: bytes) -> bool:
    return data.startswith(_ZIP)


def load(source: str | Path | IO[bytes]) -> bytes:
    too_large = InputError(f"a table may have at most {MOST_BYTES >> 20} MiB.")
    if isinstance(source, str | Path):
        if Path(source).stat().st_size > MOST_BYTES:
            raise too_large
        with Path(source).open("rb") as file:
            return load(file)
    data = source.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise too_large
    if not data.strip():
        raise InputError("the file is empty.")
    if data.startswith(_OLD_EXCEL):
        raise InputError("this is an old or password-protected Excel file. Save it as plain xlsx or CSV.")
    return data


def collect(
    name: str, places: dict[str, int], line: int, header: list[str], rows: text.Rows, separator: str
) -> Table:
    """The columns at these places, from the rows under the header."""
    keys = list(map(heading_key, header))
    while not keys[-1]:
        keys.pop()
    columns: dict[str, list[str]] = {column: [] for column in places}
    takers = [(place, columns[column].append) for column, place in places.items()]
    seen: dict[str, str] = {}  # equal cells share one string, which keeps a large file small
    headings, lines, width = [cell.strip() for cell in header[: len(keys)]], [], len(keys)
    for number, cells in rows:
        filled = [cell for cell in map(str.strip, cells) if cell]
        if not filled or (len(filled) == 1 and filled[0].startswith("#")):
            continue
        if filled[-1] == headings[-1] and [heading_key(cell) for cell in cells[:width]] == keys:
            continue  # files joined end to end repeat the header
        if len(cells) > width and "".join(cells[width:]).strip():
            raise InputError(
                f"line {number}, column {width + 1}: the row has more cells than the header. "
                "Give the column a name, or put quotes around a value that contains the separator."
            )
        cells += [""] * (width - len(cells))
        lines.append(number)
        for place, take in takers:
            take(seen.setdefault(cells[place], cells[place]))
    if not lines:
        raise InputError(f"there are no rows under the header on line {line}.")
    return Table(name, columns, places, lines, separator)
