"""Precision from raw ratings. The site takes it from the labels' intervals."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from ranking.statistics.reliability import _MOST_RATERS, _UPPER, _arrays, _variances


def _deviations(items: ArrayLike, scores: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    item, given = _arrays(items, scores)
    count = np.bincount(item)
    return np.sqrt(_variances(item, given)), count[count > 1]


def _mean_margin(deviation: np.ndarray, count: np.ndarray) -> float:
    return float(np.mean(stdtrit(count - 1, _UPPER) * deviation / np.sqrt(count)))


def margin(items: ArrayLike, scores: ArrayLike) -> float | None:
    """The mean half-width of the 95% intervals of the items' mean scores."""
    deviation, count = _deviations(items, scores)
    return _mean_margin(deviation, count) if len(count) else None


def raters_needed(items: ArrayLike, scores: ArrayLike, target_margin: float) -> int | None:
    """How many more raters bring `margin` down to the target, if they scatter like those so far."""
    deviation, count = _deviations(items, scores)
    if not len(count):
        return None
    low, high = 0, _MOST_RATERS
    while low < high:
        middle = (low + high) // 2
        reached = _mean_margin(deviation, count + middle) <= target_margin
        low, high = (low, middle) if reached else (middle + 1, high)
    return low
