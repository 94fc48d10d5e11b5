"""Direct scores from a crowd of careful, random and reversed raters.

A careful rater gives the item's quality plus their own bias and noise. A reversed one does the same
with the scale upside down. A random one's scores have nothing to do with the item. Each rater is
judged against what the others say, so that nobody vouches for themselves.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, softmax

from ranking.statistics import groups

KINDS = ("careful", "random", "reversed")
CAREFUL, RANDOM, REVERSED = range(3)
USUAL_SHARES = np.array([0.85, 0.1, 0.05])
LEAST_RATERS = 3  # of two who disagree, either could be the careless one

_ROUNDS = 100
_TOLERANCE = 1e-5  # of the scores' standard deviation
_NOISE_PRIOR = 12  # ratings; until a rater has given this many, the crowd's noise says more than their own
_BIAS_SPREAD = 1.0  # of the noise
_LEAST_NOISE = 1e-4  # of the scores' variance, for raters who agree exactly
_LEAST_WEIGHT = 1e-6  # an item that only random raters saw still gets their mean


@dataclass(frozen=True)
class ScoreFit:
    score: np.ndarray  # by item
    error: np.ndarray  # its standard error
    freedom: float  # the degrees of freedom behind the errors
    kinds: np.ndarray  # observers x KINDS, probabilities


def expected_shares(kinds: np.ndarray) -> np.ndarray:
    """The share of each kind in this crowd, drawn towards the usual as if by ten more raters."""
    return (kinds.sum(axis=0) + 10 * USUAL_SHARES) / (len(kinds) + 10)


def fit_scores(observer: np.ndarray, item: np.ndarray, given: np.ndarray) -> ScoreFit:
    """Fit ratings whose observers and items are numbered from 0 without gaps."""
    size, people = item.max() + 1, observer.max() + 1
    middle, unit = (given.min() + given.max()) / 2, given.std() or 1.0
    x = (given - middle) / unit  # reversing the scale is now a change of sign
    count = np.bincount(observer)
    signs = np.array([[1.0], [-1.0]])
    # A random rater is uniform over the scale, or keeps to a part of it.
    step = np.diff(np.unique(x)).min(initial=1.0)
    uniform = -count * np.log(np.ptp(x) + step)
    own_mean = groups.means(observer, x, people)
    own_squares = np.bincount(observer, (x - own_mean[observer]) ** 2)
    kinds = np.tile([1.0, 0.0, 0.0], (people, 1))
    bias, noise, crowd_noise = np.zeros((2, people)), np.ones(people), 1.0
    score = np.zeros(size)
    for _ in range(_ROUNDS):
        shares = kinds[:, [CAREFUL, REVERSED]].T + np.array([[_LEAST_WEIGHT], [0]])
        weights = (shares / noise)[:, observer]
        weight = weights.sum(axis=0)
        pull = (weights * (signs * x - bias[:, observer])).sum(axis=0)
        total, pulled = np.bincount(item, weight), np.bincount(item, pull)
        before, score = score, pulled / total
        if abs(score - before).max() < _TOLERANCE:
            break
        centre = np.average(score, weights=total)
        others_variance = 1 / (total[item] - weight + 1)
        others = (pulled[item] - pull + centre) * others_variance
        residual = signs * x - others
        share = noise[observer] / (noise[observer] + others_variance)
        mass = np.bincount(observer, share) + _BIAS_SPREAD**-2
        bias = np.stack([np.bincount(observer, share * r) for r in residual]) / mass
        squares = np.stack([np.bincount(observer, share * r**2) for r in residual]) - mass * bias**2
        bias -= (shares * bias).sum() / shares.sum()
        crowd_noise = max((shares * squares).sum() / (shares * count).sum(), _LEAST_NOISE)
        own = (shares * squares).sum(axis=0) / shares.sum(axis=0)
        noise = (own + _NOISE_PRIOR * crowd_noise) / (count + _NOISE_PRIOR)
        if people >= LEAST_RATERS:
            fits = _evidence(squares, count, crowd_noise, _NOISE_PRIOR)
            fits += (np.bincount(observer, np.log(share)) - np.log(mass * _BIAS_SPREAD**2)) / 2
            aimless = np.logaddexp(uniform, _evidence(own_squares, count, 1.0, 2) - np.log(count + 1) / 2)
            evidence = np.column_stack([fits[0], aimless - np.log(2), fits[1]])
            kinds = (kinds + softmax(evidence + np.log(expected_shares(kinds)), axis=1)) / 2
    if kinds[:, REVERSED].sum() > kinds[:, CAREFUL].sum():
        score, kinds = -score, kinds[:, ::-1]
    return ScoreFit(middle + unit * score, unit / np.sqrt(total), max(len(x) - size - people + 1, 1), kinds)


def _evidence(squares: np.ndarray, count: np.ndarray, variance: float, strength: float) -> np.ndarray:
    """The log-density of Gaussian residuals whose variance is known only as if from `strength` others."""
    freedom, prior = count + strength, strength * variance
    constant = gammaln(freedom / 2) - gammaln(strength / 2) - count / 2 * np.log(np.pi)
    return constant + strength / 2 * np.log(prior) - freedom / 2 * np.log(prior + squares)
