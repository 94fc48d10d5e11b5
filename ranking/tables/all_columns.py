"""Reading every column of a table whose headings are not known beforehand."""

import io
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice
from os import PathLike
from pathlib import Path
from statistics import median_low
from typing import Any, NamedTuple

from imaging.errors import InputError
from ranking.tables import text, workbook
from ranking.tables.reading import HEADER_LINES, MOST_BYTES, MissingColumnsError, collect, is_workbook, load
from ranking.tables.table import Table, is_number

Weigh = Callable[[list[str]], int]  # how much a line looks like the header
SURE = 100  # the weight of a line that has every heading that is looked for

_TELLING = 2  # a line of this weight is a header, wherever it stands
_MOST_COLUMNS = 16_384  # Excel's own limit
_NOT_THERE = ("None", "nan", "<NA>", "NaT")  # as Python, numpy and pandas print it


class _Header(NamedTuple):
    weight: int
    line: int
    cells: list[str]


def read_whole(source: Any, weigh: Weigh, encoding: str | None = None, sheet: str | None = None) -> Table:
    """A path, a stream or a table in memory, with its columns under their own headings."""
    is_file = isinstance(source, str | PathLike) or hasattr(source, "read")
    table = _in_file(source, weigh, encoding, sheet) if is_file else _in_memory(source)
    for cells in table.columns.values():  # so that cells can be compared as they stand
        trimmed = {cell: unicodedata.normalize("NFC", cell.strip()) for cell in set(cells)}
        cells[:] = map(trimmed.__getitem__, cells)
    return table


def _in_file(source: Any, weigh: Weigh, encoding: str | None, sheet: str | None) -> Table:
    is_path = isinstance(source, str | PathLike)
    name = str(source if is_path else getattr(source, "name", "the file"))
    if isinstance(source, io.TextIOBase):
        source, encoding = io.BytesIO(source.read(MOST_BYTES + 1).encode()), "utf-8"
    try:
        data = load(Path(source) if is_path else source)
        if is_workbook(data):
            header, rows = _in_workbook(data, weigh, sheet)
            return collect(name, _places(header.cells), header.line, header.cells, rows, separator="")
        lines = text.decode(data, encoding)
        del data
        header, separator = _in_text(list(islice(text.lines(lines), HEADER_LINES)), weigh)
        rows = text.rows(islice(text.lines(lines), header.line, None), separator, header.line)
        return collect(name, _places(header.cells), header.line, header.cells, rows, separator)
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None


def _width(cells: Sequence[str]) -> int:
    return max((place for place, cell in enumerate(cells, 1) if cell.strip()), default=0)


def _may_be_header(cells: list[str]) -> bool:
    """Raters may be headed 1, 2 and 3. Any other line with numbers is a row."""
    numbers = [cell.strip() for cell in cells if is_number(cell)]
    are_names = all(map(str.isdecimal, numbers)) and len(set(numbers)) == len(numbers)
    return are_names and (len(numbers) < sum(bool(cell.strip()) for cell in cells) or not cells[0].strip())


def _header(rows: Iterable[tuple[int, list[str]]], weigh: Weigh) -> _Header | None:
    """The line with the most telling words, or else the first that is as wide as the table."""
    lines, widths = [], []
    for number, cells in rows:
        if width := _width(cells):
            widths.append(width)
        if not 1 < width <= _MOST_COLUMNS:
            continue
        line = _Header(weigh(cells), number, cells)
        if line.weight >= SURE:
            return line
        if _may_be_header(cells):
            lines.append(line)
    if not lines:
        return None
    best, usual = max(lines, key=lambda line: line.weight), median_low(widths)
    # The header's last cell may be empty.
    wide = (line for line in lines if min(len(line.cells), _width(line.cells) + 1) >= usual > 1)
    first = next(wide, None)
    return best if best.weight >= _TELLING and not (first and first.weight == best.weight) else first


def _in_text(lines: list[str], weigh: Weigh) -> tuple[_Header, str]:
    found = [
        (header, separator)
        for separator in text.SEPARATORS
        if (header := _header(enumerate((text.split(line, separator) for line in lines), 1), weigh))
    ]
    if not found:
        raise _no_header()
    return max(found, key=lambda one: (one[0].weight, -one[0].line, _width(one[0].cells)))


def _in_workbook(data: bytes, weigh: Weigh, sheet: str | None) -> tuple[_Header, text.Rows]:
    sheets = workbook.sheets(data, MOST_BYTES, sheet)
    tops = {title: list(islice(rows, HEADER_LINES)) for title, rows in sheets.items()}
    headers = {title: header for title, top in tops.items() if (header := _header(top, weigh))}
    for least in (SURE, _TELLING, 0):
        titles = [title for title, header in headers.items() if header.weight >= least]
        if len(titles) > 1:
            raise InputError(f"the sheets {', '.join(titles)} all have tables. Choose one with --sheet.")
        for title in titles:
            header = headers[title]
            return header, (row for rows in (tops[title][header.line :], sheets[title]) for row in rows)
    raise _no_header()


def _no_header() -> InputError:
    return MissingColumnsError(
        f"no header among the first {HEADER_LINES} lines. Add a line that names the columns."
    )


def _places(header: Sequence[str]) -> dict[str, int]:
    """A column with no heading, or a second of its heading, is known by its number."""
    places: dict[str, int] = {}
    for place, cell in enumerate(header[: _width(header)]):
        heading = cell.strip().strip("\ufeff\u200b")
        if not heading or heading in places:
            heading = f"{heading} (column {place + 1})" if heading else f"column {place + 1}"
        places[heading] = place
    return places


def _in_memory(source: Any) -> Table:
    columns = [(str(heading), list(map(_text, cells))) for heading, cells in _columns(source)]
    lengths = {len(cells) for _, cells in columns}
    if len(lengths) > 1:
        raise InputError("The table's columns differ in length.")
    if not any(lengths):
        raise InputError("The table has no rows.")
    places = _places([heading for heading, _ in columns])
    cells = {heading: columns[place][1] for heading, place in places.items()}
    return Table("the table", cells, places, list(range(1, lengths.pop() + 1)), "", unit="row")


def _columns(source: Any) -> list[tuple[Any, Iterable[Any]]]:
    if hasattr(source, "to_pydict"):  # Arrow
        source = source.to_pydict()
    elif hasattr(source, "reset_index") and hasattr(source, "columns"):  # pandas
        index = source.index
        has_names = any(index.names) or index.dtype.kind not in "iu"
        return list(source.reset_index(drop=not has_names, allow_duplicates=True).items())
    elif hasattr(source, "columns"):  # Polars, and other frames
        source = {heading: source[heading] for heading in source.columns}
    if isinstance(source, Mapping) and all(isinstance(cells, Iterable) for cells in source.values()):
        return list(source.items())
    rows = list(source) if isinstance(source, Iterable) else [source]
    if not all(isinstance(row, Mapping) for row in rows):
        raise InputError(
            "A table is a path, a stream, a data frame, a dict of columns or a list of dicts, "
            f"not {type(source).__name__}."
        )
    headings = dict.fromkeys(heading for row in rows for heading in row)
    return [(heading, [row.get(heading) for row in rows]) for heading in headings]


def _text(value: Any) -> str:
    return "" if not isinstance(value, str) and str(value) in _NOT_THERE else workbook.cell_text(value)
