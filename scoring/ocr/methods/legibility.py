"""Our method: how sure a small character reader is of the page."""

from collections.abc import Sequence

import numpy as np

from scoring.ocr.methods.base import Arrays, Found, Method, shipped_arrays
from scoring.ocr.patches import cut_patches
from scoring.ocr.regression import linear, ridge
from scoring.ocr.scale import stretched, unstretched


class Legibility(Method):
    title = "Glyphrank"

    def start(self) -> Arrays:
        return {name: array for name, array in shipped_arrays("predictor").items() if "reader" in name}

    def observe(self, arrays: Arrays, pixels: np.ndarray, found: Found) -> np.ndarray:
        assert found.x_height and found.contrast
        boxes = found.boxes[:: len(found.boxes) // 300 + 1]
        values = cut_patches(found.darkness, (boxes[:, :2] + boxes[:, 2:]) / 2, found.x_height) - 0.25
        for layer in range(3):
            weights = arrays[f"reader_{layer}"]
            values = (np.maximum(values, 0) if layer else values) @ weights[:-1] + weights[-1]
        doubt = 1.001 - 1 / np.exp(values - values.max(axis=1, keepdims=True)).sum(axis=1)
        return np.array([doubt.mean(), np.log(doubt).mean(), found.contrast, np.log(found.x_height)])

    def fit(
        self, arrays: Arrays, pages: Sequence[np.ndarray], errors: np.ndarray, documents: np.ndarray
    ) -> Arrays:
        return {"weights": ridge(np.array(pages), stretched(errors), documents)}

    def predict(self, arrays: Arrays, page: np.ndarray) -> float:
        return float(unstretched(linear(arrays["weights"], page)))
