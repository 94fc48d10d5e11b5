"""What every way of predicting word error has in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from imaging.text import Text
from scoring import modelfile
from scoring.ocr.regression import least_squares, linear
from scoring.ocr.scale import stretched, unstretched
from scoring.page import Assessment

Arrays = dict[str, np.ndarray]
Found = Text | Assessment  # a page's characters. No method looks at their perceptual scores

WEIGHTS = Path(__file__).parents[1] / "weights"


def shipped_arrays(name: str) -> Arrays:
    path = WEIGHTS / f"{name}.npz"
    return modelfile.unpack(modelfile.read(path), str(path), "a part of Glyphrank")[1]


class Method(ABC):
    """A method keeps nothing itself: all that it learns is in the arrays."""

    title: str

    def start(self) -> Arrays:
        """What it knows before it sees a collection. This is stored in each model that it fits."""
        return {}

    @abstractmethod
    def observe(self, arrays: Arrays, pixels: np.ndarray, found: Found) -> np.ndarray:
        """All that it needs of a page with text. It uses only the arrays of `start`."""

    @abstractmethod
    def fit(
        self, arrays: Arrays, pages: Sequence[np.ndarray], errors: np.ndarray, documents: np.ndarray
    ) -> Arrays:
        """The further arrays that it learns from observed pages. Tuning keeps each document together."""

    @abstractmethod
    def predict(self, arrays: Arrays, page: np.ndarray) -> float:
        """The word error of an observed page. A linear method may stray outside 0 to 1."""

    def bounds(self, arrays: Arrays, page: np.ndarray, wer: float) -> tuple[float, float]:
        """The interval around a prediction."""
        low, high = unstretched(stretched(wer) + arrays["interval"]).tolist()
        return low, high


class LeastSquares(Method):
    """The word error is a weighted sum of what is observed."""

    def fit(
        self, arrays: Arrays, pages: Sequence[np.ndarray], errors: np.ndarray, documents: np.ndarray
    ) -> Arrays:
        return {"weights": least_squares(np.array(pages), errors)}

    def predict(self, arrays: Arrays, page: np.ndarray) -> float:
        return float(linear(arrays["weights"], page))
