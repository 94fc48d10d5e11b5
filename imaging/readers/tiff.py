"""Counting the pages of a TIFF. Pillow's count fails on a cut-off file and has no limit."""

import os
import struct
from typing import IO

from imaging.limits import MOST_PAGES, check_pages

_SUBFILE_TYPE = 254  # the first tag of a directory, if it is there
_PREVIEW_OR_MASK = 0b101
_SHORT = 3


def page_frames(file: IO[bytes]) -> list[int | None]:
    """The frames that are pages, not previews or masks. A last None stands for what was cut off."""

    def read(layout: str) -> tuple:
        return struct.unpack(order + layout, file.read(struct.calcsize(order + layout)))

    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    order = "<" if file.read(2) == b"II" else ">"
    big = read("H") == (43,)
    count, entry, pointer = ("Q", "HHQ8s", "Q") if big else ("H", "HHI4s", "I")
    file.seek(8 if big else 4)
    (offset,) = read(pointer)
    pages: list[int | None] = []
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
            tag, kind, _, value = read(entry)
            file.seek(min(end, size))
            (offset,) = read(pointer)
        except struct.error:
            if not pages:
                raise EOFError from None
            return [*pages, None]
        (flags,) = struct.unpack_from(order + ("H" if kind == _SHORT else "I"), value)
        if not (tag == _SUBFILE_TYPE and flags & _PREVIEW_OR_MASK):
            pages.append(frame)
    pages = pages or ([0] if seen else [])
    check_pages(len(pages))
    return pages
