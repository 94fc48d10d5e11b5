"""Word error as a weighted sum of the classic page metrics."""

from collections.abc import Sequence

import numpy as np

from scoring.metrics import cannon, page_ink, reed
from scoring.ocr.methods.base import Arrays, Found, LeastSquares, Method
from scoring.ocr.regression import linear, ridge
from scoring.ocr.scale import stretched, unstretched


class Cannon(LeastSquares):
    title = "Cannon and others"

    def observe(self, arrays: Arrays, pixels: np.ndarray, found: Found) -> np.ndarray:
        return np.array(list(cannon.measure(page_ink(pixels)).values()))


class Reed(Method):
    """The paper has metrics but no predictor. They come in near-equal pairs, so ours is a ridge."""

    title = "Reed and Barney Smith"

    def observe(self, arrays: Arrays, pixels: np.ndarray, found: Found) -> np.ndarray:
        assert found.x_height
        measured = reed.measure(found.ink, found.x_height)
        measured["stf"] /= found.x_height
        # Counts are taken per character, and the logarithm keeps one storm of specks from deciding the fit.
        measured |= {name: np.log1p(measured[name] / len(found.boxes)) for name in reed.COUNTS}
        return np.array(list(measured.values()))

    def fit(
        self, arrays: Arrays, pages: Sequence[np.ndarray], errors: np.ndarray, documents: np.ndarray
    ) -> Arrays:
        return {"weights": ridge(np.array(pages), stretched(errors), documents)}

    def predict(self, arrays: Arrays, page: np.ndarray) -> float:
        return float(unstretched(linear(arrays["weights"], page)))
