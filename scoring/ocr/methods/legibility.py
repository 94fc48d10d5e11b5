"""Our method: a weighted sum of signs of damage, in which no sign can count in a page's favour.

That rule is what carries it to other collections. A free fit learns that one archive's heavy type goes with
its easy language, and is wrong in the next.
"""

from collections.abc import Sequence

import numpy as np

from scoring.ocr.folds import folds_by_document
from scoring.ocr.intervals import combined, from_zero
from scoring.ocr.methods.base import Arrays, Found, Method, shipped_arrays
from scoring.ocr.regression import linear, rising
from scoring.ocr.scale import stretched, unstretched, with_harm, without_harm
from scoring.ocr.signs import SCRIPT_SHARES, signs
from scoring.reading.reader import LAYERS

# What synthetic pages taught: the reader; which signs are used, and the weight and standard deviation of
# each; and the floors, which are the error of sound pages in each of SCRIPT_SHARES, usual, low and high.
SYNTHETIC = (*LAYERS, "synthetic_weights", "synthetic_spread", "used", "floors")
_FIRST_SIGNS = np.arange(20)  # those of a predictor that release 0.1.0 saved, which has no floors

# A sign keeps at least this share of its synthetic weight, so damage that a collection lacks still counts.
_KEPT = 0.2
# If the synthetic weights predict over this many logits more, this share of the excess is added.
_DISAGREEMENT, _BELIEVED = 0.5, 0.5
# Less shrinkage can suit the collection at hand a little better, but suits the next one worse.
_PENALTIES = (0.05, 0.3, 1, 3)
# A page that is further from the usual training page than this share of them are has a wider interval.
_FAMILIAR, _WIDEST = 0.95, 3
_HOPELESS = (0.75, 0.95)  # predicted errors over which the lower bound stops being widened
_PRESENT = 0.1  # of a page: enough of a script to show what an engine makes of it
# Gauss-Hermite's three points, which give the mean of a smooth function of a normal variable.
_DEVIATIONS, _CHANCES = np.array([-(3**0.5), 0, 3**0.5]), np.array([1, 4, 1]) / 6


class Legibility(Method):
    title = "Glyphrank"

    def start(self) -> Arrays:
        shipped = shipped_arrays("predictor")
        return {name: shipped[name] for name in SYNTHETIC}

    def observe(self, arrays: Arrays, pixels: np.ndarray, found: Found) -> np.ndarray:
        """The signs that are used, and then the shares of the scripts."""
        named = signs(arrays, pixels, found)
        used = np.array(list(named.values()), float)[arrays.get("used", _FIRST_SIGNS).astype(int)]
        return np.r_[used, [named[name] for name in SCRIPT_SHARES]]

    def fit(
        self, arrays: Arrays, pages: Sequence[np.ndarray], errors: np.ndarray, documents: np.ndarray
    ) -> Arrays:
        inputs, shares = _parts(np.array(pages))
        floors = _lowered(arrays["floors"], shares, errors)
        target = stretched(without_harm(errors, _floor(floors, shares)[..., 0]))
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
        # As above, a sign that hardly varies here must not make every other page a stranger.
        usual, scatter = (
            inputs.mean(axis=0),
            np.sqrt(inputs.var(axis=0) + arrays["synthetic_spread"] ** 2 / 4),
        )
        familiar = np.quantile(np.linalg.norm((inputs - usual) / scatter, axis=1), _FAMILIAR)
        return {
            "floors": floors,
            "usual": usual,
            "familiar": scatter * max(familiar, 1),
            "weights": weights(np.arange(len(target)), penalty),
            "deviation": np.sqrt([unexplained]),
            "worst": inputs.max(axis=0),
        }

    def predict(self, arrays: Arrays, page: np.ndarray) -> float:
        inputs, shares = _parts(page)
        return float(with_harm(_of_letters(arrays, inputs), _floor(arrays.get("floors"), shares)[0]))

    def bounds(self, arrays: Arrays, page: np.ndarray, wer: float) -> tuple[float, float]:
        inputs, shares = _parts(page)
        distance = np.linalg.norm((inputs - arrays["usual"]) / arrays["familiar"]) if "usual" in arrays else 1
        letters, width = _of_letters(arrays, inputs), float(np.clip(distance, 1, _WIDEST))
        widths = np.interp(letters, _HOPELESS, (width, 1)), width
        ends = unstretched(stretched(letters) + arrays["interval"] * widths)
        floor = _floor(arrays.get("floors"), shares)
        low, high = from_zero(
            combined(wer, with_harm(ends, floor[0]), with_harm(letters, floor[1:]))
        ).tolist()
        return low, high


def _parts(pages: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return pages[..., : -len(SCRIPT_SHARES)], pages[..., -len(SCRIPT_SHARES) :]


def _of_letters(arrays: Arrays, inputs: np.ndarray) -> float:
    # Past its worst training page a collection says nothing about a sign, so the synthetic pages do.
    beyond = np.maximum(inputs - arrays["worst"], 0) @ arrays["synthetic_weights"]
    median = linear(arrays["weights"], np.minimum(inputs, arrays["worst"])) + beyond
    if "usual" in arrays:
        usual = arrays["usual"]
        synthetic = linear(arrays["weights"], usual) + (inputs - usual) @ arrays["synthetic_weights"]
        median += _BELIEVED * max(0, synthetic - median - _DISAGREEMENT)
    # Errors have a long tail upward, so their mean is a little more than their median.
    return float(unstretched(median + arrays["deviation"] * _DEVIATIONS) @ _CHANCES)


def _floor(floors: np.ndarray | None, shares: np.ndarray) -> np.ndarray:
    """The error that is the engine's and not the image's: usual, low and high."""
    return np.zeros(3) if floors is None else np.minimum(shares @ floors, 1)


def _lowered(floors: np.ndarray, shares: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """The floors are Tesseract's. An engine whose better pages in a script lie under them has lower ones."""
    floors = floors.astype(float)
    for floor, share in zip(floors, shares.T, strict=True):
        if (present := share > _PRESENT).any():
            floor *= min(1, np.quantile(errors[present] / share[present], 0.25) / floor[0])
    return floors
