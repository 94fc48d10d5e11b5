"""Telling ink from paper."""

import cv2
import numpy as np

# px: anything dark and narrower than this may be a stroke. It is a twentieth of the page, within these limits.
_WINDOW = (40, 120)
_WINDOW_CELLS = 7  # the paper is estimated on a grid of this many cells to a window
# Paper is never taken for darker than this share of the page's usual paper, so that black stays ink.
_DARKEST_PAPER = 0.25
_POLARITY_PIXELS = 1_000_000
_POLARITY_OCTAVES = 4


def as_grey(pixels: np.ndarray) -> np.ndarray:
    """8-bit grey with 0 black. A page of exactly two tones becomes black and white, whatever they were."""
    if pixels.dtype == bool:
        return ~pixels * np.uint8(255)
    grey = np.ascontiguousarray(pixels, np.uint8)
    # A sample settles most pages without a pass over all pixels.
    if len(_tones(grey[::7, ::7])) <= 2 and len(tones := _tones(grey)) == 2:
        return (grey == tones[1]) * np.uint8(255)
    return grey


def histogram(grey: np.ndarray) -> np.ndarray:
    return cv2.calcHist([grey], [0], None, [256], [0, 256]).ravel().astype(float)


def _tones(grey: np.ndarray) -> np.ndarray:
    return np.flatnonzero(histogram(grey))


def reduce(image: np.ndarray, factor: int) -> np.ndarray:
    """The mean of each square of pixels. Rows and columns left over are dropped."""
    factor = max(1, min(factor, *image.shape))
    height, width = (side // factor for side in image.shape)
    return cv2.resize(
        image[: height * factor, : width * factor], (width, height), interpolation=cv2.INTER_AREA
    )


def is_negative(grey: np.ndarray) -> bool:
    """Whether the thin things on the page are lighter than their surroundings.

    A stroke skews the detail at its scale towards its own tone. The edge of a black border does not.
    """
    image = reduce(grey, 2 if grey.size > _POLARITY_PIXELS else 1)
    skew = 0.0
    for _ in range(_POLARITY_OCTAVES):
        detail = cv2.subtract(image[::2, ::2], cv2.blur(image, (9, 9))[::2, ::2], dtype=cv2.CV_32F)
        skew += cv2.mean(detail * detail * detail)[0]
        image = reduce(image, 2)
    return skew > 0


def darkness(grey: np.ndarray) -> np.ndarray:
    """How much darker each pixel is than the paper around it, from 0 to 255.

    Stains, shadows and uneven light that are wider than any stroke count as paper.
    """
    window = float(np.clip(np.sqrt(grey.size) / 20, *_WINDOW))
    cells = reduce(grey, round(window / _WINDOW_CELLS))
    paper = cv2.morphologyEx(cells, cv2.MORPH_CLOSE, np.ones((_WINDOW_CELLS, _WINDOW_CELLS), np.uint8))
    usual = np.searchsorted(histogram(paper).cumsum(), 0.9 * paper.size)
    paper = np.maximum(paper, np.uint8(max(1, _DARKEST_PAPER * usual)))
    paper = cv2.resize(paper, grey.shape[::-1], interpolation=cv2.INTER_LINEAR)
    return cv2.bitwise_not(cv2.divide(grey, paper, scale=255))


def threshold(dark: np.ndarray) -> int:
    """Ink is what is darker than this threshold, which is Otsu's."""
    counts = histogram(dark[::2])
    below, mass = counts.cumsum(), (counts * np.arange(256)).cumsum()
    between = (mass[-1] * below - mass * below[-1]) ** 2 / np.maximum(below * (below[-1] - below), 1)
    best = np.flatnonzero(between == between.max())
    return int(best[0] + best[-1]) // 2


def binarize(pixels: np.ndarray) -> np.ndarray:
    """The ink of a page of dark text on light paper. A two-tone page is taken as it is."""
    dark = darkness(as_grey(pixels))
    return dark > threshold(dark)
