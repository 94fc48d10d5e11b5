"""Image files, through Pillow."""

import importlib
from contextlib import suppress
from typing import IO

import numpy as np
from PIL import Image

from imaging.limits import MOST_PIXELS, check_pages, check_size
from imaging.readers import Raster, Resolution
from imaging.readers.tiff import page_frames
from imaging.readers.tones import image_tones

# Pillow's own limit would refuse an A0 sheet.
if Image.MAX_IMAGE_PIXELS is not None:
    Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, MOST_PIXELS)

_ORIENTATION, _PHOTOMETRIC = 274, 262  # tags
_WHITE_IS_ZERO = 0
_PLUGINS = {"JPEG2000": "Jpeg2K", "WEBP": "WebP"}
# For each orientation: whether to swap the axes, then the steps through rows and columns.
_UPRIGHT = {
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}


class PictureFile:
    """Only a TIFF has pages. The further frames of other formats are previews or animation."""

    def __init__(self, file: IO[bytes], kind: str) -> None:
        self._frames = page_frames(file) if kind == "TIFF" else [0]
        self.count = len(self._frames)
        # Left to itself, Pillow would import all its plugins.
        importlib.import_module(f"PIL.{_PLUGINS.get(kind, kind.title())}ImagePlugin")
        self._file, self._kind = file, kind
        self._image: Image.Image | None = None

    def read(self, index: int) -> Raster:
        # An image is kept only between the pages of a TIFF, and never after a failure.
        image, self._image = self._image, None
        frame = self._frames[index]
        if frame is None:
            raise EOFError
        if image is None or image.tell() >= frame:
            self._file.seek(0)
            image = Image.open(self._file, formats=[self._kind])
        if frame:
            for key in ("dpi", "resolution"):  # Pillow would carry them over to a page that has none
                image.info.pop(key, None)
            image.seek(frame)
        if image.mode == "RGB":
            image.draft("L", None)  # a JPEG then decodes its brightness alone
        raster = _raster(image)
        if self.count > 1:
            self._image = image
        return raster

    def close(self) -> None:
        self._image = None


class OpenPicture:
    """A caller's own image, which is left at the frame it was on."""

    def __init__(self, image: Image.Image) -> None:
        self._image = image
        self.count = getattr(image, "n_frames", 1) if image.format == "TIFF" else 1
        check_pages(self.count)

    def read(self, index: int) -> Raster:
        if self.count == 1:
            return _raster(self._image)
        frame = self._image.tell()
        try:
            self._image.seek(index)
            return _raster(self._image)
        finally:
            self._image.seek(frame)

    def close(self) -> None:
        """The image is the caller's to close."""


def _raster(image: Image.Image) -> Raster:
    check_size(*image.size)
    tags = getattr(image, "tag_v2", {})
    turned_on_load = tags.get(_ORIENTATION, 1)  # Pillow turns a TIFF itself, but not its resolution
    image.load()
    pixels = image_tones(image)
    if image.mode.startswith("I;16") and tags.get(_PHOTOMETRIC) == _WHITE_IS_ZERO:
        pixels = ~pixels  # Pillow does this only up to 8 bits
    orientation = _orientation(image)
    swap, down, across = _UPRIGHT.get(orientation, (False, 1, 1))
    pixels = np.ascontiguousarray((pixels.T if swap else pixels)[::down, ::across])
    resolution = _resolution(image)
    if resolution and (swap or turned_on_load in (5, 6, 7, 8)):
        resolution = resolution[::-1]
    return Raster(pixels, resolution)


def _orientation(image: Image.Image) -> int:
    with suppress(Exception):  # damaged EXIF fails in many ways, and the pixels are still good
        return int(image.getexif().get(_ORIENTATION, 1))
    return 1


def _resolution(image: Image.Image) -> Resolution | None:
    with suppress(TypeError, ValueError, ZeroDivisionError):
        across, down = map(float, image.info.get("dpi") or image.info.get("resolution") or ())
        return across, down
    return None
