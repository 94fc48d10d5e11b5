"""Labels from ratings, by one of three rules."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri, stdtrit

from imaging.errors import InputError
from ranking.statistics import groups
from ranking.statistics.mixture import CAREFUL, fit_scores

RULES = ("two-sigma", "p913", "robust")

_UPPER = 0.975  # the quantile at the top of a 95% interval
_ROUNDING = 1e-9  # relative; a score exactly two deviations out stays, whatever the last bit says
_P913_ROUNDS = 1000
_P913_TOLERANCE = 1e-9  # of the scores' spread
# Left alone, the fit can match one rater exactly and give them all the weight. No rater counts as
# steadier than this share of the crowd's standard deviation.
_P913_STEADIEST = 0.1


@dataclass(frozen=True)
class Labels:
    """Arrays by item, but for `dropped`. What cannot be known is NaN."""

    score: np.ndarray
    low: np.ndarray  # the 95% interval
    high: np.ndarray
    raters: np.ndarray  # all who rated the item, those removed included
    removed: np.ndarray  # how many of its ratings were dropped
    dropped: np.ndarray  # by rating: whether the rule refused to take it as given


def aggregate(
    observers: ArrayLike, items: ArrayLike, scores: ArrayLike, rule: str = RULES[0], size: int | None = None
) -> Labels:
    """Label items 0..size-1 from ratings, given as three sequences of the same length.

    Sets that share no observer are fitted apart, so one call for a study equals a call for each set.
    """
    if rule not in RULES:
        raise InputError(f"There is no label rule {rule!r}. Choose from {', '.join(RULES)}.")
    item, given = np.asarray(items, dtype=np.intp), np.asarray(scores, dtype=float)
    people, observer = groups.renumber(np.asarray(observers))
    size = int(item.max(initial=-1)) + 1 if size is None else size
    if rule == "two-sigma":
        score, margin, dropped = _two_sigma(item, given, size)
    else:
        score, margin, dropped = np.full(size, np.nan), np.full(size, np.nan), np.zeros(len(item), bool)
        part = groups.components(item, size + observer, size + len(people))
        for rows in groups.split(part[item]):
            present, local = groups.renumber(item[rows])
            fit = _p913 if rule == "p913" else _robust
            score[present], margin[present], dropped[rows] = fit(
                groups.renumber(observer[rows])[1], local, given[rows]
            )
    raters = np.bincount(np.unique(observer * size + item) % max(size, 1), minlength=size)
    margin[raters < 2] = np.nan
    removed = np.bincount(item[dropped], minlength=size)
    return Labels(score, score - margin, score + margin, raters, removed, dropped)


Fit = tuple[np.ndarray, np.ndarray, np.ndarray]  # score and half-width by item, dropped by rating


def _mean_and_deviation(item: np.ndarray, given: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    mean, count = groups.means(item, given, size), np.bincount(item, minlength=size)
    squares = np.bincount(item, (given - mean[item]) ** 2, size)
    return mean, np.sqrt(squares / np.where(count > 1, count - 1, np.nan))


def _two_sigma(item: np.ndarray, given: np.ndarray, size: int) -> Fit:
    """The mean after one pass that drops scores over two sample standard deviations from their mean."""
    mean, deviation = _mean_and_deviation(item, given, size)
    dropped = abs(given - mean[item]) > (2 * deviation + _ROUNDING * abs(mean))[item]
    mean, deviation = _mean_and_deviation(item[~dropped], given[~dropped], size)
    count = np.maximum(np.bincount(item[~dropped], minlength=size), 2)
    return mean, stdtrit(count - 1, _UPPER) * deviation / np.sqrt(count), dropped


def _p913(observer: np.ndarray, item: np.ndarray, given: np.ndarray) -> Fit:
    """ITU-T P.913: take off each rater's bias, and weight them by their consistency."""
    size, people = item.max() + 1, observer.max() + 1
    score = groups.means(item, given, size)
    bias = groups.means(observer, given - score[item], people)
    spread = given.std() or 1.0
    for _ in range(_P913_ROUNDS):
        residual = given - score[item] - bias[observer]
        steadiest = max(_P913_STEADIEST * residual.std(), _P913_TOLERANCE * spread)
        inconsistency = np.maximum(groups.means(observer, residual**2, people), steadiest**2)
        before, score = score, groups.means(item, given - bias[observer], size, 1 / inconsistency[observer])
        bias = groups.means(observer, given - score[item], people)
        if abs(score - before).max() < _P913_TOLERANCE * spread:
            break
    residual = given - score[item] - bias[observer]
    variance = groups.means(item, (residual - groups.means(item, residual, size)[item]) ** 2, size)
    margin = ndtri(_UPPER) * np.sqrt(variance / np.bincount(item))
    return score + bias.mean(), margin, np.zeros(len(given), bool)


def _robust(observer: np.ndarray, item: np.ndarray, given: np.ndarray) -> Fit:
    fit = fit_scores(observer, item, given)
    return fit.score, stdtrit(fit.freedom, _UPPER) * fit.error, fit.kinds.argmax(axis=1)[observer] != CAREFUL
