"""Reading the pages of any scan. A file is known by its content, not by its name."""

import errno
import io
import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Self

import numpy as np
from PIL import Image

from imaging.errors import NO_MEMORY, InputError, is_memory_error
from imaging.formats import HEAD_BYTES, format_of, why_unreadable
from imaging.limits import MOST_PIXELS, TOO_MANY_PIXELS, check_shape
from imaging.readers import Raster, Reader
from imaging.readers.aspect import claimed_stretch, squared
from imaging.readers.pictures import OpenPicture, PictureFile
from imaging.readers.tones import array_tones, two_tone

Source = str | os.PathLike[str] | IO[bytes] | Image.Image | np.ndarray

_LEAST_CONTRAST = 32  # of 255: a character's image with less is all paper or all ink


@dataclass(frozen=True)
class Page:
    pixels: np.ndarray  # upright and square; booleans with ink true if two-tone, else grey with 0 black
    number: int  # from 1
    dpi: float | None  # what the file claims
    tones: tuple[int, int] = (0, 255)  # of a two-tone page's ink and paper, which need not be black and white

    @property
    def as_seen(self) -> np.ndarray:
        """`pixels`, but as grey where its two tones are not black and white."""
        if self.tones == (0, 255):
            return self.pixels
        return np.where(self.pixels, np.uint8(self.tones[0]), np.uint8(self.tones[1]))


class Document:
    """A scan's pages, in any order. `count` comes from the header, and a page is decoded when asked for.

    Every fault is an InputError that names the cause, but not the file. A bad page spoils no other.
    """

    def __init__(self, source: Source) -> None:
        self._kind = "image"
        with ExitStack() as stack, self._reading():
            self._reader = self._open(source, stack)
            stack.callback(self._reader.close)
            self.close = stack.pop_all().close
        self.count = self._reader.count

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def page(self, number: int) -> Page:
        with self._reading():
            stored = self._reader.read(self._index(number))
            check_shape(*stored.pixels.shape[::-1])
            pixels = two_tone(stored.pixels)
            page = _squared(stored._replace(pixels=pixels), number)
            if pixels is stored.pixels:
                return page
            return replace(page, tones=(int(stored.pixels.min()), int(stored.pixels.max())))

    def raster(self, number: int) -> Raster:
        """A page with the pixels that the file has, square or not."""
        with self._reading():
            raster = self._reader.read(self._index(number))
            return raster._replace(pixels=two_tone(raster.pixels))

    def picture(self, number: int, most_pixels: int = MOST_PIXELS) -> Image.Image:
        """A page in the file's own colours. `imaging.colour` makes it ready to be shown."""
        with self._reading():
            return self._reader.picture(self._index(number), most_pixels)

    def _index(self, number: int) -> int:
        if not 1 <= number <= self.count:
            raise InputError(f"There is no page {number}: the file has {self.count}.")
        return number - 1

    def _open(self, source: Source, stack: ExitStack) -> Reader:
        if isinstance(source, np.ndarray):
            return _Array(source)
        if isinstance(source, Image.Image):
            return OpenPicture(source)
        if isinstance(source, str | os.PathLike):
            source = stack.enter_context(Path(source).open("rb"))  # noqa: SIM115
        if not hasattr(source, "read"):
            raise InputError(
                f"A scan is a path, a file, a PIL image or an array, not {type(source).__name__}."
            )
        file = source if source.seekable() else io.BytesIO(source.read())
        file.seek(0)
        head = file.read(HEAD_BYTES)
        kind = format_of(head)
        if kind is None:
            raise InputError(why_unreadable(head))
        self._kind = {"PPM": "PNM", "JPEG2000": "JPEG 2000", "HEIF": "HEIC"}.get(kind, kind)
        if kind != "PDF":
            return PictureFile(file, kind)
        from imaging.readers.pdf import PdfFile  # few runs need PDFium

        return PdfFile(file)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # Pillow's, on odd tags
                yield
        except InputError:
            raise
        except Image.DecompressionBombError as error:
            raise InputError(f"The page is too large: {TOO_MANY_PIXELS}") from error
        except Exception as error:  # each decoder has several of its own
            if is_memory_error(error):
                raise InputError(NO_MEMORY) from error
            if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
                raise InputError(f"The file cannot be read: {error.strerror}.") from error
            cut_off = isinstance(error, EOFError) or "truncated" in str(error).lower()
            fault = "cut off: its end is missing" if cut_off else "damaged or cut off, and cannot be decoded"
            raise InputError(f"The {self._kind} file is {fault}.") from error


class _Array:
    count = 1

    def __init__(self, array: np.ndarray) -> None:
        self._array = array

    def read(self, index: int) -> Raster:
        return Raster(array_tones(self._array))

    def picture(self, index: int, most_pixels: int) -> Image.Image:
        pixels = self.read(index).pixels
        return Image.fromarray(~pixels if pixels.dtype == bool else pixels)

    def close(self) -> None:
        """An array holds nothing open."""


def _squared(raster: Raster, number: int) -> Page:
    pixels = raster.pixels
    across, down = raster.resolution or (0, 0)
    if not (1 < across < np.inf and 1 < down < np.inf):
        return Page(pixels, number, None)
    if (stretch := claimed_stretch(raster.resolution)) == 1:
        return Page(pixels, number, across)
    is_ink = pixels.dtype == bool
    stretched = np.asarray(squared(Image.fromarray(pixels * np.uint8(255) if is_ink else pixels), stretch))
    return Page(stretched > 127 if is_ink else stretched, number, max(across, down))


def read_pages(source: Source) -> Iterator[Page]:
    """Each page in turn. Raises InputError at the first that cannot be read."""
    with Document(source) as document:
        for number in range(1, document.count + 1):
            yield document.page(number)


def read_glyph(source: Source) -> np.ndarray:
    """A character's image as booleans with ink true, neither cropped nor rescaled. Dark is ink."""
    with Document(source) as document:
        pixels = document.raster(1).pixels
    if pixels.dtype == bool:
        return pixels
    dark, light = int(pixels.min()), int(pixels.max())
    return pixels < ((dark + light + 1) // 2 if light - dark >= _LEAST_CONTRAST else 128)
