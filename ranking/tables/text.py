"""The rows of a CSV file."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import IO

from imaging.errors import InputError

SEPARATORS = ",;\t|"

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_SAMPLE = 4096  # bytes that decide whether a file is text
_CHUNK = 1 << 16  # bytes
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_DOS_END = "\x1a"

Rows = Iterator[tuple[int, list[str]]]  # each with its line number, from 1


def guess_encoding(file: IO[bytes]) -> str:
    """The encoding of a file, which this may read to its end."""
    data = file.read(_SAMPLE)
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[::2].count(0), data[1::2].count(0)
    if max(even, odd) > 4 * min(even, odd) + len(data) / 16:
        return "utf-16-le" if odd > even else "utf-16-be"
    # Windows-1252 text is hardly ever valid UTF-8 outside ASCII, so any such character settles it.
    parts = codecs.iterdecode(chain([data], iter(partial(file.read, _CHUNK), b"")), "utf-8", "ignore")
    return "cp1252" if all(part.isascii() for part in parts) else "utf-8"


def decode(data: bytes, encoding: str | None = None) -> str:
    encoding = encoding or guess_encoding(io.BytesIO(data))
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"there is no text encoding named {encoding!r}.") from None
    except UnicodeDecodeError as error:
        if b"\0\0\0\0" not in data[:_SAMPLE]:
            before = re.split(r"\r\n|\r|\n", data[: error.start].decode(encoding, "replace"))
            raise InputError(
                f"line {len(before)}, column {len(before[-1]) + 1}: this is not {encoding} text. "
                "Save the file as UTF-8, or name its encoding with --encoding."
            ) from None
        text = "\0"
    if "\0" in text[:_SAMPLE]:
        raise InputError("this is not a table. Give a CSV or xlsx file.")
    return text.lstrip("\ufeff").rstrip(_DOS_END)


def lines(text: str) -> Iterator[str]:
    return (match[0] for match in _LINE.finditer(text))


def split(line: str, separator: str) -> list[str]:
    """The cells of one line, whatever its quotes."""
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []


def rows(remaining: Iterator[str], separator: str, after: int) -> Rows:
    """The rows of the lines that follow line number `after`."""
    record: list[str] = []

    def noted() -> Iterator[str]:
        for line in remaining:
            record.append(line)
            yield line

    number = after + 1
    try:
        for cells in csv.reader(noted(), delimiter=separator, skipinitialspace=True):
            if len(record) > 1:
                # The lenient reader lets a stray quote swallow the lines after it.
                list(csv.reader(record, delimiter=separator, skipinitialspace=True, strict=True))
            yield number, cells
            number += len(record)
            record.clear()
    except csv.Error:
        column = len(split(record[0], separator)) or 1
        raise InputError(
            f"line {number}, column {column}: a quotation mark is never closed, or a cell is far too long."
        ) from None
