"""A mixed model of answers about the same conditions in many scenes. All is in JOD.

A condition's value in a scene is its score plus a Gaussian scene effect, and answers follow Thurstone's
model with the bands of `pairwise`. Expectation propagation (EP) replaces each answer by a Gaussian
pseudo-observation of its gap, which leaves a linear mixed model. The variance of the scene effects is
fitted to that by restricted maximum likelihood (REML). Unlike a fit of the posterior mode, EP keeps the
unit true when a scene has only a few answers.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ranking.statistics import groups
from ranking.statistics.links import GAUSSIAN, NOISE
from ranking.statistics.pairwise import WIDTH_RATE, WIDTH_SHAPE, Model

_ROUNDS = 300
_TOLERANCE = 1e-4  # JOD: the largest move of the last round
_FAST_ROUNDS = 20  # after these the steps shorten, which ends any oscillation
_DAMPING = 0.8  # the share of each update that is taken, since all answers are updated at once
_MOST_SCENE_VARIANCE = 25.0  # JOD²: reached only if scenes are unanimous in opposite directions
_LEAST_PRECISION = 1e-12  # of an answer that was certain beforehand


@dataclass(frozen=True)
class Linear:
    """The linear mixed model. Arrays are by scene, then by condition."""

    information: np.ndarray  # of each scene's answers about its own values
    scene_variance: float
    passed: np.ndarray  # the share of that information which the scene effects leave for the scores
    weight: np.ndarray  # so, each scene's information about the scores
    covariance: np.ndarray  # of the centred scores, if people do not differ and all conditions vary alike

    @classmethod
    def of(cls, information: np.ndarray, scene_variance: float) -> "Linear":
        size = information.shape[1]
        passed = np.linalg.inv(np.eye(size) + scene_variance * information)
        weight = passed @ information
        level = np.full((size, size), 1 / size)  # no answer tells the mean of the scores
        return cls(
            information, scene_variance, passed, weight, np.linalg.inv(weight.sum(axis=0) + level) - level
        )

    def solve(self, sums: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each column of weighted sums: the scores, each scene's residual, and each scene's values."""
        pull = self.passed @ sums
        score = self.covariance @ pull.sum(axis=0)
        residual = pull - self.weight @ score
        return score, residual, score + self.scene_variance * residual

    def value_covariance(self) -> np.ndarray:
        return self.scene_variance * self.passed + self.passed @ self.covariance @ self.passed

    def next_scene_variance(self, residual: np.ndarray) -> float:
        """One step of Fisher scoring towards the REML estimate."""
        squares = self.weight @ self.weight
        trace = np.trace(squares, axis1=1, axis2=2).sum()
        expected = np.trace(self.weight.sum(axis=0)) - (self.covariance * squares.sum(axis=0)).sum()
        step = ((residual**2).sum() - expected) / trace
        return float(np.clip(self.scene_variance + step, 0, _MOST_SCENE_VARIANCE))


@dataclass(frozen=True)
class SceneFit:
    score: np.ndarray  # by condition, with mean 0
    linear: Linear
    scene_residual: np.ndarray  # scenes x conditions
    scene_freedom: int  # degrees of freedom of the scene variance; 0 if no scene repeats another's gaps
    unit_covariance: np.ndarray  # what the uncertainty of the unit adds to that of the scores
    residual: np.ndarray  # by answer: its pull towards the left condition, given its scene's values
    leverage: np.ndarray  # by answer: its share in the fitted gap of its own pair


def fit_scenes(
    scene: np.ndarray, left: np.ndarray, right: np.ndarray, grades: np.ndarray, counts: np.ndarray
) -> SceneFit:
    """Scenes and conditions are numbered from 0 without gaps, and answers join all the conditions."""
    cells = _Cells(scene, left, right, grades, counts)
    precision, shift, mean, variance = np.zeros((4, len(cells.count)))
    start = _State(precision, shift, mean, variance, cells.model.start().widths, 0.0)
    state, linear, score, residual, unit_covariance = _settle(cells, start, fits_variance=bool(cells.freedom))
    if cells.freedom:
        # The more scenes differ, the less of the scatter is the raters' noise, which is the unit.
        error = np.sqrt(2 / (linear.weight**2).sum())
        wider = state._replace(scene_variance=state.scene_variance + error)
        moved = _settle(cells, wider, fits_variance=False)[2] - score
        unit_covariance = unit_covariance + np.outer(moved, moved)
    return SceneFit(
        score,
        linear,
        residual,
        cells.freedom,
        unit_covariance,
        (state.shift - state.precision * state.mean)[cells.of_answer]
        * np.where(left < right, counts, -counts),
        (state.precision * state.variance)[cells.of_answer] * counts,
    )


class _State(NamedTuple):
    """By cell: one answer's pseudo-observation, as in `_Sites`, and the posterior of its gap."""

    precision: np.ndarray
    shift: np.ndarray
    mean: np.ndarray
    variance: np.ndarray
    widths: np.ndarray
    scene_variance: float


def _settle(
    cells: "_Cells", start: _State, fits_variance: bool
) -> tuple[_State, Linear, np.ndarray, np.ndarray, np.ndarray]:
    """The fixed point, its model, scores and scene residuals, and the covariance due to the widths."""
    precision, shift, mean, variance, widths, scene_variance = start
    for number in range(_ROUNDS):
        share = _DAMPING * min(1, _FAST_ROUNDS / (number + 1)) if number else 1.0
        # What all the other answers say of each answer's gap: EP's cavity.
        rest = 1 / (1 - precision * variance)
        sites = cells.sites(rest * (mean - shift * variance), rest * variance, widths)
        precision = precision + share * (sites.precision - precision)
        shift = shift + share * (sites.shift - shift)

        linear = Linear.of(cells.information(precision), scene_variance)
        targets = np.column_stack([shift, precision[:, None] * sites.by_width])
        scores, residuals, values = linear.solve(cells.sums(targets))
        gaps = cells.gaps(values)
        misfit = (cells.count * sites.by_width.T) @ (targets - precision[:, None] * gaps)
        width_covariance = np.linalg.inv(sites.width_curvature + misfit[:, 1:])
        step = share * width_covariance @ (sites.width_slope - misfit[:, 0])
        step /= max(1, 2 * abs(step / widths).max(initial=0))  # a width stays positive
        widths, both = widths + step, np.append(1, step)

        before, mean, shift = mean, gaps @ both, targets @ both
        variance = cells.gap_variances(linear.value_covariance())
        if fits_variance:
            scene_variance += share * (linear.next_scene_variance(residuals @ both) - scene_variance)
        moves = (abs(mean - before).max(), abs(scene_variance**0.5 - linear.scene_variance**0.5))
        if number and max(moves) < _TOLERANCE:
            break
    state = _State(precision, shift, mean, variance, widths, scene_variance)
    return state, linear, scores @ both, residuals @ both, scores[:, 1:] @ width_covariance @ scores[:, 1:].T


@dataclass(frozen=True)
class _Sites:
    """By cell, the Gaussian that stands in for one answer."""

    precision: np.ndarray
    shift: np.ndarray  # the pseudo-observation times its precision
    by_width: np.ndarray  # cells x widths: how the pseudo-observation moves with each width
    width_slope: np.ndarray  # of the log-probability, apart from what those moves account for
    width_curvature: np.ndarray


class _Cells:
    """Answers with the same scene, pair and grade share a cell."""

    def __init__(
        self, scene: np.ndarray, left: np.ndarray, right: np.ndarray, grades: np.ndarray, counts: np.ndarray
    ) -> None:
        self.scenes, self.size = scene.max() + 1, max(left.max(), right.max()) + 1
        self.model = model = Model(left, right, grades, self.size)
        kinds = len(model.first) * model.bands
        cells, self.of_answer = groups.renumber(scene * kinds + model.cell)
        self.count = np.bincount(self.of_answer, counts)
        self.scene, kind = np.divmod(cells, kinds)
        pair, self.band = np.divmod(kind, model.bands)
        self.first, self.second = model.first[pair], model.second[pair]
        self._items = self.scene * self.size + np.array([self.first, self.second])
        # The prior of `pairwise` keeps unanimous wins finite. Shared out among the pair's answers, it
        # weighs against their number. On the scores it would weigh against the far fewer scenes.
        self._prior = (model.prior / np.bincount(pair, self.count))[pair]
        parts = groups.components(self._items[0], self._items[1], self.scenes * self.size).max() + 1
        self.freedom = int(self.scenes * self.size - parts - (self.size - 1))

    def information(self, precision: np.ndarray) -> np.ndarray:
        size, links = self.size, self.count * (precision + self._prior)
        matrix = np.bincount(self._items[0] * size + self.second, links, self.scenes * size * size)
        matrix = matrix.reshape(self.scenes, size, size)
        matrix = matrix + matrix.transpose(0, 2, 1)
        return matrix.sum(axis=2, keepdims=True) * np.eye(size) - matrix

    def sums(self, targets: np.ndarray) -> np.ndarray:
        (first, second), items = self._items, self.scenes * self.size
        sums = [
            np.bincount(first, one, items) - np.bincount(second, one, items) for one in self.count * targets.T
        ]
        return np.transpose(sums).reshape(self.scenes, self.size, -1)

    def gaps(self, values: np.ndarray) -> np.ndarray:
        return values[self.scene, self.first] - values[self.scene, self.second]

    def gap_variances(self, covariance: np.ndarray) -> np.ndarray:
        scene, first, second = self.scene, self.first, self.second
        own = covariance[scene, first, first] + covariance[scene, second, second]
        return own - 2 * covariance[scene, first, second]

    def sites(self, mean: np.ndarray, variance: np.ndarray, widths: np.ndarray) -> _Sites:
        """Match the moments of each answer's likelihood times a Gaussian belief about its gap."""
        model, count = self.model, self.count
        edges, narrowing = model.edges @ widths + model.open, NOISE / np.sqrt(NOISE**2 + variance)
        limits = (np.array([edges[self.band], edges[self.band + 1]]) - mean) * narrowing
        low, high = ratios = narrowing * np.exp(GAUSSIAN.log_density(limits) - GAUSSIAN.log_between(limits))
        low_bend, high_bend = narrowing * ratios * GAUSSIAN.density_slope(limits)
        by_low, by_high, by_both = low * low + low_bend, high * high - high_bend, -low * high
        slope = low - high
        curvature = np.clip(by_low + by_high + 2 * by_both, _LEAST_PRECISION, 1 / (NOISE**2 + variance))
        rest = 1 / (1 - variance * curvature)

        lower, upper = model.edges[self.band], model.edges[self.band + 1]
        upper_share = ((by_high + by_both) / curvature).clip(0, 1)
        by_width = lower + upper_share[:, None] * (upper - lower)
        # Apart from moving its pseudo-observation, an answer only asks for its own band to be wide.
        own = upper - lower
        width_slope = (count * (high + slope * upper_share)) @ own + WIDTH_SHAPE / widths - WIDTH_RATE
        bend = count * (by_high - curvature * upper_share**2).clip(0)
        width_curvature = (own.T * bend) @ own + np.diag(WIDTH_SHAPE / widths**2)
        return _Sites(
            curvature * rest, (curvature * mean + slope) * rest, by_width, width_slope, width_curvature
        )
