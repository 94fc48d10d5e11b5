"""Adaptive ranking: ask the pair whose answer is expected to tell most about the order."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import ndtr

from ranking.methods import belief
from ranking.methods.answers import Answers, Pair, pair_count

Summary = dict[str, Any]

SUMMARY_VERSION = 1
QUESTIONS_PER_IMAGE = 2.4  # gives a Kendall tau near 0.82 at any size
EASY_EVERY = 8  # questions; a run of close calls tires people
_EASY_CHANCE = 0.9  # a pair is easy if the better image is this likely to be named
_JITTER = 0.02  # relative; pairs that are nearly as good take turns
_SUMMARY_DECIMALS = 5
_LEAST_CHANCE = 1e-9
_CROWD_WEIGHT = 1.0


def usual_budget(size: int) -> int:
    """A number of questions that suits a set of this size: 48 for 20 images."""
    return min(pair_count(size), round(QUESTIONS_PER_IMAGE * size))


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
    size: int, answers: Answers, rng: np.random.Generator, budget: int, crowd: Summary | None = None
) -> Pair | None:
    """The pair to ask next, or None when the budget is spent or no pair is allowed."""
    if not remaining(size, answers, budget):
        return None
    first, second = _allowed(size, answers)
    if not len(first):
        return None
    own = belief.fit(size, answers)
    best = own
    if crowd:
        prior = 1 / np.array(crowd["variance"])
        precision = np.linalg.inv(own.covariance)
        covariance = np.linalg.inv(precision + np.diag(prior - 1))
        mean = covariance @ (precision @ own.mean + prior * crowd["mean"])
        best = belief.Belief(mean, covariance, own.noise, own.cuts)
    gain, clear = _gain(best, best.covariance, first, second)
    if crowd:
        own_gain = _gain(best, own.covariance, first, second)[0]
        gain = _CROWD_WEIGHT * gain / gain.max() + own_gain / own_gain.max()
    gain = gain * (1 + _JITTER * rng.random(len(gain)))
    if (len(answers) + 1) % EASY_EVERY == 0:
        gain[clear < min(_EASY_CHANCE, clear.max())] = -1
    chosen = gain.argmax()
    return int(first[chosen]), int(second[chosen])


def _allowed(size: int, answers: Answers) -> tuple[np.ndarray, np.ndarray]:
    """The pairs not asked yet, less those of an image that was in both of the last two."""
    allowed = ~np.tri(size, dtype=bool)
    for left, right, _ in answers:
        allowed[left, right] = allowed[right, left] = False
    if len(answers) >= 2:
        for image in set(answers[-1][:2]) & set(answers[-2][:2]):
            allowed[image] = allowed[:, image] = False
    first, second = allowed.nonzero()
    return first, second


def _gain(now, covariance, first, second):
    gaps = now.mean[:, None] - now.mean
    variances = belief.pair_spread(covariance) + np.eye(len(gaps))
    doubt = belief.density(gaps / np.sqrt(variances)) / np.sqrt(variances)
    reach = belief.pair_spread(covariance @ belief.laplacian(doubt) @ covariance)[first, second]
    total = variances[first, second] + now.noise**2
    z = (now.cuts[:, None] - gaps[first, second]) / np.sqrt(total)
    chances = np.diff(ndtr(z), axis=0, prepend=0, append=1)
    shifts = np.diff(belief.density(z), axis=0, prepend=0, append=0)
    learned = (shifts**2 / (chances + _LEAST_CHANCE)).sum(axis=0) / total
    return reach * learned, np.maximum(chances[:2].sum(axis=0), chances[3:].sum(axis=0))
