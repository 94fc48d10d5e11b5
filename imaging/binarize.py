"""Telling ink from paper."""

import cv2
import numpy as np

from imaging.geometry import reduce

# px: anything dark and narrower than the window may be a stroke. It is a twentieth of the page, within these.
_WINDOW = (40, 120)
_WINDOW_CELLS = 7  # the paper is estimated on a grid of about this many cells to a window
# Paper is never taken for darker than this share of the page's usual paper, so that black stays ink.
_DARKEST_PAPER = 0.25
_POLARITY_PIXELS = 1_000_000
_POLARITY_OCTAVES = 4
_GLANCE = 7  # px between the samples of a first look
_LITTLE = (0.02, 0.15)  # of a page: the usual share of print. Less may be dust, and more a border
# Of 255. What is fainter than the first is paper, such as the print behind a blank page.
# A threshold under the second may lie in the paper's grain.
_FAINTEST_INK, _GRAIN = 12, 24
_SAMPLE = 3  # a page's threshold is taken from every third row and column
_SOLID_CELLS = np.ones((5, 5), np.uint8)  # of 12 px: wider than any stroke


def binarize(pixels: np.ndarray) -> np.ndarray:
    """The ink of a page, be it dark on light or light on dark. A two-tone page keeps every pixel."""
    dark = page_darkness(pixels)
    return dark > threshold(dark)


def page_darkness(pixels: np.ndarray, ink_is_thin: bool = True) -> np.ndarray:
    """How far each pixel is from the paper around it, towards the ink, from 0 to 255."""
    return darkness_on_paper(positive(pixels, ink_is_thin))


def positive(pixels: np.ndarray, ink_is_thin: bool = True) -> np.ndarray:
    """The page with dark ink on light paper: as booleans with ink true if it has two tones, else as grey."""
    if pixels.dtype != bool:
        grey = np.ascontiguousarray(pixels, np.uint8)
        # A sample settles most pages without a pass over all pixels.
        if len(_tones(grey[::_GLANCE, ::_GLANCE])) > 2 or len(tones := _tones(grey)) > 2:
            return cv2.bitwise_not(grey) if _thin_is_light(grey) == ink_is_thin else grey
        pixels = grey < tones[-1]
    ink = np.ascontiguousarray(pixels)
    return ink if _thin_is_light(ink * np.uint8(255)) == ink_is_thin or not ink.any() else ~ink


def darkness_on_paper(page: np.ndarray) -> np.ndarray:
    """`page_darkness` of a page that is known to be `positive`."""
    return page * np.uint8(255) if page.dtype == bool else _darkness(page)


def as_grey(pixels: np.ndarray) -> np.ndarray:
    return ~pixels * np.uint8(255) if pixels.dtype == bool else np.ascontiguousarray(pixels, np.uint8)


def histogram(image: np.ndarray, mask: np.ndarray | None = None) -> np.ndarray:
    return cv2.calcHist([image], [0], mask, [256], [0, 256]).ravel().astype(float)


def otsu(counts: np.ndarray) -> int:
    """Otsu's threshold: ink is what is darker."""
    below, mass = counts.cumsum(), (counts * np.arange(256)).cumsum()
    between = (mass[-1] * below - mass * below[-1]) ** 2 / np.maximum(below * (below[-1] - below), 1)
    best = np.flatnonzero(between == between.max())
    return int(best[0] + best[-1]) // 2


def threshold(dark: np.ndarray, least: int = 0) -> int:
    """Otsu's threshold, guarded against black borders and against pages that are nearly all paper."""
    sample = np.ascontiguousarray(dark[::_SAMPLE, ::_SAMPLE])
    solid = cv2.dilate(cv2.erode(sample[::4, ::4], _SOLID_CELLS), _SOLID_CELLS, iterations=2) > 127
    counts = histogram(
        sample, cv2.resize((~solid).view(np.uint8), sample.shape[::-1], interpolation=cv2.INTER_NEAREST)
    )
    cut = otsu(counts)
    in_the_grain = counts[round(0.75 * cut) : round(1.25 * cut) + 1].sum() > 0.35 * counts[cut + 1 :].sum()
    if max(cut, least) < _GRAIN and in_the_grain:
        counts[: 3 * cut + 1] = 0
        cut = otsu(counts)
    return max(cut, least, _FAINTEST_INK)


def _tones(grey: np.ndarray) -> np.ndarray:
    return np.flatnonzero(histogram(grey))


def _thin_is_light(image: np.ndarray) -> bool:
    """Whether the thin things in the image are lighter than their surroundings.

    A stroke skews the detail at its scale towards its own tone. The edge of a black border does not.
    """
    # Most pages are plainly light, with a little ink. One that is plainly dark may be a sheet on a table.
    counts = histogram(np.ascontiguousarray(image[::_GLANCE, ::_GLANCE]))
    if _LITTLE[0] < counts[: otsu(counts) + 1].sum() / counts.sum() < _LITTLE[1]:
        return False
    image = reduce(image, 2 if image.size > _POLARITY_PIXELS else 1)
    skew = 0.0
    for _ in range(_POLARITY_OCTAVES):
        detail = cv2.subtract(image[::3], cv2.blur(image, (9, 9))[::3], dtype=cv2.CV_16S)
        counts = cv2.calcHist([(detail + 255).view(np.uint16)], [0], None, [511], [0, 511]).ravel()
        skew += float(counts @ np.arange(-255.0, 256) ** 3) / detail.size
        image = reduce(image, 2)
    return skew > 0


def _darkness(grey: np.ndarray) -> np.ndarray:
    """Stains, shadows and uneven light that are wider than any stroke count as paper."""
    window = float(np.clip(np.sqrt(grey.size) / 20, *_WINDOW))
    cells = reduce(grey, 2 * round(window / _WINDOW_CELLS / 2))
    paper = cv2.morphologyEx(cells, cv2.MORPH_CLOSE, np.ones((_WINDOW_CELLS, _WINDOW_CELLS), np.uint8))
    usual = np.searchsorted(histogram(paper).cumsum(), 0.9 * paper.size)
    paper = np.maximum(paper, np.uint8(max(1, _DARKEST_PAPER * usual)))
    paper = cv2.resize(paper, grey.shape[::-1], interpolation=cv2.INTER_LINEAR)
    cv2.divide(grey, paper, paper, scale=255)
    return cv2.bitwise_not(paper, paper)
