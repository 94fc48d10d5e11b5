"""The model behind the pairwise scale, fitted by Newton's method. All is in JOD.

A person sees the difference of two scores plus noise, and gives the grade into whose band it falls.
The bands mirror each other about 0, and their widths are fitted with the scores.

The prior acts on the difference of each compared pair. One on the scores themselves would also keep
unanimous wins finite, but it flattens the middle of a chain and can turn a weak link around.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgesv
from scipy.sparse.linalg import LinearOperator, cg

from ranking.statistics import groups
from ranking.statistics.links import GAUSSIAN, LOGISTIC, Link

DENSE_ITEMS = 250  # beyond this, conjugate gradients beat a direct solve

_STEPS = 10  # sizes of grade; a finer scale is rounded to this many
_PRIOR = 0.24  # an item's precision, shared among its pairs: about ±2 JOD
_ANCHOR = 1e-5  # a precision that only pins each part's mean at 0
# A gamma prior keeps a band's width above 0 when a resample lacks its grade, and finite when all are ties.
WIDTH_SHAPE, WIDTH_RATE = 0.5, 0.25
_FAR = 1e4  # stands in for the open end of the outer bands
_NEWTON_STEPS = 200
_TOLERANCE = 1e-5  # the gain in log-probability below which a step is the last
_SOLVE_TOLERANCE = 1e-2  # the next Newton step mends what this leaves
_PROBES = 32


@dataclass(frozen=True)
class Fit:
    link: Link
    score: np.ndarray
    widths: np.ndarray  # of the bands from 0 outwards, but for the last, which is open


@dataclass(frozen=True)
class Tally:
    """The cells that hold answers."""

    pair: np.ndarray
    band: np.ndarray  # seen from the pair's first item
    count: np.ndarray


@dataclass(frozen=True)
class _Curvature:
    """The Hessian of the cost: a graph Laplacian for the scores, bordered by the widths."""

    links: np.ndarray  # by pair
    cross: np.ndarray  # widths x items
    corner: np.ndarray  # widths x widths


class Model:
    """Answers about items 0..size-1. Those with the same pair and grade share a cell."""

    def __init__(self, left: np.ndarray, right: np.ndarray, grades: np.ndarray, size: int) -> None:
        self.size = size
        steps = abs(grades) / (abs(grades).max() or 1)
        if len(np.unique(steps)) > _STEPS + 1:
            steps = np.where(steps > 0, np.maximum(np.round(steps * _STEPS), 1) / _STEPS, 0)
        sizes = np.union1d(steps, [1.0])
        bands = np.union1d(-sizes, sizes)
        self.bands, self.band = len(bands), np.searchsorted(bands, np.sign(grades) * steps)
        # The edges of the bands are `edges @ widths + open`. Without ties, the middle edge is 0.
        rising = np.tri(len(sizes) - 1)
        none = np.zeros((1, len(rising)))
        self.edges = np.concatenate([none, -rising[::-1], none[: int(sizes[0] > 0)], rising, none])
        self.open = np.array([-_FAR, *[0] * (self.bands - 1), _FAR])

        pairs, pair = groups.renumber(np.minimum(left, right) * size + np.maximum(left, right))
        self.first, self.second = np.divmod(pairs, size)
        self.cell = pair * self.bands + np.where(left < right, self.band, self.bands - 1 - self.band)
        degree = np.bincount(self.first, minlength=size) + np.bincount(self.second, minlength=size)
        self.prior = _PRIOR * (1 / degree[self.first] + 1 / degree[self.second]) / 2

    def mirror(self, cells: np.ndarray) -> np.ndarray:
        """The cells of the opposite answers."""
        return cells + self.bands - 1 - 2 * (cells % self.bands)

    def tally(self, as_given: np.ndarray, mirrored: np.ndarray) -> Tally:
        """Sum the answers, each with a weight as it was given and one turned around."""
        cells = len(self.first) * self.bands
        counts = np.bincount(self.cell, as_given, cells)
        if mirrored.any():
            counts += np.bincount(self.mirror(self.cell), mirrored, cells)
        filled = np.flatnonzero(counts)
        return Tally(*np.divmod(filled, self.bands), counts[filled])

    def log_chances(self, cells: np.ndarray, fit: Fit) -> np.ndarray:
        return fit.link.log_between(self._limits(*np.divmod(cells, self.bands), fit))

    def start(self) -> Fit:
        widths = self.edges.shape[1]
        return Fit(LOGISTIC, np.zeros(self.size), np.full(widths, 2 / (widths + 1)))

    def fit_both(self, tally: Tally) -> tuple[list[Fit], np.ndarray]:
        """A fit for each shape of noise, and the probability of each by Laplace's approximation."""
        logistic = self.fit(tally, self.start())
        fits = [logistic, self.fit(tally, Fit(GAUSSIAN, logistic.score, logistic.widths))]
        evidence = []
        for fit in fits:
            cost, limits, logs = self._cost(tally, fit)
            diagonal = self._diagonal(self._derivatives(tally, fit, limits, logs)[1])
            evidence.append(-cost - np.log(diagonal).sum() / 2)
        return fits, np.exp(evidence - np.logaddexp(*evidence))

    def fit(self, tally: Tally, start: Fit, tolerance: float = _TOLERANCE) -> Fit:
        """The most probable scores and widths under the link of `start`."""
        fit, state = start, self._cost(tally, start)
        for _ in range(_NEWTON_STEPS):
            slope, curvature = self._derivatives(tally, fit, *state[1:])
            step = self._solve(curvature, slope[None])[0]
            last = slope @ step < tolerance
            while slope @ step > _TOLERANCE**2:
                moved = Fit(fit.link, fit.score + step[: self.size], fit.widths + step[self.size :])
                if (moved.widths > 0).all():
                    if last:
                        return moved
                    if (trial := self._cost(tally, moved))[0] < state[0]:
                        fit, state = moved, trial
                        break
                step /= 2
            else:
                return fit
        raise ArithmeticError("The pairwise fit did not converge.")

    def prior_shifts(self, tally: Tally, fit: Fit, rng: np.random.Generator) -> np.ndarray:
        """Rows of shifts in score, whose squares sum to the variance that the prior leaves open.

        One more row, the last, is how far the prior holds these very scores back.
        """
        if self.size <= DENSE_ITEMS:
            values, vectors = np.linalg.eigh(self._laplacian(self.prior) - _ANCHOR * np.eye(self.size))
            pushes = (vectors * np.sqrt(values.clip(0))).T
        else:
            draws = rng.normal(size=(_PROBES, len(self.first))) * np.sqrt(self.prior / _PROBES)
            pushes = np.array([self._spread(draw) for draw in draws])
        pushes = np.vstack([pushes, self._spread(self.prior * self._gaps(fit.score))])
        curvature = self._derivatives(tally, fit, *self._cost(tally, fit)[1:])[1]
        return self._solve(curvature, np.pad(pushes, [(0, 0), (0, len(fit.widths))]))[:, : self.size]

    def _gaps(self, score: np.ndarray) -> np.ndarray:
        return score[self.first] - score[self.second]

    def _spread(self, by_pair: np.ndarray) -> np.ndarray:
        return np.bincount(self.first, by_pair, self.size) - np.bincount(self.second, by_pair, self.size)

    def _limits(self, pair: np.ndarray, band: np.ndarray, fit: Fit) -> np.ndarray:
        """2 x cells: the least and the most noise that gives each cell's grade."""
        edges = self.edges @ fit.widths + self.open
        return np.array([edges[band], edges[band + 1]]) - self._gaps(fit.score)[pair]

    def _cost(self, tally: Tally, fit: Fit) -> tuple[float, np.ndarray, np.ndarray]:
        limits = self._limits(tally.pair, tally.band, fit)
        logs = fit.link.log_between(limits)
        prior = (self.prior @ self._gaps(fit.score) ** 2 + _ANCHOR * fit.score @ fit.score) / 2
        prior += (WIDTH_RATE * fit.widths - WIDTH_SHAPE * np.log(fit.widths)).sum()
        return prior - tally.count @ logs, limits, logs

    def _derivatives(
        self, tally: Tally, fit: Fit, limits: np.ndarray, logs: np.ndarray
    ) -> tuple[np.ndarray, _Curvature]:
        """The downhill slope of the cost, and its curvature."""
        pair, band, count, pairs = tally.pair, tally.band, tally.count, len(self.first)
        low, high = ratios = np.exp(fit.link.log_density(limits) - logs)
        low_bend, high_bend = ratios * fit.link.density_slope(limits)
        by_low, by_high = count * (low * low + low_bend), count * (high * high - high_bend)
        by_both = -count * low * high

        pull = np.bincount(pair, count * (low - high), pairs) - self.prior * self._gaps(fit.score)
        slope = self._spread(pull) - _ANCHOR * fit.score
        links = np.bincount(pair, by_low + by_high + 2 * by_both, pairs).clip(0) + self.prior
        if not len(fit.widths):
            return slope, _Curvature(links, np.zeros((0, self.size)), np.zeros((0, 0)))

        edges, edge = self.bands + 1, np.concatenate([band, band + 1])
        by_width = np.bincount(edge, np.concatenate([-count * low, count * high]), edges) @ self.edges
        mixed, pair = np.concatenate([by_low + by_both, by_high + by_both]), np.tile(pair, 2)
        first, second = (
            np.bincount(edge * self.size + item[pair], mixed, edges * self.size).reshape(edges, self.size)
            for item in (self.first, self.second)
        )
        beside = np.diag(np.bincount(band, by_both, self.bands), 1)
        square = np.diag(np.bincount(edge, np.concatenate([by_low, by_high]), edges)) + beside + beside.T
        corner = self.edges.T @ square @ self.edges + np.diag(WIDTH_SHAPE / fit.widths**2)
        slope = np.concatenate([slope, by_width + WIDTH_SHAPE / fit.widths - WIDTH_RATE])
        return slope, _Curvature(links, self.edges.T @ (second - first), corner)

    def _laplacian(self, links: np.ndarray) -> np.ndarray:
        matrix = np.zeros((self.size, self.size))
        matrix[self.first, self.second] = matrix[self.second, self.first] = -links
        matrix.flat[:: self.size + 1] = _ANCHOR - matrix.sum(axis=1)
        return matrix

    def _diagonal(self, curvature: _Curvature) -> np.ndarray:
        own = sum(np.bincount(item, curvature.links, self.size) for item in (self.first, self.second))
        return np.concatenate([own + _ANCHOR, curvature.corner.diagonal()])

    def _solve(self, curvature: _Curvature, slopes: np.ndarray) -> np.ndarray:
        """Divide each row of `slopes` by the curvature."""
        size, links, cross, corner = self.size, curvature.links, curvature.cross, curvature.corner
        if size <= DENSE_ITEMS:
            hessian = np.empty((slopes.shape[1],) * 2)
            hessian[:size, :size] = self._laplacian(links)
            hessian[size:, :size], hessian[:size, size:], hessian[size:, size:] = cross, cross.T, corner
            return dgesv(hessian, slopes.T)[2].T  # never singular, thanks to the priors

        def times(vector: np.ndarray) -> np.ndarray:
            score, widths = vector[:size], vector[size:]
            top = self._spread(links * self._gaps(score)) + _ANCHOR * score + widths @ cross
            return np.concatenate([top, cross @ score + corner @ widths])

        diagonal = self._diagonal(curvature)
        operator = LinearOperator((len(diagonal),) * 2, times, dtype=float)
        guess = LinearOperator(operator.shape, lambda vector: vector / diagonal, dtype=float)
        return np.array([cg(operator, slope, rtol=_SOLVE_TOLERANCE, M=guess)[0] for slope in slopes])
