"""Polynomials from a degradation's level to the label that people give it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from ranking.methods.rescoring import BEST_SCORE, WORST_SCORE

KINDS = ("broken", "filled")
WORST, BEST = float(WORST_SCORE), float(BEST_SCORE)

# Half a set, at enough different levels to cross-validate a cubic, over enough of the range to show a slope.
MIN_LABELS = 10
MIN_LEVELS = 5
MIN_SPAN = 0.3

_GRID = np.linspace(0, 1, 201)
_FOLDS = 5


@dataclass(frozen=True)
class Curve:
    """A polynomial, lowest power first, held level wherever it would rise and clipped to 1..10."""

    coefficients: tuple[float, ...]
    assumed: bool = False

    def __call__(self, levels: ArrayLike) -> np.ndarray:
        return np.interp(np.asarray(levels, float), _GRID, self._values)

    @cached_property
    def _values(self) -> np.ndarray:
        return np.minimum.accumulate(polynomial.polyval(_GRID, self.coefficients)).clip(WORST, BEST)

    def to_dict(self) -> dict[str, Any]:
        degree = len(self.coefficients) - 1
        return {"coefficients": list(self.coefficients), "degree": degree, "assumed": self.assumed}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Curve":
        return cls(tuple(map(float, stored["coefficients"])), bool(stored["assumed"]))


# Guesses, not measurements: 10 when clean and 1 when all is lost or filled. The first gaps in a stroke cost
# much, and the first filling less, as it only makes the letter bolder.
ASSUMED = {
    "broken": Curve((10.0, -18.0, 9.0), assumed=True),
    "filled": Curve((10.0, -12.0, 3.0), assumed=True),
}


def fit_curve(levels: ArrayLike, labels: ArrayLike) -> Curve | None:
    """The falling polynomial of degree 1 to 3 that cross-validates best, or None with too few labels."""
    x, y = np.asarray(levels, float), np.asarray(labels, float)
    distinct, rank = np.unique(x.round(2), return_inverse=True)
    if len(x) < MIN_LABELS or len(distinct) < MIN_LEVELS or np.ptp(x) < MIN_SPAN:
        return None
    folds = [rank % _FOLDS == fold for fold in range(_FOLDS)]

    def error(degree: int) -> float:
        misses = [_falling(x[~out], y[~out], degree)(x[out]) - y[out] for out in folds]
        # Rounded, so that a tie goes to the lower degree.
        return round(float(np.mean(np.concatenate(misses) ** 2)), 6)

    return _falling(x, y, min((1, 2, 3), key=error))


def _falling(x: np.ndarray, y: np.ndarray, degree: int) -> Curve:
    """Least squares, with a slope of at most zero from level 0 to the last label."""
    from scipy.optimize import minimize

    design = polynomial.polyvander(x, degree)
    slopes = np.zeros((21, degree + 1))
    slopes[:, 1:] = polynomial.polyvander(np.linspace(0, x.max(), 21), degree - 1) * np.arange(1, degree + 1)
    best = np.linalg.lstsq(design, y)[0]
    if (slopes @ best).max() > 0:
        best = minimize(
            lambda c: np.mean((design @ c - y) ** 2),
            np.r_[y.mean(), np.zeros(degree)],
            jac=lambda c: 2 * design.T @ (design @ c - y) / len(y),
            constraints={"type": "ineq", "fun": lambda c: -slopes @ c, "jac": lambda c: -slopes},
            method="SLSQP",
            options={"ftol": 1e-12, "maxiter": 200},
        ).x
    return Curve(tuple(round(float(c), 6) for c in best))
