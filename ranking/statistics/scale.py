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
_DECIMALS = 12  # beyond these lies only rounding error
_ROUNDS = 50
_KIND_TOLERANCE = 1e-3
_SLIP = 0.01  # the share of a careful observer's answers that are slips


@dataclass(frozen=True)
class Scale:
    """Arrays by item, but for `doubted`. An item that was never compared has NaN, and part -1."""

    score: np.ndarray  # mean 0 in each part; a gap of 1 is a 75% preference in a forced choice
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
    counts: np.ndarray | None = None,
) -> Scale:
    """Scale items 0..size-1. A grade is positive when `left` is better, 0 for a tie, and of any range.

    The scores average a logistic and a Gaussian shape of noise by how well each explains the answers.
    The intervals come from a bootstrap over observers, or over answers if there is one observer;
    `resamples=0` leaves them out. The same answers give the same figures, in any order of rows.
    With `counts`, each row stands for that many answers, at the cost of one.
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

    counts = np.ones(len(observer), int) if counts is None else counts
    kinds = np.tile([1.0, 0.0, 0.0], (observer.max() + 1, 1))
    if robust and len(kinds) >= LEAST_RATERS:
        kinds = _judge(model, observer, counts, kinds)
    weights = kinds[observer][:, [CAREFUL, REVERSED]].T
    fits, chances = model.fit_both(model.tally(*weights * counts))
    # Adding 0 turns -0 into 0.
    score[present] = _centre(chances @ [fit.score for fit in fits], local_part).round(_DECIMALS) + 0.0
    if resamples is None:
        resamples = RESAMPLES if model.size <= DENSE_ITEMS else _LARGE_RESAMPLES
    if resamples:
        margin[present] = _margin(model, fits, chances, observer, weights, counts, local_part, resamples)
    doubted = kinds.argmax(axis=1)[observer] != CAREFUL
    return Scale(score, score - margin, score + margin, part, int(part.max()) + 1, doubted)


def _centre(score: np.ndarray, part: np.ndarray) -> np.ndarray:
    return score - groups.means(part, score, part.max() + 1)[part]


def _judge(model: Model, observer: np.ndarray, counts: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """Each observer's chances of being careful, random and reversed, by expectation-maximisation."""
    people, bands = len(kinds), model.bands
    # A random observer may have favourite buttons, so their chances are unknown: a Dirichlet prior.
    clicks = np.bincount(observer * bands + model.band, counts, people * bands).reshape(people, bands)
    aimless = gammaln(clicks + 1).sum(axis=1) + gammaln(bands) - gammaln(clicks.sum(axis=1) + bands)
    fit = model.start()
    for _ in range(_ROUNDS):
        fit = model.fit(model.tally(*kinds[observer][:, [CAREFUL, REVERSED]].T * counts), fit)
        chances = (np.exp(model.log_chances(cells, fit)) for cells in (model.cell, model.mirror(model.cell)))
        given, mirrored = (
            np.bincount(observer, counts * np.log((1 - _SLIP) * one + _SLIP / bands)) for one in chances
        )
        evidence = np.column_stack([given, aimless, mirrored]) + np.log(expected_shares(kinds))
        before, kinds = kinds, (kinds + softmax(evidence, axis=1)) / 2
        if abs(kinds - before).max() < _KIND_TOLERANCE:
            break
    return kinds[:, ::-1] if kinds[:, REVERSED].sum() > kinds[:, CAREFUL].sum() else kinds


def _margin(
    model: Model,
    fits: list[Fit],
    chances: np.ndarray,
    observer: np.ndarray,
    weights: np.ndarray,
    counts: np.ndarray,
    part: np.ndarray,
    resamples: int,
) -> np.ndarray:
    """Half the width of each interval.

    A bootstrap over few observers is too narrow, which Student's t mends. It is also blind to two doubts,
    which are added: the shape of the noise, and a gap that only the prior sets because everyone agrees.
    """
    rng, likelier = np.random.default_rng(0), fits[chances.argmax()]
    unit = observer if observer.max() else np.lexsort([counts, model.cell]).argsort()
    units = unit.max() + 1 if observer.max() else counts.sum()
    draws = []
    for _ in range(resamples):
        if units > len(unit):  # counted answers of one observer
            times = rng.multinomial(units, np.bincount(unit, counts) / units)[unit]
        else:
            times = counts * np.bincount(rng.integers(units, size=units), minlength=units)[unit]
        again = model.fit(model.tally(*weights * times), likelier, _RESAMPLE_TOLERANCE * model.size)
        draws.append(_centre(again.score, part))
    freedom = max(units - 1, 1)
    sampling = np.var(draws, axis=0) * units / freedom
    shape = chances.prod() * _centre(fits[0].score - fits[1].score, part) ** 2
    shifts = model.prior_shifts(model.tally(*weights * counts), likelier, rng)
    *usual, actual = (_centre(shift, part) ** 2 for shift in shifts)
    prior = np.maximum(sum(usual), actual)  # the actual shift is the larger on a wide scale
    return np.sqrt(sampling * stdtrit(freedom, _UPPER) ** 2 + (shape + prior) * ndtri(_UPPER) ** 2)
