"""Peng, Cao and Natarajan: sparse codes of grey patches, pooled over the page, and a ridge regression."""

from collections.abc import Sequence

import numpy as np

from scoring.ocr import sparse
from scoring.ocr.methods.base import Arrays, Found, Method
from scoring.ocr.regression import linear, ridge

# The paper's settings.
SIDE = 10  # px
PATCHES = 3000  # a page
WORDS = 150
TARGET_WEIGHT = 0.1

PENALTY = 1.0  # the paper gives none; this leaves about ten codewords to a patch of text
_BATCHES = 60
_LEARNING_PATCHES = 100_000  # more than the batches draw


def sampled_patches(pixels: np.ndarray, side: int = SIDE) -> np.ndarray:
    """Rows of 8-bit grey from a grid without overlaps. The same page gives the same patches."""
    grey = ~pixels * np.uint8(255) if pixels.dtype == bool else pixels
    if min(grey.shape) < side:
        grey = np.pad(grey, [(0, max(0, side - length)) for length in grey.shape], "edge")
    rows, columns = (length // side for length in grey.shape)
    chosen = np.random.default_rng(0).choice(rows * columns, min(PATCHES, rows * columns), replace=False)
    cells = grey[: rows * side, : columns * side].reshape(rows, side, columns, side)
    return cells[chosen // columns, :, chosen % columns].reshape(-1, side * side)


def _normalised(arrays: Arrays, patches: np.ndarray) -> np.ndarray:
    mean, deviation = arrays["tones"].astype(np.float32)
    return (patches - mean) / deviation


def code_sizes(arrays: Arrays, page: np.ndarray) -> np.ndarray:
    """How much each patch uses each codeword.

    The mean of signed codes would be little more than the page's mean patch, as opposite edges cancel.
    """
    # Blank paper on a two-tone page is one patch many times over.
    distinct, places = np.unique(np.ascontiguousarray(page).view(f"V{page.shape[1]}"), return_inverse=True)
    patches = _normalised(arrays, distinct.view(np.uint8).reshape(len(distinct), -1))
    return np.abs(sparse.encode(patches, arrays["codebook"], PENALTY))[places.ravel()]


class Codebook(Method):
    """With a target weight of 0 the codebook is the plain one, which never sees the errors."""

    def __init__(self, title: str, target_weight: float, words: int = WORDS, seed: int = 0) -> None:
        self.title, self.target_weight, self.words, self.seed = title, target_weight, words, seed

    def observe(self, arrays: Arrays, pixels: np.ndarray, found: Found) -> np.ndarray:
        return sampled_patches(pixels)

    def learn(self, pages: Sequence[np.ndarray], errors: np.ndarray) -> Arrays:
        """The codebook. The target is a further element of each patch, and is dropped afterwards."""
        samples = [page[: max(1, _LEARNING_PATCHES // len(pages))] for page in pages]
        patches = np.concatenate(samples)
        arrays = {"tones": np.array([patches.mean(), max(patches.std(), 1)])}
        target = np.repeat((errors - errors.mean()) / max(errors.std(), 1e-6), list(map(len, samples)))
        extended = np.column_stack([_normalised(arrays, patches), self.target_weight * target])
        rng = np.random.default_rng(self.seed)
        codebook = sparse.learn(extended.astype(np.float32), self.words, PENALTY, _BATCHES, rng)
        return arrays | {"codebook": codebook[:, :-1]}

    def fit(
        self, arrays: Arrays, pages: Sequence[np.ndarray], errors: np.ndarray, documents: np.ndarray
    ) -> Arrays:
        learnt = self.learn(pages, errors)
        pooled = np.array([code_sizes(learnt, page).mean(axis=0, dtype=float) for page in pages])
        return learnt | {"weights": regression(pooled, errors, documents)}

    def predict(self, arrays: Arrays, page: np.ndarray) -> float:
        return float(linear(arrays["weights"], code_sizes(arrays, page).mean(axis=0, dtype=float)))


def regression(pooled: np.ndarray, errors: np.ndarray, documents: np.ndarray) -> np.ndarray:
    """All codes share one unit, so a rare codeword is not blown up to the size of a common one."""
    return ridge(pooled, errors, documents, float(np.sqrt(pooled.var(axis=0).mean())))
