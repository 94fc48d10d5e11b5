"""The two usual shapes of a person's noise, each scaled so that 1 is its 75th percentile."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import log_expit, log_ndtr, ndtri

JOD_PREFERENCE = 0.75

_LOGIT = float(np.log(JOD_PREFERENCE / (1 - JOD_PREFERENCE)))
_PROBIT = float(ndtri(JOD_PREFERENCE))
NOISE = 1 / _PROBIT  # in JOD: the standard deviation of Thurstone's noise on a difference
_LEAST_CHANCE = 1e-300

Curve = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Link:
    log_below: Curve
    log_density: Curve
    density_slope: Curve  # of the log-density

    def log_between(self, edges: np.ndarray) -> np.ndarray:
        """The log-chance that the noise lies between edges[0] and edges[1], exact far into the tails."""
        low, high = self.log_below(np.where(edges[0] + edges[1] > 0, -edges[::-1], edges))
        return high + np.log(np.maximum(-np.expm1(low - high), _LEAST_CHANCE))


# Bradley and Terry's.
LOGISTIC = Link(
    lambda x: log_expit(_LOGIT * x),
    lambda x: 2 * log_expit(_LOGIT * x) - _LOGIT * x + np.log(_LOGIT),
    lambda x: -_LOGIT * np.tanh(_LOGIT / 2 * x),
)
# Thurstone's.
GAUSSIAN = Link(
    lambda x: log_ndtr(_PROBIT * x),
    lambda x: np.log(_PROBIT / np.sqrt(2 * np.pi)) - _PROBIT**2 / 2 * x * x,
    lambda x: -(_PROBIT**2) * x,
)
