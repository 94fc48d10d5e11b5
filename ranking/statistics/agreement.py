"""How well metrics agree with people's pairwise answers, and people with each other."""

from collections.abc import Iterator, Mapping
from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit
from scipy.stats import rankdata

from ranking.statistics import groups
from ranking.statistics.multiple_tests import LEVEL
from ranking.statistics.pairwise import Model
from ranking.statistics.scale import fit_scale

PEOPLE = "people"

# Leaving out each observer of each group takes a fit. Past so many fits, or so many answers in all of them,
# observers are left out in folds.
_MOST_FITS, _MOST_REFITTED, _LEAST_FOLDS = 2000, 2_000_000, 10
_EQUAL = 1e-4  # JOD: a fitted gap below this is the fit's own error

Metric = Mapping[tuple[str, str], float]  # by group and item; higher is better


class Agreement(TypedDict):
    metric: str
    pairs_right: float | None
    low: float | None  # its 95% interval, which allows for other people and other groups
    high: float | None
    spearman: float | None
    pearson: float | None
    answers: int  # those that name a winner, and that the metric has both values for


def agreement(
    observers: ArrayLike | None,
    scenes: ArrayLike,
    left: ArrayLike,
    right: ArrayLike,
    grades: ArrayLike,
    metrics: Mapping[str, Metric],
) -> list[Agreement]:
    """A row for each metric, then the row `people`. A grade is positive when left is better.

    Without `observers`, each answer is another person's.
    """
    grade = np.asarray(grades, dtype=float)
    if not len(grade):
        return [_row(name, grade, grade, grade, []) for name in (*metrics, PEOPLE)]
    scene_names, scene = groups.named(scenes)
    names, sides = groups.named([left, right])
    items, sides = groups.renumber(scene * len(names) + sides)
    keys = [(scene_names[item // len(names)], names[item % len(names)]) for item in items]
    people = np.lexsort([grade, *sides]).argsort() if observers is None else np.asarray(observers)
    observer = groups.renumber(people)[1]
    folds = max(_LEAST_FOLDS, min(_MOST_FITS // len(scene_names), _MOST_REFITTED // len(grade)))

    parts, others_gap = [], np.full(len(grade), np.nan)
    for rows in groups.split(scene):
        members, (first, second) = groups.renumber(sides[:, rows])
        scale = fit_scale(observer[rows], first, second, grade[rows], resamples=0)
        parts += [(members[part], scale.score[part]) for part in groups.split(scale.part)]
        fold = groups.renumber(observer[rows])[1] % folds
        for held, gaps in _held_out_gaps(fold, first, second, grade[rows]):
            others_gap[rows[held]] = gaps

    results = []
    for name, metric in metrics.items():
        values = np.array([metric.get(key, np.nan) for key in keys], dtype=float)
        one, other = values[sides]
        # Not a difference, since two infinite values, such as the PSNR of a perfect copy, are equal.
        side = np.where(np.isnan(values[sides]).any(axis=0), np.nan, 1.0 * (one > other) - (one < other))
        paired = [(values[members], score) for members, score in parts]
        results.append(_row(name, _credit(side, grade), observer, scene, paired))
    return [*results, _row(PEOPLE, _credit(np.sign(others_gap), grade), observer, scene, [])]


def _held_out_gaps(
    fold: np.ndarray, left: np.ndarray, right: np.ndarray, grades: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each fold's rows, and their gaps on the scale of the other folds: NaN if those do not link the two."""
    if not fold.max():
        return
    model, none = Model(left, right, grades, max(left.max(), right.max()) + 1), np.zeros(len(fold))
    fits, chances = model.fit_both(model.tally(none + 1, none))
    for held in groups.split(fold):
        tally = model.tally(1.0 * (fold != fold[held[0]]), none)
        score = model.fit(tally, fits[chances.argmax()]).score
        part = groups.components(model.first[tally.pair], model.second[tally.pair], model.size)
        gaps = score[left[held]] - score[right[held]]
        yield held, np.where(part[left[held]] == part[right[held]], gaps * (abs(gaps) > _EQUAL), np.nan)


def _credit(side: np.ndarray, grades: np.ndarray) -> np.ndarray:
    """1 where the winner was foreseen, a half where neither was, and NaN where there is no winner."""
    return np.where(grades != 0, (1 + side * np.sign(grades)) / 2, np.nan)


def _row(
    name: str,
    credit: np.ndarray,
    observer: np.ndarray,
    scene: np.ndarray,
    paired: list[tuple[np.ndarray, np.ndarray]],
) -> Agreement:
    known = ~np.isnan(credit)
    share, low, high = _share(credit[known], observer[known], scene[known]) if known.any() else [None] * 3
    ranked = [(rankdata(one[~np.isnan(one)]), rankdata(other[~np.isnan(one)])) for one, other in paired]
    return Agreement(
        metric=name,
        pairs_right=share,
        low=low,
        high=high,
        spearman=_mean_correlation(ranked),
        pearson=_mean_correlation(
            [(one[np.isfinite(one)], other[np.isfinite(one)]) for one, other in paired]
        ),
        answers=int(known.sum()),
    )


def _mean_correlation(paired: list[tuple[np.ndarray, np.ndarray]]) -> float | None:
    """Over the groups in which both vary."""
    found = [
        np.corrcoef(one, other)[0, 1] for one, other in paired if len(one) and np.ptp(one) * np.ptp(other)
    ]
    return float(np.mean(found)) if found else None


def _share(credit: np.ndarray, observer: np.ndarray, scene: np.ndarray) -> tuple[float, float, float]:
    """The mean, and Wilson's interval for as many independent answers as would give its variance.

    That variance is the two-way cluster estimate, over observers and scenes.
    """
    mean, count = float(credit.mean()), len(credit)

    def clustered(cluster: np.ndarray) -> tuple[float, int]:
        sums = np.bincount(groups.renumber(cluster)[1], credit - mean)
        freedom = len(sums) - 1
        return (sums @ sums / count**2 * len(sums) / freedom if freedom else 0.0), max(freedom, 1)

    (scenes, scene_freedom), (people, people_freedom) = clustered(scene), clustered(observer)
    both = clustered(observer * (scene.max() + 1) + scene)[0]
    estimated = max(scenes + people - both, scenes, people)
    variance, freedom = credit.var() / count, float(max(count - 1, 1))
    if estimated > 0:
        freedom = estimated**2 / (scenes**2 / scene_freedom + people**2 / people_freedom)
        variance, freedom = max(variance, estimated), max(freedom, min(scene_freedom, people_freedom))
    effective = mean * (1 - mean) / variance if variance else count
    pull = stdtrit(freedom, 1 - LEVEL / 2) ** 2 / effective
    centre, margin = mean + pull / 2, np.sqrt(pull * mean * (1 - mean) + pull**2 / 4)
    low, high = (centre - margin) / (1 + pull), (centre + margin) / (1 + pull)
    return mean, float(np.clip(low, 0, mean)), float(np.clip(high, mean, 1))
