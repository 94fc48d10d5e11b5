"""A Gaussian belief about the images' qualities, given five-way answers.

A person sees the difference of two qualities plus Gaussian noise, and says "same" below one cut and
"slightly" below another. Expectation propagation fits the qualities; the noise and both cuts are
fitted with them, so that a sharp eye, a careless one and one that never says "slightly" all suit it.
The unit is the standard deviation of the qualities in a set.
"""

from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy.linalg.lapack import dposv
from scipy.special import ndtr

from ranking.methods.answers import Answers

SWEEPS = 8  # more change the order no further

# Before any answer: the logarithms of the noise, the first cut, and the gap to the second cut.
_USUAL_HABITS = np.log([0.5, 0.25, 0.6])
# Standard deviations of those logarithms. People differ most in how often they say "slightly".
_HABIT_SPREAD = np.array([0.5, 0.8, 1.0])
_HABIT_PRECISION = np.diag(_HABIT_SPREAD**-2)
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


def solve(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Divide by a positive definite matrix. At these sizes numpy's checks cost more than the arithmetic."""
    _, solution, failure = dposv(matrix, right)
    if failure:
        raise np.linalg.LinAlgError("The matrix is not positive definite.")
    return solution


# How the six edges of the five grades depend on the first cut and on the gap.
EDGES = np.array([[0, 0], [-1, -1], [-1, 0], [1, 0], [1, 1], [0, 0]], dtype=float)
_OUTER = np.array([-_FAR, 0, 0, 0, 0, _FAR])
_BOTH_EDGES = np.array([[2], [3]])  # added to a grade: its lower and its upper edge


def fit(size: int, answers: Answers, sweeps: int = SWEEPS) -> Belief:
    """The belief after these answers. Their order does not matter."""
    left, right, grade = np.fromiter(chain.from_iterable(answers), np.intp).reshape(-1, 3).T
    edge = grade + _BOTH_EDGES
    slopes = EDGES.take(edge, axis=0)
    cell, prior = left * size + right, np.eye(size)
    habits, gradients = _USUAL_HABITS, np.empty((len(grade), 3))
    # Each answer acts on its difference as a Gaussian with this precision and precision times mean.
    precision, pull = _FIRST_PRECISION[edge[0]], _FIRST_PULL[edge[0]]
    for sweep in range(sweeps + 1):
        links = np.bincount(cell, precision, size * size).reshape(size, size)
        covariance = solve(prior + laplacian(links + links.T), prior)
        mean = covariance.dot(np.bincount(left, pull, size) - np.bincount(right, pull, size))
        values = np.exp(habits)
        edges = EDGES.dot(values[1:]) + _OUTER
        if sweep == sweeps or not len(grade):
            break
        # What the other answers say of each answer's difference.
        known = np.reciprocal(pair_spread(covariance).take(cell))
        others_variance = np.reciprocal(known - precision)
        others_mean = others_variance * ((mean[left] - mean[right]) * known - pull)

        deviation = np.sqrt(others_variance + values[0] ** 2)
        z = (edges.take(edge) - others_mean) / deviation
        below = ndtr(z)
        heights = density(z) / ((below[1] - below[0] + _SLIP) * deviation)
        low, high = heights[0], heights[1]
        shift, bend = low - high, (z[0] * low - z[1] * high) / deviation
        shrink = np.maximum(shift * shift - bend, 0.0)
        kept = 1.0 - shrink * others_variance
        precision += _DAMPING * (shrink / kept - precision)
        pull += _DAMPING * ((shift + others_mean * shrink) / kept - pull)

        gradients[:, 0] = bend * values[0]
        gradients[:, 1:] = slopes[1] * high[:, None] - slopes[0] * low[:, None]
        habits = _improve(habits, gradients * values)
    return Belief(mean, covariance, float(values[0]), edges[1:5])


def laplacian(links: np.ndarray) -> np.ndarray:
    """The Laplacian of a symmetric array of link weights."""
    matrix = np.negative(links, dtype=float, order="C")
    matrix.ravel()[:: len(links) + 1] += np.add.reduce(links)
    return matrix


def _improve(habits: np.ndarray, gradients: np.ndarray) -> np.ndarray:
    """One step of Fisher scoring, from each answer's gradient of its log-likelihood."""
    slope = np.add.reduce(gradients) - _HABIT_PRECISION.dot(habits - _USUAL_HABITS)
    step = solve(gradients.T.dot(gradients) + _HABIT_PRECISION, slope)
    return habits + step / max(1.0, max(map(abs, step.tolist())) / _HABIT_STEP)
