"""A scale in just-objectionable differences (JOD) from pairwise answers, with intervals."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, ndtri, softmax, stdtrit

from imaging.errors import InputError
from ranking.statistics import groups
from ranking.statistics.mixture import CAREFUL, LEAST_RATERS, REVERSED, expected_shares
from ranking.statistics.pairwise import DENSE_ITEMS, Fit, Model

RESAMPLES = 200
_LARGE_RESAMPLES = 40  # for thousands of items; an interval's width is then good to about a tenth
_RESAMPLE_TOLERANCE = 1e-3  # log-probability an item; far below what resampling moves
_UPPER = 0.975  # the quantile at the top of a 95% interval
_ROUNDS = 50
_KIND_TOLERANCE = 1e-3
_SLIP = 0.01  # the share of a careful observer's answers that are slips


@dataclass(frozen=True)
class Scale:
    """Arrays by item, but for `doubted`. An item that was never compared has NaN, and part -1."""

    score: np.ndarray  # mean 0 in each part; a gap of 1 is a 75% preference
    low: np.ndarray  # the 95% interval
    high: np.ndarray
    part: np.ndarray  # scores compare only within a part: no answer links two parts
    parts: int
    doubted: np.ndarray  # by answer: whether the robust fit takes its observer for random or reversed


def fit_scale(
    observers: ArrayLike,
    left: ArrayLike,
    right: ArrayLike,
    grades: ArrayLike,
    size: int | None = None,
    robust: bool = False,
    resamples: int | None = None,
) -> Scale:
    """Scale items 0..size-1. A grade is positive when `left` is better, 0 for a tie, and of any range.

    The intervals come from a bootstrap over observers, or over answers if there is one observer;
    `resamples=0` leaves them out. The same answers give the same figures, in any order of rows.
    """
    sides = np.array([left, right], dtype=np.intp)
    if (sides[0] == sides[1]).any():
        raise InputError("An item cannot be compared with itself.")
    size = int(sides.max(initial=-1)) + 1 if size is None else size
    score, margin, part = np.full(size, np.nan), np.full(size, np.nan), np.full(size, -1)
    if not sides.size:
        return Scale(score, margin, margin, part, 0, np.zeros(0, bool))
    present, (first, second) = groups.renumber(sides)
    observer = groups.renumber(np.asarray(observers))[1]
    model = Model(first, second, np.asarray(grades, dtype=float), len(present))
    part[present] = local_part = groups.components(model.first, model.second, model.size)

    kinds = np.tile([1.0, 0.0, 0.0], (observer.max() + 1, 1))
    if robust and len(kinds) >= LEAST_RATERS:
        kinds = _judge(model, observer, kinds)
    weights = kinds[observer][:, [CAREFUL, REVERSED]].T
    fit = model.fit(model.tally(*weights))
    score[present] = _centre(fit.strength, local_part) / model.jod(fit.habits)
    if resamples is None:
        resamples = RESAMPLES if model.size <= DENSE_ITEMS else _LARGE_RESAMPLES
    if resamples:
        margin[present] = _margin(model, fit, observer, weights, local_part, resamples)
    doubted = kinds.argmax(axis=1)[observer] != CAREFUL
    return Scale(score, score - margin, score + margin, part, int(part.max()) + 1, doubted)


def _centre(strength: np.ndarray, part: np.ndarray) -> np.ndarray:
    return strength - groups.means(part, strength, part.max() + 1)[part]


def _judge(model: Model, observer: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """Each observer's chances of being careful, random and reversed, by expectation-maximisation."""
    people, grades = len(kinds), len(model.grades)
    # A random observer may have favourite buttons, so their chances are unknown: a Dirichlet prior.
    clicks = np.bincount(observer * grades + model.answer, minlength=people * grades).reshape(people, grades)
    aimless = gammaln(clicks + 1).sum(axis=1) + gammaln(grades) - gammaln(clicks.sum(axis=1) + grades)
    seen = np.where(model.side > 0, model.answer, grades - 1 - model.answer)
    fit = model.fit(model.tally())
    for _ in range(_ROUNDS):
        chances = np.exp(model.log_chances(model.gaps(fit.strength), fit.habits))
        logs = np.log((1 - _SLIP) * chances + _SLIP / grades)
        given, mirrored = (np.bincount(observer, table[seen, model.pair]) for table in (logs, logs[::-1]))
        evidence = np.column_stack([given, aimless, mirrored]) + np.log(expected_shares(kinds))
        before, kinds = kinds, (kinds + softmax(evidence, axis=1)) / 2
        if abs(kinds - before).max() < _KIND_TOLERANCE:
            break
        fit = model.refit(model.tally(kinds[observer, CAREFUL], kinds[observer, REVERSED]), fit)
    return kinds[:, ::-1] if kinds[:, REVERSED].sum() > kinds[:, CAREFUL].sum() else kinds


def _margin(
    model: Model, fit: Fit, observer: np.ndarray, weights: np.ndarray, part: np.ndarray, resamples: int
) -> np.ndarray:
    """Half the width of each interval.

    A bootstrap over few observers is too narrow, which Student's t mends. It also sees no doubt at all
    where everyone agrees and only the prior sets the gap, so the prior's share is added.
    """
    rng = np.random.default_rng(0)
    unit = observer if observer.max() else np.lexsort((model.answer, model.side, model.pair)).argsort()
    units = unit.max() + 1
    draws = []
    for _ in range(resamples):
        times = np.bincount(rng.integers(units, size=units), minlength=units)[unit]
        again = model.refit(model.tally(*weights * times), fit, _RESAMPLE_TOLERANCE * model.size)
        draws.append(_centre(again.strength, part) / model.jod(again.habits))
    freedom = max(units - 1, 1)
    sampling = np.var(draws, axis=0) * units / freedom * stdtrit(freedom, _UPPER) ** 2
    shifts = model.prior_shifts(model.tally(*weights), fit, rng)
    prior = sum(_centre(shift, part) ** 2 for shift in shifts) * (ndtri(_UPPER) / model.jod(fit.habits)) ** 2
    return np.sqrt(sampling + prior)
