"""Cross-validation, and the figures that it gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy.stats import rankdata

from scoring.ocr.intervals import COVERAGE
from scoring.ocr.methods.base import Arrays, Method
from scoring.ocr.scale import stretched, with_harm, without_harm

ERROR_LIMIT = 0.1  # the word error above which a page counts as bad in the ROC curve


@dataclass(frozen=True)
class Observed:
    """Pages as one method sees them, with their word errors."""

    pages: Sequence[np.ndarray]
    errors: np.ndarray
    documents: np.ndarray
    harms: np.ndarray | float = 0.0  # each page's share of words lost to its named defects

    def __getitem__(self, chosen: np.ndarray) -> "Observed":
        pages = list(compress(self.pages, chosen))
        harms = np.broadcast_to(self.harms, chosen.shape)[chosen]
        return Observed(pages, self.errors[chosen], self.documents[chosen], harms)

    def fitted(self, method: Method, start: Arrays) -> Arrays:
        return start | method.fit(start, self.pages, without_harm(self.errors, self.harms), self.documents)

    def predicted(self, method: Method, arrays: Arrays) -> np.ndarray:
        letters = np.clip([method.predict(arrays, page) for page in self.pages], 0, 1)
        return np.asarray(with_harm(letters, self.harms))


def held_out(method: Method, start: Arrays, data: Observed, folds: np.ndarray) -> np.ndarray:
    """Each page's prediction by a model that was fitted and tuned on the other folds."""
    predicted = np.empty(len(folds))
    for fold in np.unique(folds):
        tested = folds == fold
        predicted[tested] = data[tested].predicted(method, data[~tested].fitted(method, start))
    return predicted


def interval_offsets(errors: np.ndarray, predicted: np.ndarray) -> np.ndarray:
    """From held-out predictions. Conformal ranks allow for how few they are."""
    tail = (1 - COVERAGE) / 2
    return np.quantile(stretched(errors) - stretched(predicted), [tail, 1 - tail], method="weibull")


def spearman(first: np.ndarray, second: np.ndarray) -> float | None:
    if not (np.ptp(first) and np.ptp(second)):
        return None
    return float(np.corrcoef(rankdata(first), rankdata(second))[0, 1])


def roc_area(errors: np.ndarray, predicted: np.ndarray) -> float | None:
    """The chance that a bad page is predicted worse than a good one. It needs pages of both kinds."""
    bad = errors > ERROR_LIMIT
    if bad.all() or not bad.any():
        return None
    return float((rankdata(predicted)[bad].mean() - (bad.sum() + 1) / 2) / (~bad).sum())


def figures(errors: np.ndarray, predicted: np.ndarray) -> dict[str, float | None]:
    return {
        "spearman": spearman(errors, predicted),
        "mean_absolute_error": float(np.abs(errors - predicted).mean()),
        "roc_area": roc_area(errors, predicted),
    }
