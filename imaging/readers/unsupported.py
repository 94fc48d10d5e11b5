"""Telling a valid file in a rare form from a damaged one, once its decoder has failed."""

import os
from typing import IO

from imaging.limits import MOST_METADATA_BYTES

_JPEG_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}  # the markers that say how a JPEG is coded
_RARE_JPEG = {
    **dict.fromkeys((0xC3, 0xCB), "lossless coding"),
    **dict.fromkeys((0xC5, 0xC6, 0xC7, 0xCD, 0xCE, 0xCF), "hierarchical coding"),
    **dict.fromkeys((0xC9, 0xCA), "arithmetic coding"),
    0xF7: "JPEG-LS coding",
}
_JPEG_2000_START = b"\xff\x4f\xff\x51"
_JPEG_2000_CHANNELS = 40  # bytes from that mark to the number of channels
_HEADER_BYTES = 2**20  # JPEG 2000's boxes of metadata come first


def why_unsupported(file: IO[bytes], kind: str, error: Exception) -> str | None:
    """None if the file is of an ordinary form, and so must be damaged."""
    form = None
    if kind == "JPEG" and "truncated" not in str(error):
        form = _rare_jpeg(file)
    elif kind == "JPEG2000":
        file.seek(0)
        _, _, header = file.read(_HEADER_BYTES).partition(_JPEG_2000_START)
        channels = int.from_bytes(header[_JPEG_2000_CHANNELS - len(_JPEG_2000_START) :][:2])
        form = f"{channels} channels" if channels > 4 else None
    elif kind == "PNG" and "MAX_TEXT" in str(error):
        form = f"over {MOST_METADATA_BYTES // 2**20} MB of metadata"
    elif kind == "BMP" and str(error).startswith("Unsupported BMP"):
        form = "a rare compression or layout"
    return form and f"The file has {form}, which is unsupported. Save it as a plain TIFF or PNG."


def _rare_jpeg(file: IO[bytes]) -> str | None:
    file.seek(2)
    while len(segment := file.read(5)) == 5 and segment[0] == 0xFF:
        marker, bits = segment[1], segment[4]
        if marker in _JPEG_FRAMES or marker in _RARE_JPEG:
            return _RARE_JPEG.get(marker, "12-bit JPEG coding" if bits == 12 else None)
        file.seek(max(2, int.from_bytes(segment[2:4])) - 3, os.SEEK_CUR)
    return None
