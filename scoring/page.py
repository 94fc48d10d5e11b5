"""A page's score: the mean of its characters' scores."""

import math
from dataclasses import dataclass

import numpy as np

from imaging.text import find_text
from scoring.ensemble import CLASSES, Model
from scoring.features import all_features

# px of x-height. Under the first, a stroke is about one pixel wide; the second is 10-point type at 300 dpi.
SMALLEST_X_HEIGHT = 10
ADVISED_X_HEIGHT = 20


@dataclass(frozen=True)
class Assessment:
    score: float | None  # 1 to 10, or None for a page with no text
    characters: int
    good: float  # shares of the characters
    broken: float
    filled: float
    warnings: list[str]
    boxes: np.ndarray  # n x 4: left, top, right, bottom in `ink`
    scores: np.ndarray
    kinds: np.ndarray  # indices into CLASSES
    uncertainty: np.ndarray
    glyphs: list[np.ndarray]  # cropped, with an x-height of imaging.glyphs.X_HEIGHT
    ink: np.ndarray  # the upright two-tone page, at the source's resolution
    x_height: float | None  # px in the source


def assess(pixels: np.ndarray, model: Model) -> Assessment:
    """Judge a page, given as booleans with ink true or as 8-bit grey with 0 black."""
    text = find_text(pixels)
    prediction = model.score_features(all_features(text.glyphs))
    count = len(text.glyphs)
    good, broken, filled = (np.bincount(prediction.kinds, minlength=len(CLASSES)) / max(count, 1)).tolist()
    return Assessment(
        score=float(prediction.scores.mean()) if count else None,
        characters=count,
        good=good,
        broken=broken,
        filled=filled,
        warnings=_warnings(text.x_height),
        boxes=text.boxes,
        scores=prediction.scores,
        kinds=prediction.kinds,
        uncertainty=prediction.uncertainty,
        glyphs=text.glyphs,
        ink=text.ink,
        x_height=text.x_height,
    )


def _warnings(x_height: float | None) -> list[str]:
    if x_height is None or x_height >= SMALLEST_X_HEIGHT:
        return []
    factor = math.ceil(2 * ADVISED_X_HEIGHT / x_height) / 2
    return [
        f"The characters are too small to judge well: an x is {math.floor(x_height)} pixels tall. "
        f"Scan at {factor:g} times this resolution, which is 300 dpi for ordinary type and 600 dpi for small print."
    ]
