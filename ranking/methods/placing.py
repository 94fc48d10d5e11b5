"""Placing a set on the ruler, from one volunteer's answers.

The set's images are numbered from 0 and the ruler's steps follow them. `ruler` has the steps' scores as
far as they are known, and `clean` the set's images that are 10 by definition.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp, softmax

from ranking.methods import ordinal
from ranking.methods.answers import Answers, Pair
from ranking.methods.belief import solve
from ranking.methods.rescoring import BEST_SCORE, WORST_SCORE

# In points: how far a set's images may lie from their mean, from all alike to the whole scale. The
# answers choose among these, so that chance does not spread out a set whose images are alike.
SPREADS = (0.3, 1.0, 2.8)
_ROUGH_SPREAD = 2.0  # points: good enough to find a step of the ruler that is near
_MIDDLE = (BEST_SCORE + WORST_SCORE) / 2
_MIDDLE_SPREAD = 4.0  # points: a set's mean may lie anywhere
_BEND_SPREAD = 2.0  # points: the ruler's middle step may be half of this from where it is thought to be
_CERTAIN = 0.01  # a variance, in points squared, that stands in for none
_JITTER = 1.0  # points: an image meets the steps on both sides of it, which measures their distance
# Points by which the ruler's ends count as nearer than they are. Every label is measured against them.
_END_PULL = 1.5


def bends(steps: int) -> np.ndarray:
    """The covariance of a random walk over the ruler's steps that is tied at both ends."""
    even = np.linspace(0, 1, steps)
    return np.minimum.outer(even, even) - np.outer(even, even)


def _estimate(
    size: int, answers: Answers, ruler: Sequence[float], clean: Sequence[int], spread: float
) -> ordinal.Estimate:
    images = np.eye(size + len(ruler))
    mean, covariance = np.append(np.full(size, _MIDDLE), ruler), _CERTAIN * images
    covariance[:size, :size] = spread**2 * images[:size, :size] + _MIDDLE_SPREAD**2
    covariance[size:, size:] += _BEND_SPREAD**2 * bends(len(ruler))
    precision, known = solve(covariance, images), images[list(clean)].sum(axis=0) / _CERTAIN
    pull = precision.dot(mean) + known * BEST_SCORE
    precision += np.diag(known)
    left, right, grades = np.array(answers, np.intp).reshape(-1, 3).T
    return ordinal.fit(images[left] - images[right], grades, solve(precision, pull), precision)


def scores(size: int, answers: Answers, ruler: Sequence[float], clean: Sequence[int] = ()) -> np.ndarray:
    """Each image's score. It may lie beyond the ruler's ends."""
    estimates = [_estimate(size, answers, ruler, clean, spread) for spread in SPREADS]
    return softmax([e.evidence for e in estimates]).dot([e.mean[:size] for e in estimates])


def evidence(size: int, answers: Answers, ruler: Sequence[float]) -> float:
    """The log-probability that a careful volunteer gives these answers."""
    each = [_estimate(size, answers, ruler, (), spread).evidence for spread in SPREADS]
    return float(logsumexp(each, b=1 / len(each)))


def next_pair(
    size: int,
    answers: Answers,
    ruler: Sequence[float],
    clean: Sequence[int],
    allowed: np.ndarray,
    rng: np.random.Generator,
) -> Pair:
    """An image that has met the ruler least, and a step near it. `allowed` is images x steps."""
    placed = _estimate(size, answers, ruler, clean, _ROUGH_SPREAD).mean
    met = np.bincount([min(a[:2]) for a in answers if max(a[:2]) >= size], minlength=size)
    met[list(clean)] += 1  # its score is known, so it comes last
    image = int(np.where(allowed.any(axis=1), met + rng.random(size), np.inf).argmin())
    distance = abs(placed[size:] - placed[image] - rng.normal(0, _JITTER))
    distance[[0, -1]] -= _END_PULL
    return image, size + int(np.where(allowed[image], distance, np.inf).argmin())
