"""A quick fit of one volunteer's answers, in points of the scale from 1 to 10.

It takes their noise and cuts to be the usual ones. That is enough to choose a question or propose a
score. Labels and curves come from `ranking.statistics.joint`, which fits those too.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit

from ranking.methods.belief import solve
from ranking.methods.rescoring import BEST_SCORE, WORST_SCORE

POINTS = BEST_SCORE - WORST_SCORE
USUAL_NOISE = 0.8  # points: the scale of logistic noise, which gives a standard deviation of about 1.4
USUAL_CUTS = (0.5, 2.0)  # points: below the first people say "same", and below the second "slightly"
FAR = 1e4  # stands in for the open end of the outer grades

_EDGES = np.array([-FAR, -USUAL_CUTS[1], -USUAL_CUTS[0], *USUAL_CUTS, FAR]) / USUAL_NOISE
_BOTH_EDGES = np.array([[2], [3]])  # added to a grade: its lower and its upper edge
_STEPS = 30
_CLOSE_ENOUGH = 0.02  # points
_LONGEST_STEP = 2.0  # points: far from every cut the likelihood is flat, and a full step would overshoot


class Estimate(NamedTuple):
    mean: np.ndarray
    covariance: np.ndarray
    evidence: float  # the log-probability of the answers, by Laplace's approximation


def fit(design: np.ndarray, grades: np.ndarray, mean: np.ndarray, precision: np.ndarray) -> Estimate:
    """Each answer's left image is better by `design @ unknowns`. The last two give the prior."""
    edges, values, scaled = _EDGES[grades + _BOTH_EDGES], mean, design / USUAL_NOISE
    for _ in range(_STEPS):
        below = expit(edges - scaled.dot(values))
        curvature = (scaled.T * (below * (1 - below)).sum(axis=0)).dot(scaled) + precision
        step = solve(curvature, (below.sum(axis=0) - 1).dot(scaled) - precision.dot(values - mean))
        length = abs(step).max()
        values = values + step / max(1.0, length / _LONGEST_STEP)
        if length < _CLOSE_ENOUGH:
            break
    low, high = edges - scaled.dot(values)
    off, covariance = values - mean, solve(curvature, np.eye(len(mean)))
    logs = (log_expit(high) + log_expit(-low) + np.log(-np.expm1(low - high))).sum()
    room = np.linalg.slogdet(covariance.dot(precision))[1]
    return Estimate(values, covariance, float(logs + (room - off.dot(precision).dot(off)) / 2))


def information(gaps: np.ndarray) -> np.ndarray:
    """How much an answer is expected to tell about a gap of so many points: a precision."""
    below = expit(_EDGES[:, None] - gaps / USUAL_NOISE)
    density = below * (1 - below)
    return (np.diff(below, axis=0) * (density[1:] + density[:-1])).sum(axis=0) / USUAL_NOISE**2
