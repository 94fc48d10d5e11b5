"""Image files, through Pillow."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from PIL import Image

from imaging.errors import InputError
from imaging.limits import MOST_PIXELS, check_pages, check_size
from imaging.readers import Raster, Resolution
from imaging.readers.aspect import believed, claimed_stretch, squared
from imaging.readers.copies import reduced_copies
from imaging.readers.tiff import OLD_JPEG, RARE_COMPRESSIONS, Frame, frames
from imaging.readers.tones import image_tones

# Pillow's own limit would refuse an A0 sheet.
if Image.MAX_IMAGE_PIXELS is not None:
    Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, MOST_PIXELS)

_ORIENTATION, _PHOTOMETRIC, _SAMPLES = 274, 262, 277  # tags
_WHITE_IS_ZERO, _BLACK_IS_ZERO = 0, 1
_PLUGINS = {"JPEG2000": "Jpeg2K", "WEBP": "WebP"}
_UPRIGHT = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}
_ON_ITS_SIDE = (5, 6, 7, 8)


class PictureFile:
    """Only a TIFF has pages. The further frames of other formats are previews or animation."""

    def __init__(self, file: IO[bytes], kind: str) -> None:
        _load_plugin(kind)
        self._file, self._kind = file, kind
        self._image: Image.Image | None = None
        self._frames = frames(file) if kind == "TIFF" else [Frame(0, (0, 0), 0)]
        sizes = [frame.size for frame in self._frames if frame]
        copies = reduced_copies(sizes, lambda index: self.read(index).pixels)
        self._frames = [frame for index, frame in enumerate(self._frames) if index not in copies]
        self._image = None
        self.count = len(self._frames)

    def read(self, index: int) -> Raster:
        with self._opened(index) as image:
            if image.mode == "RGB":
                image.draft("L", None)  # a JPEG then decodes its brightness alone
            return _raster(image)

    def picture(self, index: int, most_pixels: int) -> Image.Image:
        with self._opened(index) as image:
            return _picture(image, most_pixels)

    @contextmanager
    def _opened(self, index: int) -> Iterator[Image.Image]:
        # An image is kept only between the pages of a TIFF, and never after a failure.
        image, self._image = self._image, None
        frame = self._frames[index]
        if frame is None:
            raise EOFError
        with _naming(frame.compression):
            if image is None or image.tell() >= frame.number:
                self._file.seek(0)
                image = Image.open(self._file, formats=[self._kind])
            if frame.number:
                for key in ("dpi", "resolution"):  # Pillow would carry them over to a page that has none
                    image.info.pop(key, None)
                image.seek(frame.number)
            if frame.compression == OLD_JPEG:
                _allow_grey(image)
            yield image
        if len(self._frames) > 1:
            self._image = image

    def close(self) -> None:
        self._image = None


class OpenPicture:
    """A caller's own image, which is left at the frame it was on."""

    def __init__(self, image: Image.Image) -> None:
        self._image = image
        count = getattr(image, "n_frames", 1) if image.format == "TIFF" else 1
        check_pages(count)
        self._frames = list(range(count)) if count > 1 else [image.tell()]
        copies = reduced_copies(list(map(self._size, range(count))), lambda index: self.read(index).pixels)
        self._frames = [frame for index, frame in enumerate(self._frames) if index not in copies]
        self.count = len(self._frames)

    def _size(self, index: int) -> tuple[int, int]:
        with self._opened(index) as image:
            return image.size

    def read(self, index: int) -> Raster:
        with self._opened(index) as image:
            return _raster(image)

    def picture(self, index: int, most_pixels: int) -> Image.Image:
        with self._opened(index) as image:
            return _picture(image, most_pixels)

    @contextmanager
    def _opened(self, index: int) -> Iterator[Image.Image]:
        before = self._image.tell()
        if before == self._frames[index]:
            yield self._image
            return
        try:
            self._image.seek(self._frames[index])
            yield self._image
        finally:
            self._image.seek(before)

    def close(self) -> None:
        """The image is the caller's to close."""


def _load_plugin(kind: str) -> None:
    """Left to itself, Pillow would import all its plugins."""
    if kind != "HEIF":
        importlib.import_module(f"PIL.{_PLUGINS.get(kind, kind.title())}ImagePlugin")
        return
    try:
        import pillow_heif
    except ImportError:
        raise InputError(
            "HEIC files cannot be read without the extra “heic”. "
            "Add it with `pip install pillow-heif`, or save the file as PNG or TIFF."
        ) from None
    pillow_heif.register_heif_opener()


@contextmanager
def _naming(compression: int) -> Iterator[None]:
    """A TIFF that fails under a rare compression is likely sound, and should not be called damaged."""
    try:
        yield
    except (OSError, KeyError) as error:
        if compression not in RARE_COMPRESSIONS:
            raise
        raise InputError(
            f"The TIFF page is compressed with {RARE_COMPRESSIONS[compression]}, in a form that cannot be "
            "read. Save it with LZW or Group 4, or as PNG."
        ) from error


def _allow_grey(image: Any) -> None:
    """Pillow takes all old-style JPEG for colour, though libtiff, which decodes it, also reads grey."""
    tags = image.tag_v2
    if tags.get(_SAMPLES, 1) == 1 and (photometric := tags.get(_PHOTOMETRIC)) in (
        _WHITE_IS_ZERO,
        _BLACK_IS_ZERO,
    ):
        (tile,) = image.tile
        image.tile = [tile._replace(args=("L" if photometric == _BLACK_IS_ZERO else "L;I", *tile.args[1:]))]
        image._mode, image._im = "L", None


def _upright(image: Image.Image, most_pixels: int = MOST_PIXELS) -> tuple[Image.Image, Resolution | None]:
    check_size(*image.size, most_pixels)
    tags = getattr(image, "tag_v2", {})
    turned_on_load = tags.get(_ORIENTATION, 1)  # Pillow turns a TIFF itself, but not its resolution
    image.load()
    orientation, resolution = _orientation(image), _resolution(image)
    if resolution and (orientation in _ON_ITS_SIDE or turned_on_load in _ON_ITS_SIDE):
        resolution = resolution[::-1]
    if image.mode.startswith("I;16") and tags.get(_PHOTOMETRIC) == _WHITE_IS_ZERO:
        image = Image.fromarray(~image_tones(image))  # Pillow does this only up to 8 bits
    return image.transpose(_UPRIGHT[orientation]) if orientation in _UPRIGHT else image, resolution


def _raster(image: Image.Image) -> Raster:
    image, resolution = _upright(image)
    pixels = image_tones(image)
    return Raster(pixels, believed(Raster(pixels, resolution)))


def _picture(image: Image.Image, most_pixels: int) -> Image.Image:
    image, resolution = _upright(image, most_pixels)
    if claimed_stretch(resolution) != 1:
        resolution = believed(Raster(image_tones(image), resolution))
    if (stretch := claimed_stretch(resolution)) == 1:
        return image.copy()  # which outlives the file
    # Pillow would only repeat the rows of these modes.
    return squared(image.convert({"1": "L", "P": "RGBA"}.get(image.mode, image.mode)), stretch)


def _orientation(image: Image.Image) -> int:
    with suppress(Exception):  # damaged EXIF fails in many ways, and the pixels are still good
        return int(image.getexif().get(_ORIENTATION, 1))
    return 1


def _resolution(image: Image.Image) -> Resolution | None:
    with suppress(TypeError, ValueError, ZeroDivisionError):
        across, down = map(float, image.info.get("dpi") or image.info.get("resolution") or ())
        return across, down
    return None
