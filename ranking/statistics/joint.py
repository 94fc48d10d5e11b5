"""One fit of pair answers and edited scores, after Perez-Ortiz and others (2020).

Each image has a damage: 0 for a clean one, and `span` for the ruler's last. Its score falls from 10 to 1
between the two. A person sees the difference of two damages plus logistic noise, whose scale is the unit
here, and two cuts divide what they see into the five answers. An edited score is the image's score
plus noise.

The damages are linear in the unknowns, so the same fit serves labels (an unknown an image) and curves
(a polynomial in the level). An unknown is local to one set or shared by all. No answer joins two sets'
local unknowns, so time and memory grow only in proportion to the data.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.special import expit, log_expit, ndtri

from ranking.methods.belief import EDGES
from ranking.methods.ordinal import FAR, POINTS, USUAL_CUTS, USUAL_NOISE
from ranking.methods.rescoring import BEST_SCORE
from ranking.statistics.evidence import Evidence

# The habits are logarithms: of the first cut, of the gap to the second, and of how much noisier the
# comparison of two different letters is.
_USUAL_HABITS = np.log([USUAL_CUTS[0] / USUAL_NOISE, (USUAL_CUTS[1] - USUAL_CUTS[0]) / USUAL_NOISE, 1.1])
_HABIT_SPREAD = np.array([1.0, 1.0, 0.2])
_HABITS = len(_USUAL_HABITS)
_OPEN_ENDS = np.array([-FAR, 0, 0, 0, 0, FAR])
_SCORE_NOISE = 1.5  # points: people rate less surely than they compare, and in whole numbers
_LEAST_SPAN = 1.0  # below this, clean and ruined were not told apart, and there is no scale
_STEPS = 200
_TOLERANCE = 1e-8  # the gain in log-probability, for each unknown, below which the fit stops
_HALVINGS = 30
_DRAWS = 100  # of the raters' signs; an interval's width is then good to about a fourteenth
_Z = float(ndtri(0.975))


@dataclass(frozen=True)
class Unknowns:
    """What is fitted, and what is believed of it beforehand, in points. The local unknowns come first."""

    basis: sparse.csr_array  # images x unknowns: each image's damage
    worst: int  # the image that scores 1
    sets: np.ndarray  # for each local unknown, its set's number; rising
    mean: np.ndarray
    precision: sparse.csr_array
    # The shared unknowns' precision in part fixes the unit. That part stays as it is for a sharp-eyed crowd.
    unit_precision: sparse.csr_array


class _Curvature:
    """A Hessian with a block a set, bordered by the shared unknowns and the habits."""

    def __init__(self, matrix: sparse.csr_array, sets: np.ndarray) -> None:
        self.local, self.sets = len(sets), sets
        blocks, border = matrix[: self.local, : self.local], matrix[: self.local, self.local :].toarray()
        self._divide = splu(blocks.tocsc()).solve if self.local else np.copy
        self._reach = self._divide(border)
        self._shared = np.linalg.inv(matrix[self.local :, self.local :].toarray() - border.T @ self._reach)

    def solve(self, slopes: np.ndarray) -> np.ndarray:
        shared = self._shared @ (slopes[self.local :] - self._reach.T @ slopes[: self.local])
        return np.concatenate([self._divide(slopes[: self.local]) - self._reach @ shared, shared])

    def variances(self, rows: sparse.csr_array) -> np.ndarray:
        """Of each row times the unknowns. A row may hold one local unknown at most."""
        # The blocks do not touch, so one column of the identity serves all of them.
        every = np.arange(self.local)
        place = every - np.searchsorted(self.sets, self.sets)
        own = self._divide(np.eye(place.max(initial=0) + 1)[place])[every, place]
        local = rows[:, : self.local]
        shared = rows[:, self.local :].toarray() - local @ self._reach
        return local.multiply(local) @ own + (shared @ self._shared * shared).sum(axis=1)


class Fit:
    """The most probable unknowns, by Gauss and Newton's method."""

    def __init__(self, evidence: Evidence, unknowns: Unknowns) -> None:
        self._evidence, self._unknowns = evidence, unknowns
        self._images = images = unknowns.basis.shape[0]
        self._basis = sparse.block_diag([unknowns.basis, sparse.eye_array(_HABITS)], format="csr")
        # Like answers share a cell.
        _, left, right, grade, unlike = evidence.answers.T
        shape = (images, images, 5, 2)
        keys = np.ravel_multi_index((left, right, grade + 2, unlike), shape)
        cells, self._cell, self._count = np.unique(keys, return_inverse=True, return_counts=True)
        self._left, self._right, self._band, self._unlike = np.unravel_index(cells, shape)

        usual = 1 / USUAL_NOISE
        self._values = np.concatenate([unknowns.mean * usual, _USUAL_HABITS])
        self._converge(usual)
        # What is believed beforehand is in points, and a point is more units to a sharp eye.
        self._converge(max(usual, self.span / POINTS))

    @property
    def span(self) -> float:
        """From clean to the ruler's last, in units of a person's noise."""
        return float((self._basis @ self._values)[self._unknowns.worst])

    @property
    def points(self) -> np.ndarray:
        """The unknowns, in points of damage."""
        return self._values[:-_HABITS] * POINTS / max(self.span, _LEAST_SPAN)

    def scores(self, rows: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
        """For rows like those of the basis: the score, not clipped, and half the width of its 95% interval.

        The width is the larger of the model's and of how much the raters pull in different directions.
        The ruler's own doubt is in both.
        """
        damage = rows @ self.points
        if self.span < _LEAST_SPAN:
            return BEST_SCORE - damage, np.full(len(damage), float(POINTS))
        worst = self._unknowns.basis[[self._unknowns.worst]]
        slopes = (rows - sparse.csr_array(damage[:, None] / POINTS) @ worst) * (POINTS / self.span)
        slopes = sparse.hstack([slopes, sparse.csr_array((len(damage), _HABITS))], format="csr")
        curvature, pulls = self._derivatives()[1:]
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (pulls.shape[0], _DRAWS))
        scatter = ((slopes @ curvature.solve(pulls.T @ signs)) ** 2).mean(axis=1)
        return BEST_SCORE - damage, _Z * np.sqrt(np.maximum(curvature.variances(slopes), scatter))

    def _converge(self, units_a_point: float) -> None:
        unknowns = self._unknowns
        self._mean = np.concatenate([unknowns.mean * units_a_point, _USUAL_HABITS])
        precision = unknowns.precision / units_a_point**2 + unknowns.unit_precision * USUAL_NOISE**2
        self._precision = sparse.block_diag([precision, np.diag(_HABIT_SPREAD**-2)], format="csr")
        tolerance = _TOLERANCE * len(self._values)
        for _ in range(_STEPS):
            slope, curvature, _pulls = self._derivatives()
            step, cost = curvature.solve(slope), self._cost(self._values)
            if slope @ step < tolerance:
                return
            step /= max(1.0, abs(step[-_HABITS:]).max())  # a logarithm that leaps would overflow
            for _ in range(_HALVINGS):
                if (gain := cost - self._cost(self._values + step)) > 0:
                    self._values = self._values + step
                    break
                step /= 2
            if gain < tolerance:
                return
        raise ArithmeticError("The joint fit did not converge.")

    def _limits(self, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """2 x cells: the least and the most noise that gives each cell's grade. Then each one's sharpness."""
        edges = EDGES @ np.exp(state[-_HABITS:-1]) + _OPEN_ENDS
        sharpness = np.exp(-state[-1] * self._unlike)
        gap = state[self._right] - state[self._left]
        return (np.array([edges[self._band], edges[self._band + 1]]) - gap) * sharpness, sharpness

    def _misses(self, state: np.ndarray) -> tuple[np.ndarray, float]:
        """How far each edited score is above its image's, in units of its noise. Then the span."""
        _, image, given = self._evidence.scores.T
        span = max(state[self._unknowns.worst], _LEAST_SPAN)
        return (given - BEST_SCORE + POINTS * state[image] / span) / _SCORE_NOISE, span

    def _cost(self, values: np.ndarray) -> float:
        state, off = self._basis @ values, values - self._mean
        low, high = self._limits(state)[0]
        logs = log_expit(high) + log_expit(-low) + np.log(-np.expm1(low - high))
        misses = self._misses(state)[0]
        return (off @ (self._precision @ off) + misses @ misses) / 2 - self._count @ logs

    def _rows(self, columns: list[np.ndarray], values: list[np.ndarray]) -> sparse.csr_array:
        """A matrix over the images and the habits, with these entries in each row."""
        data = np.column_stack(values)
        index = np.column_stack(np.broadcast_arrays(*columns))
        starts = np.arange(len(data) + 1) * len(values)
        return sparse.csr_array((data.ravel(), index.ravel(), starts), (len(data), self._images + _HABITS))

    def _derivatives(self) -> tuple[np.ndarray, _Curvature, sparse.csr_array]:
        """The downhill slope of the cost, its curvature, and each rater's part of the slope."""
        state = self._basis @ self._values
        limits, sharpness = self._limits(state)
        columns = [self._left, self._right, *(self._images + np.arange(_HABITS))]
        widths = np.exp(state[-_HABITS:-1])
        by_low, by_high = (
            self._rows(
                columns,
                [sharpness, -sharpness, *(EDGES[edge] * widths).T * sharpness, -limit * self._unlike],
            )
            for edge, limit in zip((self._band, self._band + 1), limits, strict=True)
        )
        # The logarithm of a grade's chance is a sum of three terms: in each limit, and in their distance.
        below, width = expit(limits), limits[1] - limits[0]
        narrow = np.exp(-width) / -np.expm1(-width)
        terms = [
            (by_low, -below[0], below[0] * (1 - below[0])),
            (by_high, 1 - below[1], below[1] * (1 - below[1])),
            (by_high - by_low, narrow, narrow * (1 + narrow)),
        ]
        misses, span = self._misses(state)
        scorer, image, _ = self._evidence.scores.T
        steep = np.full(len(image), POINTS / span / _SCORE_NOISE)
        by_span = -steep * state[image] / span * (span > _LEAST_SPAN)
        by_score = self._rows([image, np.array(self._unknowns.worst)], [steep, by_span])

        bends = by_score.T @ by_score
        bends += sum(rows.T @ (sparse.diags_array(self._count * bend) @ rows) for rows, _, bend in terms)
        by_cell = sum(sparse.diags_array(pull) @ rows for rows, pull, _ in terms)
        rater, raters = self._evidence.answers[:, 0], self._evidence.raters.max(initial=0) + 1
        gave = sparse.csr_array((np.ones(len(rater)), (rater, self._cell)), (raters, len(self._count)))
        edited = sparse.csr_array((-misses, (scorer, np.arange(len(scorer)))), (raters, len(scorer)))
        pulls = (gave @ by_cell + edited @ by_score) @ self._basis
        slope = pulls.sum(axis=0) - self._precision @ (self._values - self._mean)
        hessian = sparse.csr_array(self._basis.T @ bends @ self._basis + self._precision)
        return slope, _Curvature(hessian, self._unknowns.sets), pulls
