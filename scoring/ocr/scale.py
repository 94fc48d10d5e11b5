"""The scale on which word errors are fitted and given intervals.

It is a logit, so that 2% against 4% counts about as much as 20% against 30%.
A margin keeps 0 and 1 finite.
"""

import numpy as np

_MARGIN = 0.02  # about two words of a short page, and the error of a good transcription


def stretched(error: np.ndarray | float) -> np.ndarray:
    return np.log((error + _MARGIN) / (1 + _MARGIN - error))


def unstretched(value: np.ndarray | float) -> np.ndarray:
    return np.clip(0.5 + (0.5 + _MARGIN) * np.tanh(value / 2), 0, 1)


def with_harm(error: np.ndarray | float, harm: np.ndarray | float) -> np.ndarray | float:
    """A defect takes its share of the words, and the error is among the rest."""
    return harm + (1 - harm) * error


def without_harm(error: np.ndarray, harm: np.ndarray | float) -> np.ndarray:
    """Undoes `with_harm`. A page that did better than its defects foretold keeps half its error."""
    return np.maximum((error - harm) / np.maximum(1 - harm, _MARGIN), error / 2)
