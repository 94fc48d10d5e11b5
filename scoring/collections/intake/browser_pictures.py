"""Pictures of a scan that a browser can show, whatever its format. Runs in an `Isolated` process."""

import io
import os
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from PIL import ExifTags, Image

from imaging.colour import page_picture
from imaging.formats import HEAD_BYTES, format_of
from imaging.pages import Document

THUMBNAIL_SIDE = 400  # px: a contact sheet's cell on a screen with two pixels to the point
_THUMBNAIL_QUALITY = 50
_JPEG_QUALITY = 90  # its own marks stay under a scanner's noise
_JPEG_MOST_SIDE = 65_500  # px, by the format
_MOST_BYTES_AS_IT_IS = 16 * 2**20  # a larger file would keep the next page waiting
_PLAIN_MODES = ("1", "L", "P", "RGB")
_ON_ITS_SIDE = (5, 6, 7, 8)  # EXIF orientations
_JPEG_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}  # the markers that say how a JPEG is coded
_HUFFMAN_FRAMES = (0xC0, 0xC1, 0xC2)  # browsers decode no others


class View(NamedTuple):
    picture: bytes | None  # None where a browser shows the file itself
    thumbnail: bytes
    width: int
    height: int


@lru_cache(maxsize=1)
def _document(path: Path) -> Document:
    return Document(path)


def view_page(path: Path, number: int) -> View:
    image = Image.fromarray(page_picture(_document(path), number))
    width, height = image.size
    picture = None if _shows_as_it_is(path, image.size) else _picture(image)
    image.thumbnail((THUMBNAIL_SIDE, THUMBNAIL_SIDE))
    return View(picture, _saved(image, "WEBP", quality=_THUMBNAIL_QUALITY), width, height)


def _picture(image: Image.Image) -> bytes:
    """Two tones are kept exactly. For grey or colour, that would take several times the room."""
    tones = image.mode == "L" and image.getcolors(2)
    if tones and {tone for _, tone in tones} <= {0, 255}:
        return _saved(image.convert("1", dither=Image.Dither.NONE), "PNG")
    if tones or max(image.size) > _JPEG_MOST_SIDE:
        return _saved(image, "PNG")
    return _saved(image, "JPEG", quality=_JPEG_QUALITY)


def _saved(image: Image.Image, kind: str, **options: int) -> bytes:
    file = io.BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()


def _shows_as_it_is(path: Path, size: tuple[int, int]) -> bool:
    """Whether every browser shows the file with the very pixels that were judged, lying the same way."""
    with path.open("rb") as file:
        kind = format_of(file.read(HEAD_BYTES))
    if kind not in ("JPEG", "PNG") or path.stat().st_size > _MOST_BYTES_AS_IT_IS:
        return False
    try:
        with Image.open(path, formats=[kind]) as image:
            if image.mode not in _PLAIN_MODES or image.has_transparency_data:
                return False
            orientation = image.getexif().get(ExifTags.Base.Orientation, 1)
            if kind == "PNG":  # browsers differ on its orientation
                return image.size == size and orientation == 1 and not getattr(image, "is_animated", False)
            # Pillow also takes an orientation from XMP, which no browser does.
            exif = Image.Exif()
            exif.load(image.info.get("exif", b""))
            if exif.get(ExifTags.Base.Orientation, 1) != orientation:
                return False
            upright = image.size[::-1] if orientation in _ON_ITS_SIDE else image.size
            return upright == size and _jpeg_frame(path) in _HUFFMAN_FRAMES
    except Exception:  # damaged EXIF fails in many ways, and a picture can be made all the same
        return False


def _jpeg_frame(path: Path) -> int | None:
    with path.open("rb") as file:
        file.seek(2)
        while len(segment := file.read(4)) == 4 and segment[0] == 0xFF:
            if segment[1] in _JPEG_FRAMES:
                return segment[1]
            file.seek(max(0, int.from_bytes(segment[2:]) - 2), os.SEEK_CUR)
    return None
