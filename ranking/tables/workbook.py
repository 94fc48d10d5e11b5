"""The rows of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from imaging.errors import InputError
from ranking.tables.text import Rows

_MOST_ROWS = 1_048_576  # Excel's own limit
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3})(\d+):[A-Z]{1,3}(\d+)["']""")


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever the ZIP and XML readers raise
        raise InputError("this is not an xlsx workbook, or it is damaged. Save it as xlsx or CSV.") from error


def sheets(data: bytes, most_bytes: int, only: str | None = None) -> dict[str, Rows]:
    """The rows of each visible sheet, or `only` one, by its name. A formula gives its saved value."""
    import openpyxl

    with _reading():
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in archive.infolist()) > most_bytes:
            raise InputError(f"the workbook unpacks to more than {most_bytes >> 20} MiB.")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        found = {
            sheet.title: _filled_down(sheet, archive)
            for sheet in book.worksheets
            if sheet.sheet_state == "visible"
        }
    if only is not None and only not in found:
        raise InputError(f"there is no sheet {only!r}. The sheets are {', '.join(found)}.")
    return found if only is None else {only: found[only]}


def _filled_down(sheet: Any, archive: zipfile.ZipFile) -> Rows:
    """A cell that is merged down holds for each of its rows. One merged across, as a title is, stays one."""
    from openpyxl.utils import column_index_from_string

    starting = defaultdict(list)
    with _reading():
        # openpyxl gives the merged ranges only if it loads every cell, which takes 50 times the file's size.
        for column, first, last in _MERGED.findall(archive.read(sheet._worksheet_path)):
            starting[int(first)].append((column_index_from_string(column.decode()) - 1, int(last)))
    merged: dict[int, tuple[int, str]] = {}  # by column: the last row, and the value
    for number, cells in _rows(sheet):
        merged |= {
            place: (last, cells[place]) for place, last in starting.get(number, ()) if place < len(cells)
        }
        if any(cells):
            merged = {place: one for place, one in merged.items() if one[0] >= number}
            for place, (_, value) in merged.items():
                cells += [""] * (place + 1 - len(cells))
                cells[place] = value
        yield number, cells


def _rows(sheet: Any) -> Rows:
    sheet.reset_dimensions()  # some programs state too small a range
    source = sheet.iter_rows(values_only=True)
    for number in range(1, _MOST_ROWS + 1):
        with _reading():
            values = next(source, None)
        if values is None:
            return
        yield number, [cell_text(value) for value in values]


def cell_text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value)
