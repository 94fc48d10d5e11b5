"""Adaptive ranking: ask the pair whose answer is expected to tell most about the order."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy.special import ndtr

from ranking.methods import belief
from ranking.methods.answers import Answers, Pair, pair_count

Summary = dict[str, Any]

SUMMARY_VERSION = 1
EASY_EVERY = 10  # questions; a run of close calls tires people
_EASY_CHANCE = 0.85  # a pair is easy if the better image is this likely to be named
_JITTER = 0.02  # relative; pairs that are nearly as good take turns
_CHOOSING_SWEEPS = 2  # a rough fit chooses as well, and this runs on every request
_SUMMARY_DECIMALS = 5
_LEAST_CHANCE = 1e-9
# From the chances of falling below each of the four cuts to those of the five grades.
_BANDS = np.eye(5, 4) - np.eye(5, 4, -1)
_LAST_BAND = np.eye(5, 1, -4) + _LEAST_CHANCE
# The volunteer rescores their own order, so their own doubts come first. At a weight of 1 they would be
# asked only about the crowd's close calls, and their order's tau would fall from 0.79 to 0.64.
_CROWD_WEIGHT = 0.05


def remaining(size: int, answers: Answers, budget: int) -> int:
    """The most questions that can still come."""
    return max(0, min(budget, pair_count(size)) - len(answers))


def order(size: int, answers: Answers) -> list[int]:
    """The images by expected rank, best first, from these answers alone."""
    gap, variance = belief.fit(size, answers).differences()
    beaten = ndtr(gap / np.sqrt(variance + np.eye(size))).sum(axis=1)
    return np.argsort(-beaten.round(9), kind="stable").tolist()


def summarise(size: int, answers: Answers) -> Summary:
    """What a set's pooled answers say, as JSON data for `next_pair`'s `crowd`."""
    pooled = belief.fit(size, answers)
    centred = pooled.covariance.diagonal() - 1 / size
    return {
        "version": SUMMARY_VERSION,
        "mean": pooled.mean.round(_SUMMARY_DECIMALS).tolist(),
        "variance": centred.round(_SUMMARY_DECIMALS).clip(10.0**-_SUMMARY_DECIMALS).tolist(),
    }


def permute(crowd: Summary, images: Sequence[int]) -> Summary:
    """The summary for a session whose image i is the set's image `images[i]`."""
    return {**crowd, **{key: [crowd[key][image] for image in images] for key in ("mean", "variance")}}


def next_pair(
    size: int,
    answers: Answers,
    rng: np.random.Generator,
    budget: int,
    crowd: Summary | None = None,
    shown: Sequence[Pair] | None = None,
) -> Pair | None:
    """The pair to ask next, or None when the budget is spent or no pair is allowed.

    `shown` is every pair that the volunteer has seen, in order, if there were others than in `answers`.
    """
    if not remaining(size, answers, budget):
        return None
    cells = allowed_pairs(size, answers if shown is None else shown)
    if not len(cells):
        return None
    own = best = belief.fit(size, answers, _CHOOSING_SWEEPS)
    gain = _worth(own, cells)
    if crowd and crowd.get("version") == SUMMARY_VERSION:
        best = _with_crowd(own, crowd)
        gain += _CROWD_WEIGHT * _worth(best, cells)
    gain *= rng.uniform(1, 1 + _JITTER, len(gain))
    if (len(answers) + 1) % EASY_EVERY == 0:
        clear = _clearness(best, cells)
        gain[clear < min(_EASY_CHANCE, clear.max())] = -1
    return divmod(int(cells[gain.argmax()]), size)


@cache
def _every_pair(size: int) -> np.ndarray:
    return ~np.tri(size, dtype=bool)


def allowed_pairs(size: int, shown: Sequence[Sequence[int]]) -> np.ndarray:
    """The pairs not shown yet, less those of an image that was in both of the last two.

    Each is given as its flat index in a square array.
    """
    allowed = _every_pair(size).copy()
    own = (p for p in shown if p[0] < size and p[1] < size)  # the others are the ruler's
    allowed.put([p[0] * size + p[1] if p[0] < p[1] else p[1] * size + p[0] for p in own], False)
    if len(shown) >= 2:
        for image in set(shown[-1][:2]) & set(shown[-2][:2]) & set(range(size)):
            allowed[image] = allowed[:, image] = False
    return allowed.ravel().nonzero()[0]


def _with_crowd(own: belief.Belief, crowd: Summary) -> belief.Belief:
    """The volunteer's belief with the crowd's in place of its prior, whose precision is 1."""
    prior, identity = np.reciprocal(crowd["variance"], dtype=float), np.eye(len(own.mean))
    precision = belief.solve(own.covariance, identity)
    covariance = belief.solve(precision + identity * (prior - 1.0), identity)
    mean = covariance.dot(precision.dot(own.mean) + prior * crowd["mean"])
    return belief.Belief(mean, covariance, own.noise, own.cuts)


def _worth(now: belief.Belief, cells: np.ndarray) -> np.ndarray:
    """What each pair's answer is worth, at most 1.

    An answer narrows the difference of every pair that is correlated with it. Its worth is the fall that
    this brings in the expected number of pairs in the wrong order.
    """
    gap, variance = now.differences()
    variance.flat[:: len(gap) + 1] = 1  # no division by 0; the Laplacian ignores the diagonal
    # How fast each pair's chance of being in the wrong order falls with its variance.
    doubt = np.exp(-0.5 * gap * gap / variance) / np.sqrt(variance)
    reach = belief.pair_spread(now.covariance.dot(belief.laplacian(doubt)).dot(now.covariance)).take(cells)
    total = variance.take(cells) + now.noise**2
    z = (now.cuts[:, None] - gap.take(cells)) / np.sqrt(total)
    chances, shifts = _BANDS.dot(ndtr(z)) + _LAST_BAND, _BANDS.dot(belief.density(z))
    worth = reach * np.add.reduce(shifts * shifts / chances) / total
    return worth / (worth[worth.argmax()] or 1)


def _clearness(now: belief.Belief, cells: np.ndarray) -> np.ndarray:
    """For each pair, the chance that its better image is named."""
    gap, variance = now.differences()
    return ndtr((abs(gap.take(cells)) - now.cuts[2]) / np.sqrt(variance.take(cells) + now.noise**2))
