"""Image files, through Pillow where it reads them rightly."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from PIL import Image

from imaging.errors import InputError
from imaging.limits import MOST_METADATA_BYTES, MOST_PIXELS, check_pages, check_size
from imaging.readers import Raster, Resolution
from imaging.readers.aspect import believed, claimed_stretch, squared
from imaging.readers.copies import reduced_copies
from imaging.readers.endings import check_zeroed_end
from imaging.readers.tiff import GROUP_4, OLD_JPEG, RARE_COMPRESSIONS, Frame, check_group_4, frames
from imaging.readers.tones import image_tones
from imaging.readers.unsupported import why_unsupported

if TYPE_CHECKING:
    from imaging.readers.masters import Masters

# Pillow's own limit would refuse an A0 sheet.
if Image.MAX_IMAGE_PIXELS is not None:
    Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, MOST_PIXELS)

_ORIENTATION, _PHOTOMETRIC, _SAMPLES = 274, 262, 277  # tags
_BITS, _PLANAR, _SAMPLE_FORMAT, _EXTRA_SAMPLES = 258, 284, 339, 338
_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB = 0, 1, 2
_DARK = 64  # of 255: the brightest that a 14-bit sample looks if it is taken for 16 bits
_TURNED_ON_LOAD = "turned on load"  # a key of ours in an image's info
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
        self._masters: Masters | None = None
        self._frames = frames(file) if kind == "TIFF" else [Frame(0, (0, 0), 0)]
        sizes = [frame.size for frame in self._frames if frame]
        copies = reduced_copies(sizes, lambda index: self.read(index).pixels)
        self._frames = [frame for index, frame in enumerate(self._frames) if index not in copies]
        self._image = None
        self.count = len(self._frames)

    def read(self, index: int) -> Raster:
        return _raster(self._decoded(index, MOST_PIXELS, grey=True))

    def picture(self, index: int, most_pixels: int) -> Image.Image:
        return _picture(self._decoded(index, most_pixels, grey=False), most_pixels)

    def _decoded(self, index: int, most_pixels: int, grey: bool) -> Image.Image:
        frame = self._frames[index]
        if frame is None:
            raise EOFError
        if self._kind == "TIFF":
            with _naming(frame.compression):
                return self._tiff_page(frame, most_pixels)
        try:
            image = self._opened(frame)
            check_size(image.width, image.height, most_pixels)
            if grey and image.mode == "RGB":
                image.draft("L", None)  # a JPEG then decodes its brightness alone
            check_zeroed_end(self._file, self._kind)
            image.load()
        except (OSError, ValueError) as error:
            if cause := why_unsupported(self._file, self._kind, error):
                raise InputError(cause) from error
            raise
        if not _may_lack_data(image):
            return image
        from imaging.readers.masters import decoded_again  # few files need it

        self._file.seek(0)
        return decoded_again(image, self._file.read())

    def _tiff_page(self, frame: Frame, most_pixels: int) -> Image.Image:
        try:
            image = self._opened(frame)
            if _suits_pillow(image):
                check_size(image.width, image.height, most_pixels)
                if frame.compression == OLD_JPEG:
                    _allow_grey(image)
                if frame.compression == GROUP_4:
                    check_group_4(self._file, image.tag_v2)
                image.info[_TURNED_ON_LOAD] = image.tag_v2.get(_ORIENTATION, 1)
                image.load()
                self._image = image if len(self._frames) > 1 else None
                return image
        except (InputError, MemoryError, Image.DecompressionBombError):
            raise
        except Exception as error:  # Pillow refuses a layout in many ways
            if isinstance(error, EOFError) or frame.compression == OLD_JPEG:
                raise
        from imaging.readers.masters import Masters  # few files need it

        self._masters = self._masters or Masters(self._file)
        return self._masters.image(frame.number, most_pixels)

    def _opened(self, frame: Frame) -> Any:
        # An image is kept only between the pages of a TIFF, and never after a failure.
        image, self._image = self._image, None
        if image is None or image.tell() >= frame.number:
            self._file.seek(0)
            image = Image.open(self._file, formats=[self._kind])
        if frame.number:
            for key in ("dpi", "resolution"):  # Pillow would carry them over to a page that has none
                image.info.pop(key, None)
            image.seek(frame.number)
        return image

    def close(self) -> None:
        self._image = self._masters = None


def _suits_pillow(image: Any) -> bool:
    """Whether it reads this TIFF page rightly. It cuts deep colour to its high byte, and scrambles planes."""
    tags = image.tag_v2
    bits, space = max(tags.get(_BITS, (1,))), tags.get(_PHOTOMETRIC)
    is_unsigned = set(tags.get(_SAMPLE_FORMAT, (1,))) == {1}
    if tags.get(_PLANAR, 1) != 1 and (bits > 8 or tags.get(_SAMPLES, 1) > 1):
        return bits == 8 and space == _RGB and not tags.get(_EXTRA_SAMPLES)
    if image.mode == "La":  # which it can open, but not convert
        return False
    return is_unsigned and (bits <= 8 or (bits == 16 and image.mode.startswith("I;16")))


def _may_lack_data(image: Image.Image) -> bool:
    """Pillow keeps only the high byte of deep colour, and leaves black the rows that a PNG lacks."""
    if image.format not in ("PNG", "JPEG2000"):
        return False
    last_row = image.crop((0, image.height - 1, image.width, image.height))
    if image.format == "PNG" and not np.asarray(last_row).any():
        return True
    colours = {"LA": 1, "RGB": 3, "RGBA": 3}.get(image.mode)

    def is_dark(part: Any) -> bool:
        return all(brightest <= _DARK for _, brightest in part.getextrema()[:colours])

    return bool(colours) and is_dark(last_row) and is_dark(image)  # the row settles nearly every page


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
        plugin: Any = importlib.import_module(f"PIL.{_PLUGINS.get(kind, kind.title())}ImagePlugin")
        if kind == "PNG":  # its own limit of 1 MB is less than many a colour profile or editing history
            plugin.MAX_TEXT_CHUNK = max(plugin.MAX_TEXT_CHUNK, MOST_METADATA_BYTES)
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
    except (OSError, KeyError, RuntimeError) as error:
        if compression not in RARE_COMPRESSIONS:
            raise
        raise InputError(
            f"The TIFF page is compressed with {RARE_COMPRESSIONS[compression]}, in a form that is "
            "unsupported. Save it with LZW or Group 4, or as PNG."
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
    check_size(image.width, image.height, most_pixels)
    tags = getattr(image, "tag_v2", {})
    # Pillow turns a TIFF itself and then drops the tag, but does not turn its resolution.
    turned_on_load = image.info.get(_TURNED_ON_LOAD, tags.get(_ORIENTATION, 1))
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
