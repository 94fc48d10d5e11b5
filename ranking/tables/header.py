"""Finding the header among the first lines of a CSV file, or of a workbook's sheets."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain, islice
from statistics import median_low
from typing import NamedTuple

from imaging.errors import InputError
from ranking.tables import text
from ranking.tables.table import is_number

HEADER_LINES = 100  # how far down a title and notes may push the header

WeighLine = Callable[[int, list[str]], int]  # how much a line, by its number and cells, looks like the header
SURE = 100  # the weight of a line that has every heading that is looked for
NEVER = -1  # and of one that cannot be the header

_TELLING = 2  # a line of this weight is a header, wherever it stands


class Header(NamedTuple):
    weight: int
    line: int
    cells: list[str]


class Found(NamedTuple):
    header: Header
    rows: text.Rows  # those under it
    separator: str  # empty for a workbook


def width(cells: Sequence[str]) -> int:
    return max((place for place, cell in enumerate(cells, 1) if cell.strip()), default=0)


def in_text(content: str, weigh: WeighLine) -> Found | None:
    """The separator is that which gives the best header."""
    lines = text.lines(content)
    top = list(islice(lines, HEADER_LINES))
    found = [
        (header, separator)
        for separator in text.SEPARATORS
        if (header := _best(enumerate((text.split(line, separator) for line in top), 1), weigh))
    ]
    if not found:
        return None
    header, separator = max(found, key=lambda one: (one[0].weight, -one[0].line, width(one[0].cells)))
    return Found(header, text.rows(chain(top[header.line :], lines), separator, header.line), separator)


def in_workbook(sheets: Mapping[str, text.Rows], weigh: WeighLine, sought: str) -> Found | None:
    """`sought` says what the sheets have, if several do."""
    tops = {title: list(islice(rows, HEADER_LINES)) for title, rows in sheets.items()}
    headers = {title: header for title, top in tops.items() if (header := _best(top, weigh))}
    for least in (SURE, _TELLING, 0):
        titles = [title for title, header in headers.items() if header.weight >= least]
        if len(titles) > 1:
            raise InputError(f"the sheets {', '.join(titles)} all have {sought}. Choose one with --sheet.")
        for title in titles:
            return Found(headers[title], chain(tops[title][headers[title].line :], sheets[title]), "")
    return None


def _best(rows: Iterable[tuple[int, list[str]]], weigh: WeighLine) -> Header | None:
    """The line with the most telling words, or else the first that is as wide as the table."""
    lines, widths = [], []
    for number, cells in rows:
        if filled := width(cells):
            widths.append(filled)
        line = Header(weigh(number, cells), number, cells)
        if line.weight >= SURE:
            return line
        if line.weight > NEVER and _may_be_header(cells):
            lines.append(line)
    if not lines:
        return None
    best, usual = max(lines, key=lambda line: line.weight), median_low(widths)
    # The header's last cell may be empty.
    wide = (line for line in lines if min(len(line.cells), width(line.cells) + 1) >= usual > 1)
    first = next(wide, None)
    return best if best.weight >= _TELLING and not (first and first.weight == best.weight) else first


def _may_be_header(cells: list[str]) -> bool:
    """Raters may be headed 1, 2 and 3. Any other line with numbers is a row."""
    numbers = [cell.strip() for cell in cells if is_number(cell)]
    are_names = all(map(str.isdecimal, numbers)) and len(set(numbers)) == len(numbers)
    return are_names and (len(numbers) < sum(bool(cell.strip()) for cell in cells) or not cells[0].strip())
