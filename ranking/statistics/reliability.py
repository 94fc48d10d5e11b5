"""How far one set's ratings can be trusted. A figure that the ratings cannot give is None."""

from bisect import bisect_left
from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from ranking.statistics import groups

_SPLITS = 100
_LEAST_ITEMS = 3  # two points always lie on a line
_UPPER = 0.975  # the quantile at the top of a 95% interval
_MOST_RATERS = 100_000  # the highest target that a study can have
_DECIMALS = 9  # means that differ only by rounding are tied


def _arrays(items: ArrayLike, scores: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    return groups.renumber(np.asarray(items))[1], np.asarray(scores, dtype=float)


def _correlation(first: np.ndarray, second: np.ndarray) -> float | None:
    if len(first) < _LEAST_ITEMS or not np.ptp(first.round(_DECIMALS)) or not np.ptp(second.round(_DECIMALS)):
        return None
    return float(np.corrcoef(first, second)[0, 1])


def _ranks(values: np.ndarray) -> np.ndarray:
    _, place, count = np.unique(values.round(_DECIMALS), return_inverse=True, return_counts=True)
    return (np.cumsum(count) - count / 2)[place]


def split_half(observers: ArrayLike, items: ArrayLike, scores: ArrayLike) -> float | None:
    """The correlation to expect between these mean scores and those of another crowd of this size.

    It is the mean over random halves of the raters, raised to the whole by the Spearman-Brown formula.
    """
    people, observer = groups.renumber(np.asarray(observers))
    if len(people) < 2:
        return None
    item, given = _arrays(items, scores)
    rng, found = np.random.default_rng(0), []
    for _ in range(_SPLITS):
        half = (rng.permutation(len(people)) % 2)[observer]
        both = groups.means(item * 2 + half, given, 2 * item.max() + 2).reshape(-1, 2)
        if (value := _correlation(*both[~np.isnan(both).any(axis=1)].T)) is not None:
            found.append(value)
    if not found:
        return None
    mean = float(np.mean(found))
    # The formula has a pole at -1; mirrored, a negative correlation stays within -1..0.
    return 2 * mean / (1 + abs(mean))


def krippendorff_alpha(items: ArrayLike, scores: ArrayLike) -> float | None:
    """Agreement between single raters on an interval scale: 1 is perfect and 0 is chance."""
    item, given = _arrays(items, scores)
    paired = np.bincount(item)[item] > 1
    item, given = _arrays(item[paired], given[paired])
    if not len(given) or not np.ptp(given):
        return None
    count = np.bincount(item)
    return float(1 - np.average(_variances(item, given), weights=count) / given.var(ddof=1))


def _variances(item: np.ndarray, given: np.ndarray) -> np.ndarray:
    """The sample variance of each item that has two ratings or more."""
    count = np.bincount(item)
    squares = np.bincount(item, (given - groups.means(item, given, len(count))[item]) ** 2)
    return squares[count > 1] / (count[count > 1] - 1)


def raters_for_margin(margin: float, raters: int, target: float) -> int:
    """How many raters in all bring a Student's t interval of ±`margin` down to ±`target`."""

    def width(count: int) -> float:
        return float(stdtrit(count - 1, _UPPER)) / count**0.5

    def reached(count: int) -> bool:
        return margin * (width(count) / width(raters)) <= target

    return raters + bisect_left(range(raters, _MOST_RATERS), True, key=reached)


def agreement(
    observers: ArrayLike, items: ArrayLike, scores: ArrayLike, crowd: Collection[int] | None = None
) -> dict[int, float | None]:
    """Each observer's Spearman correlation with the mean of the others in `crowd`, by default all."""
    people, observer = groups.renumber(np.asarray(observers))
    item, given = _arrays(items, scores)
    in_crowd = np.isin(people, people if crowd is None else list(crowd))
    sums, counts = np.bincount(item, given * in_crowd[observer]), np.bincount(item, in_crowd[observer])
    found = {}
    for person, member, rows in zip(people.tolist(), in_crowd, groups.split(observer), strict=True):
        seen, place = groups.renumber(item[rows])
        own_sum, own_count = np.bincount(place, given[rows]), np.bincount(place)
        others_sum, others_count = sums[seen] - member * own_sum, counts[seen] - member * own_count
        shared = others_count > 0
        others = others_sum[shared] / others_count[shared]
        found[person] = _correlation(_ranks((own_sum / own_count)[shared]), _ranks(others))
    return found
