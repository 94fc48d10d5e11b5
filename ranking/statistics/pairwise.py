"""The model behind the pairwise scale, fitted by Newton's method.

For two items whose strengths differ by d, a grade g has a chance proportional to exp(habit + g * d).
Grades run from -1/2 to 1/2, and a habit is how readily people give a grade of that size. With two
grades this is the Bradley-Terry model, and with ties it is Davidson's.

The prior acts on the difference of each compared pair. One on the strengths themselves would also keep
unanimous wins finite, but it flattens the middle of a chain and can turn a weak link around.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from ranking.statistics import groups

JOD_PREFERENCE = 0.75
DENSE_ITEMS = 250  # beyond this, conjugate gradients beat a direct solve

_STEPS = 10  # sizes of grade; a finer scale is rounded to this many
_PRIOR = 0.2 * np.log(3) ** 2  # an item's precision in JOD, shared among its pairs: about ±2 JOD
_ANCHOR = 1e-5  # a precision that only pins each part's mean at 0
_HABIT_PRIOR = 0.1  # a precision; keeps habits finite when answers have no noise
_UNIT_ROUNDS = 3  # the prior is in JOD, whose size depends on the habits that it helps to fit
_NEWTON_STEPS = 100
_TOLERANCE = 1e-6  # the gain in log-probability below which a step is the last
_SOLVE_TOLERANCE = 1e-2  # the next Newton step mends what this leaves
_PROBES = 32
_GAPS = np.geomspace(0.05, 200, 400)  # strength differences among which 1 JOD is sought


@dataclass(frozen=True)
class Fit:
    strength: np.ndarray
    habits: np.ndarray  # one for each size of grade but the largest, whose habit is 0
    stiffness: np.ndarray  # the prior's precision for each pair


class Model:
    """Answers about items 0..size-1, summed by pair. Weights say how much each answer counts."""

    def __init__(self, left: np.ndarray, right: np.ndarray, grades: np.ndarray, size: int) -> None:
        self.size = size
        pairs, self.pair = groups.renumber(np.minimum(left, right) * size + np.maximum(left, right))
        self.first, self.second = np.divmod(pairs, size)
        self.side = np.where(left < right, 1, -1)
        steps = abs(grades) / (abs(grades).max() or 1)
        if len(np.unique(steps)) > _STEPS + 1:
            steps = np.where(steps > 0, np.maximum(np.round(steps * _STEPS), 1) / _STEPS, 0)
        sizes = np.union1d(steps, [1.0]) / 2
        self.grades = np.union1d(-sizes, sizes)
        self.answer = np.searchsorted(self.grades, np.sign(grades) * steps / 2)
        self._of_size = (abs(self.grades)[:, None] == sizes[:-1]).astype(float)
        degree = np.bincount(self.first, minlength=size) + np.bincount(self.second, minlength=size)
        self._prior = _PRIOR * (1 / degree[self.first] + 1 / degree[self.second]) / 2

    def log_chances(self, gaps: np.ndarray, habits: np.ndarray) -> np.ndarray:
        """Grades x gaps."""
        logits = self.grades[:, None] * gaps + (self._of_size @ habits)[:, None]
        logits -= logits.max(axis=0)
        return logits - np.log(np.exp(logits).sum(axis=0))

    def gaps(self, strength: np.ndarray) -> np.ndarray:
        return strength[self.first] - strength[self.second]

    def jod(self, habits: np.ndarray) -> float:
        """The difference of strength that gives a 75% preference, a tie counting half."""
        if not len(habits):
            return float(np.log(JOD_PREFERENCE / (1 - JOD_PREFERENCE)))
        preference = (1 + np.sign(self.grades)) / 2 @ np.exp(self.log_chances(_GAPS, habits))
        return float(np.interp(JOD_PREFERENCE, preference, _GAPS))

    def tally(self, as_given: np.ndarray | None = None, mirrored: np.ndarray | None = None) -> np.ndarray:
        """Grades x pairs: the weight of the answers, seen from each pair's first item."""
        shape = len(self.grades), len(self.first)
        cell = np.where(self.side > 0, self.answer, shape[0] - 1 - self.answer) * shape[1] + self.pair
        counts = np.bincount(cell, as_given, shape[0] * shape[1]).reshape(shape).astype(float)
        return counts if mirrored is None else counts + self.tally(mirrored)[::-1]

    def fit(self, counts: np.ndarray) -> Fit:
        fit = Fit(np.zeros(self.size), np.zeros(self._of_size.shape[1]), self._prior)
        for _ in range(_UNIT_ROUNDS if len(fit.habits) else 1):
            fit = self.refit(counts, Fit(fit.strength, fit.habits, self._prior / self.jod(fit.habits) ** 2))
        return fit

    def refit(self, counts: np.ndarray, start: Fit, tolerance: float = _TOLERANCE) -> Fit:
        """The most probable strengths and habits under the prior of `start`."""
        fit, (cost, chances) = start, self._cost(counts, start)
        total = counts.sum(axis=0)
        for _ in range(_NEWTON_STEPS):
            surprise = counts - total * chances
            by_strength = self._spread(self.grades @ surprise - fit.stiffness * self.gaps(fit.strength))
            by_habit = surprise.sum(axis=1) @ self._of_size - _HABIT_PRIOR * fit.habits
            slope = np.concatenate([by_strength - _ANCHOR * fit.strength, by_habit])
            step = self._solve(total, chances, fit.stiffness, slope[None])[0]
            while True:
                moved = Fit(fit.strength + step[: self.size], fit.habits + step[self.size :], fit.stiffness)
                if slope @ step < tolerance:
                    return moved
                new_cost, chances = self._cost(counts, moved)
                if new_cost < cost:
                    break
                step /= 2
            fit, cost = moved, new_cost
        raise ArithmeticError("The pairwise fit did not converge.")

    def prior_shifts(self, counts: np.ndarray, fit: Fit, rng: np.random.Generator) -> np.ndarray:
        """Rows of shifts in strength, whose squares sum to the variance that the prior leaves open."""
        if self.size <= DENSE_ITEMS:
            values, vectors = np.linalg.eigh(self._laplacian(fit.stiffness))
            pushes = (vectors * np.sqrt(values.clip(0))).T
        else:
            draws = rng.normal(size=(_PROBES, len(self.first))) * np.sqrt(fit.stiffness / _PROBES)
            pushes = np.array([self._spread(draw) for draw in draws])
        pushes = np.pad(pushes, [(0, 0), (0, len(fit.habits))])
        chances = self._cost(counts, fit)[1]
        return self._solve(counts.sum(axis=0), chances, fit.stiffness, pushes)[:, : self.size]

    def _cost(self, counts: np.ndarray, fit: Fit) -> tuple[float, np.ndarray]:
        gaps = self.gaps(fit.strength)
        logs = self.log_chances(gaps, fit.habits)
        prior = fit.stiffness @ gaps**2 + _ANCHOR * fit.strength @ fit.strength
        return (prior + _HABIT_PRIOR * fit.habits @ fit.habits) / 2 - np.vdot(counts, logs), np.exp(logs)

    def _spread(self, by_pair: np.ndarray) -> np.ndarray:
        return np.bincount(self.first, by_pair, self.size) - np.bincount(self.second, by_pair, self.size)

    def _laplacian(self, links: np.ndarray) -> np.ndarray:
        matrix = np.zeros((self.size, self.size))
        matrix[self.first, self.second] = matrix[self.second, self.first] = -links
        return matrix - np.diag(matrix.sum(axis=1))

    def _solve(
        self, total: np.ndarray, chances: np.ndarray, stiffness: np.ndarray, slopes: np.ndarray
    ) -> np.ndarray:
        """Divide each row of `slopes` by the Hessian of the cost."""
        size = self.size
        mean, shares = self.grades @ chances, self._of_size.T @ chances
        links = total * (self.grades**2 @ chances - mean**2) + stiffness
        mixed = (self._of_size.T * self.grades) @ chances - shares * mean
        cross = np.array([self._spread(row) for row in total * mixed]).reshape(-1, size)
        corner = np.diag(shares @ total + _HABIT_PRIOR) - (shares * total) @ shares.T
        if size <= DENSE_ITEMS:
            hessian = np.empty((slopes.shape[1],) * 2)
            hessian[:size, :size] = self._laplacian(links) + _ANCHOR * np.eye(size)
            hessian[size:, :size], hessian[:size, size:], hessian[size:, size:] = cross, cross.T, corner
            return np.linalg.solve(hessian, slopes.T).T

        def times(vector: np.ndarray) -> np.ndarray:
            strength, habits = vector[:size], vector[size:]
            top = self._spread(links * self.gaps(strength)) + _ANCHOR * strength + habits @ cross
            return np.concatenate([top, cross @ strength + corner @ habits])

        own = np.bincount(self.first, links, size) + np.bincount(self.second, links, size) + _ANCHOR
        diagonal = np.concatenate([own, corner.diagonal()])
        operator = LinearOperator((len(diagonal),) * 2, times, dtype=float)
        guess = LinearOperator(operator.shape, lambda vector: vector / diagonal, dtype=float)
        return np.array([cg(operator, slope, rtol=_SOLVE_TOLERANCE, M=guess)[0] for slope in slopes])
