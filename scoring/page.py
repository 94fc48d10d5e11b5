"""A page's score: the mean of its characters' scores."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from imaging.geometry import moved_box, turning
from imaging.glyphs import X_HEIGHT
from imaging.text import Text, find_text
from scoring.ensemble import CLASSES, Model, Prediction
from scoring.features import all_features
from scoring.verdict import BLANK, TEXT, Region, letter_defects

# px of x-height. Under the first, a stroke is about one pixel wide; the second is 10-point type at 300 dpi.
SMALLEST_X_HEIGHT = 10
ADVISED_X_HEIGHT = 20
FAINT_CONTRAST = 0.35  # sound print on a grey scan has 0.5 to 0.9

_BATCH = 20_000  # characters whose features are in memory at once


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
    darkness: np.ndarray  # what `ink` is cut from: 0 is paper and 255 black
    x_height: float | None  # px in the source
    contrast: float | None = None  # how much darker than its paper the ink is, from 0 to 1
    quarter_turns: int = 0  # with `skew`, what imaging.geometry.turned was given to set the page upright
    skew: float = 0.0
    content: str = TEXT  # one of scoring.verdict.CONTENTS
    lost: float = 0.0  # the share of the text that gave no characters to judge
    defects: list[str] = field(default_factory=list)  # worst first
    regions: list[Region] = field(default_factory=list)
    shape: tuple[int, ...] | None = None  # of the source, if that is not the shape of `ink`

    @property
    def turning(self) -> np.ndarray:
        """The matrix that takes a point of the source to `ink`."""
        return turning(self.shape or self.ink.shape, self.quarter_turns, self.skew)


def assess(pixels: np.ndarray, model: Model) -> Assessment:
    """Judge a page, given as booleans with ink true or as 8-bit grey with 0 black."""
    text = find_text(pixels)
    prediction = _predict(text, model)
    if text.doubtful and not _are_letters(text, prediction):
        text = replace(text, boxes=text.boxes[:0], glyphs=[], x_height=None, contrast=None)
        prediction = _predict(text, model)
    count = len(text.glyphs)
    good, broken, filled = (np.bincount(prediction.kinds, minlength=len(CLASSES)) / max(count, 1)).tolist()
    defects = letter_defects(prediction.scores.mean(), broken, filled) if count else []
    back = np.linalg.inv(turning(pixels.shape, text.quarter_turns, text.skew))
    regions = [
        Region(name, moved_box((*text.boxes[:, :2].min(0), *text.boxes[:, 2:].max(0)), back, pixels.shape))
        for name in defects
    ]
    return Assessment(
        score=float(prediction.scores.mean()) if count else None,
        characters=count,
        good=good,
        broken=broken,
        filled=filled,
        warnings=_warnings(text),
        boxes=text.boxes,
        scores=prediction.scores,
        kinds=prediction.kinds,
        uncertainty=prediction.uncertainty,
        glyphs=text.glyphs,
        ink=text.ink,
        darkness=text.darkness,
        x_height=text.x_height,
        contrast=text.contrast,
        quarter_turns=text.quarter_turns,
        skew=text.skew,
        content=TEXT if count else BLANK,
        defects=defects,
        regions=regions,
        shape=pixels.shape,
    )


def _predict(text: Text, model: Model) -> Prediction:
    starts = range(0, max(len(text.glyphs), 1), _BATCH)
    parts = (model.score_features(all_features(text.glyphs[start : start + _BATCH])) for start in starts)
    return Prediction(*map(np.concatenate, zip(*parts, strict=True)))


def _are_letters(text: Text, prediction: Prediction) -> bool:
    """A caption beside a picture has sound letters. The chance marks in a photograph have next to none."""
    shaped = np.array([min(glyph.shape) >= 0.65 * X_HEIGHT for glyph in text.glyphs])
    sound = np.count_nonzero(prediction.kinds[shaped] == CLASSES.index("good"))
    # Among a handful of marks most must be sound; among many, a fair part.
    return bool(sound >= max(2, min(8, 0.6 * len(shaped)), 0.2 * shaped.sum()))


def _warnings(text: Text) -> list[str]:
    warnings = []
    if text.x_height is not None and text.x_height < SMALLEST_X_HEIGHT:
        factor = math.ceil(2 * ADVISED_X_HEIGHT / text.x_height) / 2
        warnings.append(
            f"The characters are too small to judge well: an x is {math.floor(text.x_height)} pixels tall. "
            f"Scan at {factor:g} times this resolution: 300 dpi suits ordinary type, and 600 dpi small print."
        )
    if text.contrast is not None and text.contrast < FAINT_CONTRAST:
        warnings.append(f"The print is faint: its ink is only {text.contrast:.0%} darker than the paper.")
    return warnings
