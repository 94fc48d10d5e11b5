"""Adaptive ranking: ask the pair whose answer is expected to tell most about the order."""

from collections.abc import Sequence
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
    pairs = _allowed(size, [answer[:2] for answer in answers] if shown is None else shown)
    if not pairs.any():
        return None
    own = belief.fit(size, answers, _CHOOSING_SWEEPS)
    gain, clear = _prospects(own, pairs)
    if crowd and crowd.get("version") == SUMMARY_VERSION:
        crowd_gain, clear = _prospects(_with_crowd(own, crowd), pairs)
        gain += _CROWD_WEIGHT * crowd_gain
    gain *= 1 + _JITTER * rng.random(len(gain))
    if (len(answers) + 1) % EASY_EVERY == 0:
        gain[clear < min(_EASY_CHANCE, clear.max())] = -1
    return divmod(int(np.flatnonzero(pairs)[gain.argmax()]), size)


def _allowed(size: int, shown: Sequence[Pair]) -> np.ndarray:
    """A mask of the pairs not shown yet, less those of an image that was in both of the last two."""
    allowed = ~np.tri(size, dtype=bool)
    for left, right in shown:
        allowed[left, right] = allowed[right, left] = False
    if len(shown) >= 2:
        for image in set(shown[-1]) & set(shown[-2]):
            allowed[image] = allowed[:, image] = False
    return allowed


def _with_crowd(own: belief.Belief, crowd: Summary) -> belief.Belief:
    """The volunteer's belief with the crowd's in place of its prior, whose precision is 1."""
    prior, precision = 1 / np.array(crowd["variance"]), np.linalg.inv(own.covariance)
    covariance = np.linalg.inv(precision + np.diag(prior - 1))
    mean = covariance @ (precision @ own.mean + prior * crowd["mean"])
    return belief.Belief(mean, covariance, own.noise, own.cuts)


def _prospects(now: belief.Belief, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each pair: what its answer is worth (at most 1), and the chance that its better image is named.

    An answer narrows the difference of every pair that is correlated with it. Its worth is the fall that
    this brings in the expected number of pairs in the wrong order.
    """
    gap, variance = now.differences()
    deviation = np.sqrt(variance + np.eye(len(gap)))
    # How fast each pair's chance of being in the wrong order falls with its variance.
    doubt = belief.density(gap / deviation) / deviation
    reach = belief.pair_spread(now.covariance @ belief.laplacian(doubt) @ now.covariance)[pairs]
    total = variance[pairs] + now.noise**2
    z = (now.cuts[:, None] - gap[pairs]) / np.sqrt(total)
    below, height = np.zeros((2, len(z) + 2, len(total)))
    below[1:-1], below[-1], height[1:-1] = ndtr(z), 1, belief.density(z)
    chances, shifts = below[1:] - below[:-1], height[1:] - height[:-1]
    worth = reach * (shifts**2 / (chances + _LEAST_CHANCE)).sum(axis=0) / total
    return worth / (worth.max() or 1), np.maximum(below[2], 1 - below[3])
