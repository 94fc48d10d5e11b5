"""Pixels that are not square: whether to believe a file that claims them, and making them square."""

import math

import numpy as np
from PIL import Image

from imaging.limits import check_size
from imaging.readers import Raster, Resolution

# Pixels are made square when their sides differ by a ratio within these. Under it, resampling does more
# harm than good; a fax has 2.08; past it, or under the least resolution, the tag is taken for false.
_STRETCH = (1.1, 2.25)
_LEAST_DPI = 75

_FAX_WIDTH = 1728  # px: a line of every fax machine
_LONGEST_FAX = 15  # inches: legal paper has 14
_PLAIN_STRETCH = 1.4  # typefaces differ by as much as a smaller stretch does
_SAMPLE_SIDE = 2000  # px from the middle of the page, which hold hundreds of letters
_LEAST_LETTER, _LEAST_DOT = 12, 4  # px of ink
_FEWEST_LETTERS, _FEWEST_DOTS = 20, 4
_LETTER_QUANTILE = 0.7  # of the components' areas: a whole letter, also where many are in pieces
_DOT_AREAS = (1 / 16, 1 / 3)  # of a letter's
_SOLID = 0.6  # of its box: a disc fills 0.79
# The logarithm of height over width on square pixels, midway between roman type and blackletter.
_USUAL_LETTER, _USUAL_DOT = 0.27, 0.1
_BORNE_OUT = 0.4  # of the claimed stretch must show. Under a half, as most tags are true


def claimed_stretch(resolution: Resolution | None) -> float:
    """How many times as tall as wide a pixel is said to be; 1 if that is too near square, or absurd."""
    across, down = resolution or (0, 0)
    if not (across >= _LEAST_DPI and down >= _LEAST_DPI):
        return 1
    return across / down if _STRETCH[0] < max(across / down, down / across) < _STRETCH[1] else 1


def squared(image: Image.Image, stretch: float) -> Image.Image:
    """With the coarser axis made as fine as the other."""
    size = round(image.width * max(1, 1 / stretch)), round(image.height * max(1, stretch))
    check_size(*size)
    return image.resize(size, Image.Resampling.BICUBIC)


def believed(raster: Raster) -> Resolution | None:
    """The file's resolution, or a square one where the shapes of the letters belie it."""
    stretch = claimed_stretch(raster.resolution)
    if not raster.resolution or max(stretch, 1 / stretch) < _PLAIN_STRETCH:
        return raster.resolution
    across, down = raster.resolution
    height, width = raster.pixels.shape
    is_fax = width == _FAX_WIDTH and stretch > 1 and height / down <= _LONGEST_FAX
    flatness = None if is_fax else _flatness(raster.pixels)
    if flatness is None or flatness / math.log(stretch) >= _BORNE_OUT:
        return raster.resolution
    return across, across


def _flatness(pixels: np.ndarray) -> float | None:
    """The logarithm of how much flatter than usual the letters and dots are. None without text."""
    import cv2  # few files need it

    from imaging.binarize import binarize

    top, left = (max(0, side - _SAMPLE_SIDE) // 2 for side in pixels.shape)
    ink = binarize(pixels[top : top + _SAMPLE_SIDE, left : left + _SAMPLE_SIDE])
    width, height, area = cv2.connectedComponentsWithStats(ink.view(np.uint8))[2][1:, 2:].T
    if np.count_nonzero(area >= _LEAST_LETTER) < _FEWEST_LETTERS:
        return None
    share = area / np.quantile(area[area >= _LEAST_LETTER], _LETTER_QUANTILE)
    tallness = np.log(height / width)
    signs = [_USUAL_LETTER - np.median(tallness[share > 1 / 2])]
    # A dot is round in any typeface, and on a page that lies on its side.
    small = (area >= _LEAST_DOT) & (share >= _DOT_AREAS[0]) & (share < _DOT_AREAS[1])
    dots = np.sort(tallness[small & (area > _SOLID * width * height)])
    if len(dots) >= _FEWEST_DOTS:
        quarter = len(dots) // 4  # hyphens at one end, and commas at the other
        signs.append(_USUAL_DOT - dots[quarter:-quarter].mean())
    return float(np.mean(signs))
