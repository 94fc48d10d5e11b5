"""Finding where a TIFF breaks off. Pillow's count of pages fails on a cut-off file and has no limit."""

import os
import struct
from collections.abc import Mapping
from typing import IO, Any, NamedTuple

from imaging.limits import MOST_PAGES, check_pages
from imaging.readers.endings import has_fax_ending

_SUBFILE_TYPE, _WIDTH, _HEIGHT, _COMPRESSION = 254, 256, 257, 259  # tags
_FILL_ORDER, _STRIP_OFFSETS, _STRIP_ROWS, _STRIP_BYTES = 266, 273, 278, 279
_LOW_BIT_FIRST = 2
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_FIRST_TAGS = 6  # tags are in order, so the first four are among this many
_PREVIEW_OR_MASK = 0b101
_INTEGERS = {3: "H", 16: "Q"}  # by a tag's type; any other is read as "I"

GROUP_4, OLD_JPEG = 4, 6
# Compressions that Pillow reads only in part, or not at all.
RARE_COMPRESSIONS = {
    OLD_JPEG: "old-style JPEG",
    **dict.fromkeys((9, 34661), "JBIG"),
    **dict.fromkeys((33003, 33005, 34712), "JPEG 2000"),
    **dict.fromkeys((34718, 34719, 34720), "Microsoft Document Imaging"),
    **dict.fromkeys((50002, 52546), "JPEG XL"),
    34715: "JBIG2",
    34887: "LERC",
    50001: "WebP",
}


class Frame(NamedTuple):
    number: int  # among all the file's images, from 0
    size: tuple[int, int]
    compression: int


def frames(file: IO[bytes]) -> list[Frame | None]:
    """The images that are not flagged as previews or masks. A last None stands for what was cut off."""

    def read(layout: str) -> tuple:
        return struct.unpack(order + layout, file.read(struct.calcsize(order + layout)))

    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    order = "<" if file.read(2) == b"II" else ">"
    big = read("H") == (43,)
    count, entry, pointer = ("Q", "HHQ8s", "Q") if big else ("H", "HHI4s", "I")
    file.seek(8 if big else 4)
    (offset,) = read(pointer)
    pages: list[Frame | None] = []
    seen: set[int] = set()
    while offset and offset not in seen and len(pages) <= MOST_PAGES:
        frame = len(seen)
        seen.add(offset)
        if frame > 10 * MOST_PAGES:  # nothing but previews
            check_pages(frame)
        try:
            file.seek(min(offset, size))
            (entries,) = read(count)
            end = file.tell() + entries * struct.calcsize(order + entry)
            first = [read(entry) for _ in range(min(entries, _FIRST_TAGS))]
            file.seek(min(end, size))
            (offset,) = read(pointer)
        except struct.error:
            if not pages:
                raise EOFError from None
            return [*pages, None]
        tags = {
            tag: struct.unpack_from(order + _INTEGERS.get(kind, "I"), value.ljust(8))[0]
            for tag, kind, _, value in first
        }
        if not tags.get(_SUBFILE_TYPE, 0) & _PREVIEW_OR_MASK:
            pages.append(Frame(frame, (tags.get(_WIDTH, 0), tags.get(_HEIGHT, 0)), tags.get(_COMPRESSION, 1)))
    pages = pages or ([Frame(0, (0, 0), 1)] if seen else [])
    check_pages(len(pages))
    return pages


def check_group_4(file: IO[bytes], tags: Mapping[int, Any]) -> None:
    """Raises EOFError if the page's last strip is short. libtiff would leave the missing rows unwritten."""
    if not (tags.get(_STRIP_OFFSETS) and tags.get(_STRIP_BYTES)):
        return
    start, count = tags[_STRIP_OFFSETS][-1], tags[_STRIP_BYTES][-1]
    size = file.seek(0, os.SEEK_END)
    file.seek(min(start, size))
    data = file.read(min(count or size, size))
    if tags.get(_FILL_ORDER) == _LOW_BIT_FIRST:
        data = data.translate(_REVERSED_BITS)
    if has_fax_ending(data):
        return
    from imaging.readers.pdf_streams import fax_breaks_off  # few files need it

    width, height = tags[_WIDTH], tags[_HEIGHT]
    rows = (height - 1) % (tags.get(_STRIP_ROWS) or height) + 1
    if fax_breaks_off(data, width, rows, {"/K": -1, "/Columns": width}):
        raise EOFError
