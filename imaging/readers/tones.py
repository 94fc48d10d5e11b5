"""From any depth, colour space and transparency to 8-bit grey."""

import numpy as np
from PIL import Image

from imaging.errors import InputError
from imaging.limits import check_size

_DEPTHS = (8, 10, 11, 12, 13, 14, 16, 32)  # bits that scanners fill, often in a wider container
_GLARE = 16  # floats up to this are highlights above a white of 1, not a black page on a scale to 255
_FLAT = 32  # of 255: colours that differ by less than this draw nothing


def image_tones(image: Image.Image) -> np.ndarray:
    if image.mode == "1":
        return ~np.asarray(image)
    if image.mode.startswith(("I", "F")):
        return eight_bits(np.asarray(image))
    if image.mode == "LAB":
        return np.asarray(image.getchannel("L"))
    if image.has_transparency_data:
        plain = (
            image if image.mode in ("LA", "RGBA") else image.convert("LA" if image.mode == "La" else "RGBA")
        )
        return _flattened(plain.convert("L"), plain.getchannel("A"))
    return np.asarray(image if image.mode == "L" else image.convert("L"))


def array_tones(array: np.ndarray) -> np.ndarray:
    """Booleans are ink. Numbers are brightness, with up to four channels as Pillow orders them."""
    if array.ndim == 3 and array.shape[2] == 1:
        array = array[..., 0]
    coloured = array.ndim == 3 and 2 <= array.shape[2] <= 4
    if array.dtype.kind not in "buif" or not (array.ndim == 2 or coloured):
        raise InputError(
            "A page must be an array of numbers with rows, columns and up to four channels, "
            f"not {array.dtype} of shape {array.shape}."
        )
    check_size(array.shape[1], array.shape[0])
    if array.dtype == bool and not coloured:
        return array
    grey = eight_bits(array)
    return image_tones(Image.fromarray(grey)) if coloured else grey


def two_tone(pixels: np.ndarray) -> np.ndarray:
    """Booleans if the page has exactly two tones, however it was stored; else the page as it is."""
    if pixels.dtype == bool:
        return pixels
    for part in (pixels[::16, ::16], pixels):  # the sample settles nearly every grey page
        dark, light = part.min(), part.max()
        ink = part == dark
        if dark != light and np.count_nonzero(ink) + np.count_nonzero(part == light) < part.size:
            return pixels
    return ink if dark != light else pixels


def eight_bits(array: np.ndarray) -> np.ndarray:
    """White is the top of the least depth that holds every sample, or 1."""
    if array.dtype == np.uint8 and array.max() > 1:
        return array
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        raise InputError("The page has pixels that are not finite numbers.")
    if (least := float(array.min())) < 0:
        array = array.astype(np.float32) - least
    most = float(array.max())
    # Filters overshoot, so floats that pass 1 or 255 by a little are still on that scale.
    slack = 1.5 if array.dtype.kind == "f" else 1
    white = next((2**bits - 1 for bits in (1, *_DEPTHS) if most <= slack * (2**bits - 1)), most)
    if array.dtype.kind == "f" and slack < most < _GLARE:
        white = 1
    grey = np.multiply(array, 255 / white, dtype=np.float32)
    return np.minimum(np.rint(grey, out=grey), 255, out=grey).astype(np.uint8)


def _flattened(grey: Image.Image, alpha: Image.Image) -> np.ndarray:
    tones, opacity = np.asarray(grey), np.asarray(alpha)
    most = int(opacity.max())
    if opacity.min() == most:
        return tones
    if np.ptp(tones[opacity > most // 2]) < _FLAT:  # the ink is held in alpha alone, and may be white
        return ~opacity
    paper = Image.new("L", grey.size, 255)
    paper.paste(grey, mask=alpha)
    return np.asarray(paper)
