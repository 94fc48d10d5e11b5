"""How much a difference between conditions would vary with other scenes and other people.

Scenes and observers are crossed, so the variance is the two-way cluster estimate: that between scenes,
plus what an observer's answers have in common across scenes. Degrees of freedom are Satterthwaite's.
"""

from dataclasses import dataclass

import numpy as np

from ranking.statistics import groups
from ranking.statistics.scene_model import SceneFit

_KNOWN = 1e9  # the degrees of freedom of a variance that is not estimated
_MOST_LEVERAGE = 0.75  # a residual that is nearly all fitted away cannot be scaled back up
_LEAST_FREEDOM = 0.1
_TINY = 1e-12


@dataclass(frozen=True)
class Variance:
    """By contrast. The three parts add up to the whole."""

    scenes: np.ndarray  # falls with more scenes
    people: np.ndarray  # falls with more observers
    answers: np.ndarray  # falls with more answers
    scene_freedom: np.ndarray
    people_freedom: np.ndarray

    @property
    def total(self) -> np.ndarray:
        return self.scenes + self.people + self.answers

    @property
    def freedom(self) -> np.ndarray:
        """The variance between scenes holds the answers' noise too, and so does that between people."""
        scenes = (self.scenes + self.answers) ** 2 / self.scene_freedom
        people = np.where(self.people > 0, self.people + self.answers, 0) ** 2 / self.people_freedom
        fewest = np.minimum(self.scene_freedom, self.people_freedom)
        return np.maximum(self.total**2 / (scenes + people), fewest)


def contrast_variance(
    fit: SceneFit,
    observer: np.ndarray,
    scene: np.ndarray,
    left: np.ndarray,
    right: np.ndarray,
    counts: np.ndarray,
    contrasts: np.ndarray,
) -> Variance:
    """Each row of `contrasts` weighs the scores and sums to 0. Answers are sorted by scene."""
    linear, dimensions = fit.linear, len(fit.score) - 1
    reach = contrasts @ linear.covariance  # how a pull on the conditions moves each contrast
    modelled = (reach * contrasts).sum(axis=1)
    noise = _quadratic(reach, (linear.weight @ linear.passed).sum(axis=0))

    between, scene_freedom = modelled, np.full(len(contrasts), _KNOWN)
    if fit.scene_freedom:
        share = np.array([_quadratic(reach, weight) for weight in linear.weight]) / modelled
        squares = (fit.scene_residual @ reach.T) ** 2 / (1 - share.clip(max=_MOST_LEVERAGE))
        own_freedom = 1 / (share**2).sum(axis=0) - 1
        ratio, scene_freedom = _moderated(
            squares.sum(axis=0) / modelled, 1.0, own_freedom, fit.scene_freedom, dimensions
        )
        between = np.maximum(ratio * modelled, noise)

    people, people_freedom = np.zeros(len(contrasts)), np.full(len(contrasts), _KNOWN)
    if observer.max():
        whole, apart = (
            _quadratic(reach, one) for one in _observer_scatter(fit, observer, scene, left, right)
        )
        answers = np.bincount(observer, counts)
        freedom = max(answers.sum() ** 2 / (answers**2).sum() - 1, 1)
        # Where scenes have few answers, the scores absorb a share of each observer's pull.
        kept = 1 - noise / modelled * (1 - 1 / (scene.max() + 1)) / (freedom + 1)
        whole, apart = whole / kept**2, apart / kept
        ratio = (whole + _TINY) / (apart + _TINY)
        ratio, people_freedom = _moderated(
            ratio, ratio.mean(), np.full(len(ratio), freedom), freedom * dimensions, dimensions
        )
        people = apart * (ratio - 1).clip(0)
        if fit.scene_freedom:  # `apart` holds one scene's share of the tastes, which `between` does not
            people *= 1 + 1 / scene.max()
    unit = _quadratic(contrasts, fit.unit_covariance)
    return Variance(between - noise, people, noise + unit, scene_freedom, people_freedom)


def _quadratic(rows: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    return (rows @ matrix * rows).sum(axis=1)


def _moderated(
    own: np.ndarray, common: float, own_freedom: np.ndarray, common_freedom: float, dimensions: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each contrast's own variance, shrunk towards the common one, and its degrees of freedom.

    The common variance is the more precise, but wrong if one condition is more erratic than the rest.
    So a contrast keeps its own as far as the contrasts differ by more than chance (empirical Bayes).
    """
    own_freedom = own_freedom.clip(_LEAST_FREEDOM, common_freedom)
    chance = 2 / own_freedom
    scatter = (own / max(own.mean(), _TINY) - 1) ** 2 - chance * (1 - 1 / dimensions)
    excess = max(np.average(scatter, weights=own_freedom**2), 0)
    kept = excess / (excess + chance)
    freedom = 1 / ((1 - kept**2) / common_freedom + kept**2 / own_freedom)
    return common + kept * (own - common), freedom.clip(1)


def _observer_scatter(
    fit: SceneFit, observer: np.ndarray, scene: np.ndarray, left: np.ndarray, right: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The jackknife scatter of the observers' pulls: whole, and as if each scene had other observers."""
    size, people = len(fit.score), observer.max() + 1
    pulls, apart = np.zeros((people, size)), np.zeros((size, size))
    for rows, passed in zip(groups.split(scene), fit.linear.passed, strict=True):
        present, place = groups.renumber(observer[rows])
        # An observer's answers in a scene span about this many directions, and share their leverage.
        shown = len(np.union1d(left[rows], right[rows]))
        leverage = np.bincount(place, fit.leverage[rows]) / np.bincount(place).clip(max=shown - 1)
        residual = fit.residual[rows] / (1 - leverage.clip(max=_MOST_LEVERAGE))[place]
        wins, losses = (
            np.bincount(place * size + side[rows], residual, len(present) * size) for side in (left, right)
        )
        pull = (wins - losses).reshape(-1, size) @ passed
        pulls[present] += pull
        # Without scene effects, the variance between scenes holds only the noise of single answers.
        apart += pull.T @ pull if fit.scene_freedom else fit.linear.information[scene[rows[0]]]
    pulls -= pulls.mean(axis=0)
    jackknife = (people - 1) / people
    return jackknife * pulls.T @ pulls, apart * (jackknife if fit.scene_freedom else 1)
