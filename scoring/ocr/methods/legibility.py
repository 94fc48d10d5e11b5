"""Our method: a weighted sum of signs of damage, in which no sign can count in a page's favour.

That rule is what carries it to other collections. A free fit learns that one archive's heavy type goes with
its easy language, and is wrong in the next.
"""

from collections.abc import Sequence

import numpy as np

from scoring.ocr.folds import folds_by_document
from scoring.ocr.methods.base import Arrays, Found, Method, shipped_arrays
from scoring.ocr.reader import LAYERS
from scoring.ocr.regression import linear, rising
from scoring.ocr.scale import stretched, unstretched
from scoring.ocr.signs import signs

# What synthetic pages taught: the reader, each sign's weight, and its standard deviation.
SYNTHETIC = (*LAYERS, "synthetic_weights", "synthetic_spread")

# A sign keeps at least this share of its synthetic weight, so damage that a collection lacks still counts.
_KEPT = 0.1
# Less shrinkage can suit the collection at hand a little better, but suits the next one worse.
_PENALTIES = (0.3, 1, 3)
# Gauss-Hermite's three points, which give the mean of a smooth function of a normal variable.
_DEVIATIONS, _CHANCES = np.array([-(3**0.5), 0, 3**0.5]), np.array([1, 4, 1]) / 6


class Legibility(Method):
    title = "Glyphrank"

    def start(self) -> Arrays:
        shipped = shipped_arrays("predictor")
        return {name: shipped[name] for name in SYNTHETIC}

    def observe(self, arrays: Arrays, pixels: np.ndarray, found: Found) -> np.ndarray:
        return np.array(list(signs(arrays, pixels, found).values()), float)

    def fit(
        self, arrays: Arrays, pages: Sequence[np.ndarray], errors: np.ndarray, documents: np.ndarray
    ) -> Arrays:
        inputs, target = np.array(pages), stretched(errors)
        _, document, sizes = np.unique(documents, return_inverse=True, return_counts=True)
        importance = sizes[document] ** -0.5  # pages of one document partly repeat each other
        least = _KEPT * arrays["synthetic_weights"]
        folds = folds_by_document(documents)

        def weights(rows: np.ndarray, penalty: float) -> np.ndarray:
            # A sign that hardly varies in this collection must not be blown up.
            spread = np.sqrt((inputs[rows].var(axis=0) + arrays["synthetic_spread"] ** 2) / 2)
            return rising(inputs[rows], target[rows], importance[rows], spread, least, penalty)

        def variance(penalty: float) -> float:
            predicted = np.empty_like(target)
            for fold in np.unique(folds):
                predicted[folds == fold] = linear(weights(folds != fold, penalty), inputs[folds == fold])
            return float(np.average((target - predicted) ** 2, weights=importance))

        unexplained, penalty = min((variance(penalty), penalty) for penalty in _PENALTIES)
        return {
            "weights": weights(np.arange(len(target)), penalty),
            "deviation": np.sqrt([unexplained]),
            "worst": inputs.max(axis=0),
        }

    def predict(self, arrays: Arrays, page: np.ndarray) -> float:
        # Past its worst training page a collection says nothing about a sign, so the synthetic pages do.
        beyond = np.maximum(page - arrays["worst"], 0) @ arrays["synthetic_weights"]
        median = linear(arrays["weights"], page) + (1 - _KEPT) * beyond
        # Errors have a long tail upward, so their mean is a little more than their median.
        return float(unstretched(median + arrays["deviation"] * _DEVIATIONS) @ _CHANCES)
