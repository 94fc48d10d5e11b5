"""Reading every column of a table whose headings are not known beforehand."""

import io
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from imaging.errors import InputError
from ranking.tables import workbook
from ranking.tables.header import HEADER_LINES, NEVER, width
from ranking.tables.header import SURE as SURE  # the weight at which a `Weigh` is certain
from ranking.tables.reading import MOST_BYTES, MissingColumnsError, collect, find_table
from ranking.tables.table import Table

Weigh = Callable[[list[str]], int]  # how much a line looks like the header

_MOST_COLUMNS = 16_384  # Excel's own limit
_NOT_THERE = ("None", "nan", "<NA>", "NaT")  # as Python, numpy and pandas print it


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

    def weigh_line(number: int, cells: list[str]) -> int:
        return weigh(cells[:_MOST_COLUMNS]) if width(cells) > 1 else NEVER

    try:
        if not (
            found := find_table(Path(source) if is_path else source, weigh_line, encoding, sheet, "tables")
        ):
            raise MissingColumnsError(
                f"no header among the first {HEADER_LINES} lines. Add a line that names the columns."
            )
        (_, line, header), rows, separator = found
        if width(header) > _MOST_COLUMNS:
            raise InputError(
                f"line {line} has {width(header):,} columns, and a table may have at most "
                f"{_MOST_COLUMNS:,}. Give each judgement a row of its own."
            )
        return collect(name, _places(header), line, header, rows, separator)
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None


def _places(header: Sequence[str]) -> dict[str, int]:
    """A column with no heading, or a second of its heading, is known by its number."""
    places: dict[str, int] = {}
    for place, cell in enumerate(header[: width(header)]):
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
