"""Tests of whether numbers look like ratings on one scale. They go by values, so any language will do."""

import re
import warnings
from collections.abc import Collection, Hashable, Sequence

import numpy as np
from scipy.special import chdtr

_USUAL_CODES = re.compile(r"-[1789]|-?(9+[6-9]|(\d)\2+)|9")  # for "no answer": -1, 9, 98, 99, 777, -999
_MOST_CODES = 3  # different ones in a file
_FAR = 4  # times the range of the other values: beyond that, any value is off the scale
_ENOUGH = 12  # ratings, before their range is taken for that of the scale
_MOST_GRADES = 11  # a scale from 0 to 10
_CHANCE = 0.01  # at which even raters who agree on nothing are taken for counts
_FULL = 0.7  # of the grades have a row in a table of counts, which may leave out those that nobody gave
_MOST_SUMMARIES = 5  # at either end of a grid
_SAMPLE = 50  # rows that are enough to tell a summary
_MOST_DECIMALS = 6  # a summary that has more was not rounded to speak of


def off_the_scale(ratings: np.ndarray, times: np.ndarray | None = None) -> list[float]:
    """The few values that lie far from all the others, as a code for "no answer" does."""
    values, places = np.unique(ratings, return_inverse=True)
    counts = np.bincount(places, times)
    ends = [(low, high) for low in range(_MOST_CODES + 1) for high in range(_MOST_CODES + 1 - low)]
    for low, high in sorted(ends, key=sum, reverse=True)[:-1]:
        inside = slice(low, max(len(values) - high, 0))
        rest, strays, count = values[inside], np.delete(values, inside), counts[inside].sum()
        is_most = len(rest) > 1 and 2 * count > counts.sum()
        if is_most and all(_is_off(float(value), rest, count) for value in strays):
            return strays.tolist()
    return []


def _is_off(value: float, rest: np.ndarray, count: int) -> bool:
    span, gap = np.ptp(rest), max(rest[0] - value, value - rest[-1])
    is_code, is_known = bool(_USUAL_CODES.fullmatch(f"{value:g}")), count >= _ENOUGH and len(rest) > 3
    if gap > _FAR * max(span, _FAR):  # the few values seen may be part of a scale of five
        return is_code or is_known
    if is_code and value < 0:
        return rest[0] >= 0 and rest[-1] >= 5  # a scale with negative grades would be symmetric
    return is_code and is_known and gap >= span and rest[-1] <= _MOST_GRADES


def are_counts_of_grades(grid: np.ndarray) -> bool:
    """Whether each row says how many gave each grade, or what share.

    Raters rise and fall together from item to item. Counts cancel out, so that the rows have about one
    sum; or, where the sums differ, each row is a hill that falls to nearly nothing.
    """
    rows, grades = grid.shape
    grid = np.nan_to_num(grid)  # an empty count is 0
    is_binary = np.isin(grid, (0, 1)).all()
    if rows < 2 or not 3 <= grades <= _MOST_GRADES or grid.min() < 0 or is_binary:
        return False
    apart = grid.var(axis=0).sum()
    has_gaps = grid.min(axis=1) <= grid.max(axis=1) / 6  # no row of ratings from 1 to 5 has
    if not apart or has_gaps.mean() < 0.5:
        return False
    cancels = chdtr(rows - 1, (rows - 1) * grid.sum(axis=1).var() / apart) < _CHANCE
    steps = np.diff(grid, axis=1)
    is_hill = ~(np.maximum.accumulate(steps < 0, axis=1) & (steps > 0)).any(axis=1)
    is_enough = grades > (3 if rows > 3 else 4)  # a few short rows are hills by chance
    return bool(cancels or (is_enough and (is_hill & has_gaps).mean() > 0.75))


def lists_each_grade_once(items: Sequence[Hashable], ratings: np.ndarray) -> bool:
    """Whether each item has a row for most grades and two for none, as a table of counts has."""
    grades, different = len(np.unique(ratings)), len(set(items))
    is_full = _MOST_GRADES >= grades >= 3 and different > 1 and _FULL <= len(items) / grades / different <= 1
    return is_full and len(set(zip(items, ratings.tolist(), strict=True))) == len(items)


def summaries(
    grid: np.ndarray, never: Collection[int], are_items: bool, first_are_ratings: bool = False
) -> tuple[list[int], list[int]]:
    """The columns at the ends of a grid that sum up the others, and any beside them that do not.

    Those in `never` are known to be ratings. Taking a rater for the mean of the rest changes no mean, but
    it would lose an item, so items need more evidence.
    """
    grid, size = grid[:_SAMPLE], grid.shape[1]
    found: tuple[list[int], list[int]] = [], []
    for before in range(1 if first_are_ratings else _MOST_SUMMARIES + 1):
        for after in range(0 if before else 1, _MOST_SUMMARIES + 1):
            outside = [*range(before), *range(size - after, size)]
            if size - len(outside) < 2 or any(place in never for place in outside):
                continue
            block = grid[:, before : size - after]
            main, lesser = _statistics(block)
            sums = [one for one in outside if _is_telling(grid[:, one], block, main, are_items)]
            if sums or (never and len(grid) > 2):
                sums = [one for one in outside if _is_among(grid[:, one], [*main, *lesser])]
            if len(sums) > len(found[0]):
                found = sums, [one for one in outside if one not in sums]
    return found


def _statistics(block: np.ndarray) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Of each row: those that ratings hardly equal by chance, and those that they often do."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of rows that are empty
        main = [np.nanmean(block, axis=1), np.nansum(block, axis=1)]
        main += [spread(block, axis=1, ddof=ddof) for spread in (np.nanstd, np.nanvar) for ddof in (0, 1)]
        lesser = [one(block, axis=1) for one in (np.nanmedian, np.nanmin, np.nanmax)]
    return main, [*lesser, (~np.isnan(block)).sum(axis=1)]


def _is_telling(column: np.ndarray, block: np.ndarray, main: list[np.ndarray], are_items: bool) -> bool:
    filled = ~np.isnan(column)
    if not np.nansum(abs(block - main[0][:, None])[filled]):  # each of those who all agree is their mean
        return False
    is_finer = _decimals(column) > _decimals(block)
    is_large = filled.sum() >= 3 and block.shape[1] >= (5 if are_items else 2)
    return (is_finer or is_large) and _is_among(column, main)


def _is_among(column: np.ndarray, statistics: list[np.ndarray]) -> bool:
    """Whole numbers must be exact, since many a rater gives the rounded mean."""
    decimals, filled = _decimals(column), ~np.isnan(column)
    rounding = 0.501 * 10.0 ** -(decimals or _MOST_DECIMALS)
    return filled.any() and any((abs(column - one)[filled] <= rounding).all() for one in statistics)


def _decimals(numbers: np.ndarray) -> int:
    exact = (
        places
        for places in range(_MOST_DECIMALS)
        if np.allclose(numbers, numbers.round(places), rtol=0, atol=1e-9, equal_nan=True)
    )
    return next(exact, _MOST_DECIMALS)
