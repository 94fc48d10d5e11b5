"""Stops, commas, hyphens and quotes. Alone, each looks like the last fragment of a ruined letter."""

from collections.abc import Sequence

import numpy as np

from imaging.glyphs import X_HEIGHT
from scoring.characters.ensemble import Prediction

# In x-heights.
_LOW = 0.45  # no taller: a stop, a hyphen or a dash
_COMMA = (0.85, 0.62)  # no taller and no wider: a comma or a quote
_COLON = (1.55, 0.5)  # the same for a colon or a semicolon, whose two parts are far apart
_COLON_GAP = 0.3  # more than between an i and its dot
_MOST = 0.3  # of a page's characters: with more, the marks are what is left of its letters


def are_punctuation(glyphs: Sequence[np.ndarray]) -> np.ndarray:
    """For cropped characters at the standard size."""
    heights, widths = np.array([glyph.shape for glyph in glyphs]).reshape(-1, 2).T / X_HEIGHT
    marks = (heights < _LOW) | ((heights < _COMMA[0]) & (widths < _COMMA[1]))
    for index in np.flatnonzero(~marks & (heights < _COLON[0]) & (widths < _COLON[1])).tolist():
        glyph = glyphs[index]
        marks[index] = len(glyph) - np.count_nonzero(glyph.any(axis=1)) > _COLON_GAP * X_HEIGHT
    return marks & (np.count_nonzero(marks) <= _MOST * len(marks))


def with_neighbours_verdicts(prediction: Prediction, marks: np.ndarray) -> Prediction:
    """Each mark is taken to be printed as well as the letter before it. None is worth ranking."""
    if not marks.any():
        return prediction
    letters = np.flatnonzero(~marks)
    source = letters[np.maximum(np.cumsum(~marks) - 1, 0)]
    return Prediction(prediction.scores[source], prediction.kinds[source], prediction.uncertainty * ~marks)
