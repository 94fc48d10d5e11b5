"""Telling from its end marks whether compressed data is whole."""

import io
import os
from typing import IO

import numpy as np
from PIL import Image

_FAX_END = "000000000001" * 2  # two end-of-line codes end Group 4, and six Group 3
_TAIL_BYTES = 16
_FILLED_IN = 128  # the tone that libjpeg gives to the blocks that it has no data for


def jpeg_breaks_off(data: bytes) -> bool:
    """Some scanners leave out only the end mark. Then the last block still has data."""
    if data.rfind(b"\xff\xd9") > data.rfind(b"\xff\xda") > 0:  # an earlier end mark is a thumbnail's
        return False
    try:
        whole = data[data.index(b"\xff\xd8") :].rstrip(b"\0") + b"\xff\xd9"
        with Image.open(io.BytesIO(whole), formats=["JPEG"]) as image:
            image.draft("L", (1, 1))
            last = np.asarray(image, int)[-1, -1]
            return "progressive" in image.info or bool(np.abs(last - _FILLED_IN).max() <= 1)
    except (OSError, ValueError):
        return True


def jpeg_2000_breaks_off(data: bytes) -> bool:
    """The end mark follows the header of the last tile, and cannot occur within a tile's data."""
    return data.rfind(b"\xff\xd9") < max(0, data.rfind(b"\xff\x90\x00\x0a"))


def has_fax_ending(data: bytes) -> bool:
    tail = data.rstrip(b"\0")[-_TAIL_BYTES:]
    return _FAX_END in f"{int.from_bytes(tail):0{8 * len(tail)}b}"


def check_zeroed_end(file: IO[bytes], kind: str) -> None:
    """A copy that stopped may have its full size, and zeros that decode. Raises EOFError for those."""
    breaks_off = {"JPEG": jpeg_breaks_off, "JPEG2000": jpeg_2000_breaks_off}.get(kind)
    if not breaks_off:
        return
    file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL_BYTES))
    if not any(file.read()):
        file.seek(0)
        if breaks_off(file.read()):
            raise EOFError
