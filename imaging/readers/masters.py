"""Archival masters that Pillow refuses or misreads, through tifffile and imagecodecs, as 8-bit images."""

import logging
from typing import IO, Any

import imagecodecs
import numpy as np
import tifffile
from PIL import ExifTags, Image
from tifffile import EXTRASAMPLE, PHOTOMETRIC

from imaging.errors import InputError
from imaging.limits import MOST_PIXELS, check_size
from imaging.readers.tones import eight_bits

logging.getLogger("tifffile").addHandler(logging.NullHandler())  # it would print its remarks on odd tags

_LAB = (PHOTOMETRIC.CIELAB, PHOTOMETRIC.ICCLAB)
_CHANNELS = {
    **dict.fromkeys((PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.PALETTE), 1),
    **dict.fromkeys((PHOTOMETRIC.RGB, PHOTOMETRIC.YCBCR, *_LAB), 3),
    PHOTOMETRIC.SEPARATED: 4,
}
_FAX = (2, 3, 4)  # the CCITT compressions
_MOST_SAMPLES = 6  # a pixel: CMYK with two more. The limit on pixels would not bound the memory of more
_FULL_RANGE = 2**14  # a 16-bit sample of this or more shows that all the bits are in use
_CENTIMETRES = 2.54  # an inch


def _unsupported(what: str) -> InputError:
    return InputError(f"The TIFF page has {what}, which is unsupported. Save it as 8- or 16-bit grey or RGB.")


class Masters:
    """The pages of one TIFF."""

    def __init__(self, file: IO[bytes]) -> None:
        file.seek(0)
        self._file, self._tiff = file, tifffile.TiffFile(file, is_ome=False, is_lsm=False, is_scanimage=False)

    def image(self, number: int, most_pixels: int = MOST_PIXELS) -> Image.Image:
        """Not yet upright. It carries the page's orientation, resolution and colour profile."""
        page: Any = self._tiff.pages.get(number)
        check_size(page.imagewidth, page.imagelength, most_pixels)
        _check_supported(page)
        image = _as_image(self._samples(page, number), page)
        image.getexif()[ExifTags.Base.Orientation] = int(page.tags.valueof("Orientation", 1))
        if profile := page.tags.valueof("InterColorProfile"):
            image.info["icc_profile"] = profile
        if "XResolution" in page.tags and "YResolution" in page.tags:
            unit, resolution = page.resolutionunit, page.resolution
            scale = _CENTIMETRES if unit == tifffile.RESUNIT.CENTIMETER else 1
            image.info["dpi"] = tuple(scale * dots for dots in resolution)
        return image

    def _samples(self, page: Any, number: int) -> np.ndarray:
        """Rows, columns and samples."""
        parts = zip(page.dataoffsets, page.databytecounts, strict=True)
        if any(not count or start + count > self._tiff.filehandle.size for start, count in parts):
            raise EOFError  # tifffile would fill in what is missing
        if page.compression in _FAX:  # by libtiff: imagecodecs' own decoder can hang on data that breaks off
            self._file.seek(0)
            return np.atleast_3d(imagecodecs.tiff_decode(self._file.read(), index=number))
        try:
            planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]
        except NotImplementedError as error:
            raise _unsupported("a rare layout of samples") from error
        return planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, -1)


def _check_supported(page: Any) -> None:
    if page.photometric not in _CHANNELS:
        raise _unsupported(f"the colour space {getattr(page.photometric, 'name', page.photometric)}")
    if page.compression not in _FAX and page.compression not in tifffile.TIFF.DECOMPRESSORS:
        raise _unsupported(f"the compression {getattr(page.compression, 'name', page.compression)}")
    if page.dtype is None or page.dtype.kind not in "buif" or not isinstance(page.bitspersample, int):
        raise _unsupported(f"samples of {page.bitspersample} bits in a rare number format")
    if page.samplesperpixel > _MOST_SAMPLES or page.imagedepth > 1:
        raise _unsupported(f"{page.samplesperpixel * page.imagedepth} samples a pixel")


def _as_image(samples: np.ndarray, page: Any) -> Image.Image:
    space, bits, extras = page.photometric, page.bitspersample, page.extrasamples
    count = _CHANNELS[space] if samples.shape[2] >= _CHANNELS[space] else 1
    colours = samples[..., :count]
    if space == PHOTOMETRIC.PALETTE:
        image = _image("RGB", eight_bits(page.colormap.T)[colours[..., 0].astype(np.uint16)])
    elif space in _LAB:
        image = _lab(colours, signed=space == PHOTOMETRIC.CIELAB)
    else:
        tones = _tones(colours, bits, guess_depth=space != PHOTOMETRIC.SEPARATED)
        # The JPEG decoders give RGB for YCbCr.
        is_ycbcr = space == PHOTOMETRIC.YCBCR and "JPEG" not in page.compression.name
        mode = {1: "L", 3: "YCbCr" if is_ycbcr else "RGB", 4: "CMYK"}[count]
        is_ink = space == PHOTOMETRIC.MINISWHITE or (space == PHOTOMETRIC.SEPARATED and count == 1)
        image = _image(mode, ~tones if is_ink else tones)
    # A further sample that is not said to be alpha may be a scanner's infrared.
    if samples.shape[2] == count or (extras and extras[0] == EXTRASAMPLE.UNSPECIFIED):
        return image
    alpha = _image("L", _tones(samples[..., count : count + 1], bits))
    plain = image if image.mode in ("L", "RGB") else image.convert("RGB")
    if extras and extras[0] == EXTRASAMPLE.ASSOCALPHA and image.mode == plain.mode:
        return Image.merge(f"{plain.mode}a", [*plain.split(), alpha]).convert(f"{plain.mode}A")
    return Image.merge(f"{plain.mode}A", [*plain.split(), alpha])


def _image(mode: str, tones: np.ndarray) -> Image.Image:
    return Image.frombytes(mode, (tones.shape[1], tones.shape[0]), np.ascontiguousarray(tones))


def _tones(samples: np.ndarray, bits: int, guess_depth: bool = True) -> np.ndarray:
    """8 bits. A scanner may fill fewer bits than the file gives it, which only the samples show."""
    if samples.dtype.kind in "bu" and (bits <= 8 or not guess_depth) and bits != 16:
        return np.rint(samples * np.float32(255 / (2**bits - 1))).astype(np.uint8)
    is_colour = samples.dtype == np.uint16 and samples.shape[2] > 1 and bits == 16
    if is_colour and (not guess_depth or samples.max() >= _FULL_RANGE):
        high_bytes = np.empty(samples.shape, np.uint8)  # as Pillow reads it in other formats
        return np.right_shift(samples, 8, out=high_bytes, casting="unsafe")
    return eight_bits(samples)


def _lab(samples: np.ndarray, signed: bool) -> Image.Image:
    """Pillow's Lab has lightness from 0 to 255, and the two colour axes around 128."""
    if samples.dtype.kind == "f":
        lightness, axes = samples[..., :1] * (255 / 100), samples[..., 1:] + 128
    else:
        lightness = _tones(samples[..., :1].view(f"u{samples.itemsize}"), 8 * samples.itemsize)
        axes = (samples[..., 1:] >> (8 * samples.itemsize - 8)).astype(np.uint8) ^ (128 * signed)
    tones = np.dstack([lightness, axes]).clip(0, 255).astype(np.uint8)
    bands = [_image("L", band) for band in np.moveaxis(tones, 2, 0)]
    return Image.merge("LAB", bands) if len(bands) == 3 else bands[0]


def _deep_image(samples: np.ndarray) -> Image.Image:
    """RGB, RGBA or grey with alpha, scaled by the depth that its samples fill."""
    if samples.shape[2] == 3:
        return Image.fromarray(eight_bits(samples))
    return Image.fromarray(np.dstack([eight_bits(samples[..., :-1]), eight_bits(samples[..., -1])]))


def decoded_again(image: Image.Image, content: bytes) -> Image.Image:
    """A PNG or JPEG 2000 file with all its bits, or `image` as it is if that lacked none.

    Raises EOFError if a PNG's data ends before its rows do.
    """
    try:
        samples = (imagecodecs.png_decode if image.format == "PNG" else imagecodecs.jpeg2k_decode)(content)
    except (imagecodecs.PngError, imagecodecs.Jpeg2kError) as error:
        if "not enough image data" in str(error).lower():
            raise EOFError from error
        return image  # Pillow is the more lenient
    if samples.dtype != np.uint16 or samples.ndim == 2:
        return image
    if samples[..., : 3 if samples.shape[2] >= 3 else 1].max() >= _FULL_RANGE:
        return image
    whole = _deep_image(samples)
    whole.info = {key: value for key, value in image.info.items() if key != "transparency"}
    return whole
