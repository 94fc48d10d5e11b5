"""The classic page metrics: Cannon's three, the font size, and the eight of Reed and Barney Smith."""

import numpy as np

from imaging.binarize import binarize
from imaging.survey import survey
from scoring.metrics import cannon, reed
from scoring.metrics.components import components, count

METRICS = {
    **cannon.METRICS,
    "font_size": "Font size (FS): the height of a small x, in pixels",
    **reed.METRICS,
}

_FEWEST_LETTERS = 30
_MOST_FILL = 0.7  # of its box: a letter is made of strokes


def page_metrics(pixels: np.ndarray, font_size: float | None = None) -> dict[str, float | None]:
    """Measure a page, given as booleans with ink true or as 8-bit grey with 0 black.

    A page without marks of a letter's size has no font size, nor any metric that needs one.
    """
    ink, found_size = upright_ink(pixels)
    size = font_size or found_size
    measured = cannon.measure(ink) | (reed.measure(ink, size) | {"font_size": size} if size else {})
    return {name: measured.get(name) for name in METRICS}


def page_ink(pixels: np.ndarray) -> np.ndarray:
    ink = binarize(pixels)
    # Blots with pinholes can pass for light print on a dark ground. Such print is not most of its page.
    if ink.mean() > 0.5 and np.array_equal(ink, ~pixels if pixels.dtype == bool else pixels == pixels.max()):
        return ~ink
    return ink


def upright_ink(pixels: np.ndarray) -> tuple[np.ndarray, float | None]:
    """The ink and its font size. It is turned only by quarters, as resampling would change the counts."""
    ink = page_ink(pixels)
    found = survey(ink * np.uint8(255), 127)
    if found and found.is_text and (found.quarter_turns % 2 == 0 or _has_letters(ink)):
        return np.rot90(ink, found.quarter_turns), found.x_height
    return ink, reed.commonest_height(ink)


def _has_letters(ink: np.ndarray) -> bool:
    """A few marks, or a pattern of blocks, can pass for sideways lines. They are measured as they lie."""
    width, height, area = components(ink, 8)
    return count(area < _MOST_FILL * width * height) >= _FEWEST_LETTERS
