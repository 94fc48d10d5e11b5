"""A Gaussian belief about the images' qualities, given five-way answers.

A person sees the difference of two qualities plus Gaussian noise, and says "same" below one cut and
"slightly" below another. Expectation propagation fits the qualities; the noise and both cuts are
fitted with them, so that a sharp eye, a careless one and one that never says "slightly" all suit it.
The unit is the standard deviation of the qualities in a set.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ranking.methods.answers import Answers

SWEEPS = 8  # more change the order no further

# Before any answer: the logarithms of the noise, the first cut, and the gap to the second cut.
_USUAL_HABITS = np.log([0.5, 0.25, 0.6])
# Standard deviations of those logarithms. People differ most in how often they say "slightly".
_HABIT_SPREAD = np.array([0.5, 0.8, 1.0])
_HABIT_STEP = 0.5  # the most that a logarithm moves in a sweep
_SLIP = 0.002  # the chance of each grade by a slip of the finger, which keeps one slip from ruling
_DAMPING = 0.8  # all answers update at once, so a full step can overshoot
# By grade, about where an answer's Gaussian ends up. Starting there saves most of the sweeps.
_FIRST_PRECISION = np.array([1.2, 3.5, 3.7, 3.5, 1.2])
_FIRST_PULL = _FIRST_PRECISION * [-1.7, -0.55, 0, 0.55, 1.7]
_FAR = 1e3  # stands in for an infinite cut


@dataclass(frozen=True)
class Belief:
    mean: np.ndarray
    covariance: np.ndarray
    noise: float
    cuts: np.ndarray  # the four perceived differences at which the grade changes, rising

    def differences(self) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the variance of quality[i] - quality[j], as two square arrays."""
        return self.mean[:, None] - self.mean, pair_spread(self.covariance)


def pair_spread(matrix: np.ndarray) -> np.ndarray:
    """For each i and j, the quadratic form of a symmetric matrix on (unit i - unit j)."""
    diagonal = matrix.diagonal()
    return diagonal[:, None] + diagonal - 2 * matrix


def density(z: np.ndarray) -> np.ndarray:
    """The standard normal density."""
    return np.exp(-0.5 * z * z) * (2 * np.pi) ** -0.5


# How the six edges of the five grades depend on the first cut and on the gap.
_EDGES = np.array([[0, 0], [-1, -1], [-1, 0], [1, 0], [1, 1], [0, 0]], dtype=float)
_OUTER = np.array([-_FAR, 0, 0, 0, 0, _FAR])


def fit(size: int, answers: Answers, sweeps: int = SWEEPS) -> Belief:
    """The belief after these answers. Their order does not matter."""
    left, right, grade = np.array(answers, dtype=np.intp).reshape(-1, 3).T
    edge = np.array([grade + 2, grade + 3])
    slopes, outer = _EDGES[edge], _OUTER[edge]
    cell, prior = left * size + right, np.eye(size)
    habits, gradients = _USUAL_HABITS, np.empty((len(grade), 3))
    # Each answer acts on its difference as a Gaussian with this precision and precision times mean.
    precision, pull = _FIRST_PRECISION[grade + 2], _FIRST_PULL[grade + 2]
    for sweep in range(sweeps + 1):
        links = np.bincount(cell, precision, size * size).reshape(size, size)
        covariance = np.linalg.inv(prior + laplacian(links + links.T))
        mean = covariance @ (np.bincount(left, pull, size) - np.bincount(right, pull, size))
        values = np.exp(habits)
        if sweep == sweeps or not len(grade):
            break
        # What the other answers say of each answer's difference.
        known = 1 / pair_spread(covariance).take(cell)
        others_variance = 1 / (known - precision)
        others_mean = others_variance * ((mean[left] - mean[right]) * known - pull)

        deviation = np.sqrt(others_variance + values[0] ** 2)
        z = (slopes @ values[1:] + outer - others_mean) / deviation
        below = ndtr(z)
        low, high = density(z) / ((below[1] - below[0] + _SLIP) * deviation)
        shift, bend = low - high, (z[0] * low - z[1] * high) / deviation
        shrink = np.maximum(shift * shift - bend, 0)
        kept = 1 - shrink * others_variance
        precision += _DAMPING * (shrink / kept - precision)
        pull += _DAMPING * ((shift + others_mean * shrink) / kept - pull)

        gradients[:, 0] = bend * values[0]
        gradients[:, 1:] = slopes[1] * high[:, None] - slopes[0] * low[:, None]
        habits = _improve(habits, gradients * values)
    return Belief(mean, covariance, float(values[0]), _EDGES[1:5] @ values[1:])


def laplacian(links: np.ndarray) -> np.ndarray:
    """The Laplacian of a symmetric array of link weights."""
    return np.diag(links.sum(axis=1)) - links


def _improve(habits: np.ndarray, gradients: np.ndarray) -> np.ndarray:
    """One step of Fisher scoring, from each answer's gradient of its log-likelihood."""
    prior = _HABIT_SPREAD**-2
    information = gradients.T @ gradients + np.diag(prior)
    step = np.linalg.solve(information, gradients.sum(axis=0) - prior * (habits - _USUAL_HABITS))
    return habits + step / max(1, abs(step).max() / _HABIT_STEP)
