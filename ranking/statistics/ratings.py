"""Labels from ratings, by one of three rules."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from imaging.errors import InputError
from ranking.statistics import groups
from ranking.statistics.mixture import CAREFUL, fit_scores

RULES = ("two-sigma", "p913", "robust")

_UPPER = 0.975  # the quantile at the top of a 95% interval
_ROUNDING = 1e-9  # relative; a score exactly two deviations out stays, whatever the last bit says
_MOST_DECIMALS = 6  # a score that has more was not rounded to speak of
_GROSS = 8  # standard deviations of the scores that were kept; among ten raters, chance gives up to six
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
        score, dropped = _two_sigma(item, given, size)
    else:
        score, dropped = np.full(size, np.nan), np.zeros(len(item), bool)
        part = groups.components(item, size + observer, size + len(people))
        for rows in groups.split(part[item]):
            present, local = groups.renumber(item[rows])
            fit = _p913 if rule == "p913" else _robust
            score[present], dropped[rows] = fit(groups.renumber(observer[rows])[1], local, given[rows])
    raters = np.bincount(np.unique(observer * size + item) % max(size, 1), minlength=size)
    heard = ~_gross(item, given, dropped, size) if rule == "two-sigma" else ~dropped
    margin = _margin(observer[heard], item[heard], given[heard], score)
    removed = np.bincount(item[dropped], minlength=size)
    return Labels(score, score - margin, score + margin, raters, removed, dropped)


def aggregate_counts(item: np.ndarray, given: np.ndarray, counts: np.ndarray) -> Labels:
    """The two-sigma labels where each row stands for the ratings of so many people, at the cost of one."""
    size = item.max() + 1
    score, dropped = _two_sigma(item, given, size, counts)
    heard = np.flatnonzero(~_gross(item, given, dropped, size, counts))
    margin = _margin(heard, item[heard], given[heard], score, counts)
    raters, removed = (np.bincount(item, people, size).astype(int) for people in (counts, counts * dropped))
    return Labels(score, score - margin, score + margin, raters, removed, dropped)


Fit = tuple[np.ndarray, np.ndarray]  # score by item, dropped by rating
Counts = np.ndarray | None  # how many people each row or observer stands for; by default one


def _margin(
    observer: np.ndarray, item: np.ndarray, given: np.ndarray, score: np.ndarray, counts: Counts = None
) -> np.ndarray:
    """Half the width of each interval: Student's t, on how the raters scatter about the score.

    A rater counts once, with the mean of their repeats. Fewer than two give no interval.
    """
    size = len(score)
    cells, cell = groups.renumber(observer * size + item)
    rated, means = cells % max(size, 1), groups.means(cell, given, len(cells))
    people = np.ones(len(cells)) if counts is None else counts[cells // size]
    raters = np.bincount(rated, people, size)
    freedom = np.where(raters > 1, raters - 1, np.nan)
    variance = np.bincount(rated, people * (means - score[rated]) ** 2, size) / freedom
    # Raters who all say 7 may mean anything from 6.5 to 7.5: an even spread, whose variance is a twelfth.
    variance = np.maximum(variance, _steps(item, given, size) ** 2 / 12)
    return stdtrit(freedom, _UPPER) * np.sqrt(variance / (freedom + 1))


def _steps(item: np.ndarray, given: np.ndarray, size: int) -> np.ndarray:
    """For each item, the last decimal place that its ratings use: 1 for whole numbers, 0.1 for tenths."""
    decimals = np.zeros(size)
    for places in range(_MOST_DECIMALS):
        decimals += (
            np.bincount(item, ~np.isclose(given, given.round(places), rtol=_ROUNDING, atol=0), size) > 0
        )
    return 10.0**-decimals


def _mean_and_deviation(
    item: np.ndarray, given: np.ndarray, size: int, counts: Counts
) -> tuple[np.ndarray, np.ndarray]:
    mean, count = groups.means(item, given, size, counts), np.bincount(item, counts, size)
    squares = np.bincount(item, (given - mean[item]) ** 2 * (1 if counts is None else counts), size)
    return mean, np.sqrt(squares / np.where(count > 1, count - 1, np.nan))


def _two_sigma(item: np.ndarray, given: np.ndarray, size: int, counts: Counts = None) -> Fit:
    """The mean after one pass that drops scores over two sample standard deviations from their mean."""
    mean, deviation = _mean_and_deviation(item, given, size, counts)
    dropped = abs(given - mean[item]) > (2 * deviation + _ROUNDING * abs(mean))[item]
    return groups.means(item[~dropped], given[~dropped], size, _kept(counts, dropped)), dropped


def _kept(counts: Counts, dropped: np.ndarray) -> Counts:
    return None if counts is None else counts[~dropped]


def _gross(
    item: np.ndarray, given: np.ndarray, dropped: np.ndarray, size: int, counts: Counts = None
) -> np.ndarray:
    """The dropped scores that are mistakes. Any other is the crowd's own tail, and widens the interval."""
    mean, deviation = _mean_and_deviation(item[~dropped], given[~dropped], size, _kept(counts, dropped))
    deviation = np.fmax(deviation, _steps(item, given, size) / 12**0.5)
    return dropped & (abs(given - mean[item]) > _GROSS * deviation[item])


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
    return score + bias.mean(), np.zeros(len(given), bool)


def _robust(observer: np.ndarray, item: np.ndarray, given: np.ndarray) -> Fit:
    fit = fit_scores(observer, item, given)
    return fit.score, fit.kinds.argmax(axis=1)[observer] != CAREFUL
