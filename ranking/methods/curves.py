"""Choosing the pairs that tell most about score against level, for images of known kind and level.

Each kind's damage is a cubic in the level, and 0 at level 0. `marks` has each image's kind, level and
letter. The last of them is the ruler's last, which sets the unit.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from ranking.methods import ordinal
from ranking.methods.answers import Answers, Pair
from ranking.methods.rescoring import BEST_SCORE

Marks = Sequence[Sequence[Any]]

# A cubic is given by three control points (Bernstein's form), which are damages at these levels.
_CONTROL_LEVELS = np.array([1, 2, 3]) / 3
# In points: how far the steepness, and each control point beside that, may be from a straight line.
_STEEPNESS_SPREAD, _BEND_SPREAD = 4.0, 4.0
_CANDIDATES = 400  # pairs tried for a question; the best of all pairs is hardly better
# An image has quirks of its own, so each earlier use of it takes about this share off a pair's worth.
_WEAR = 0.05
# Two copies of one letter are easier to compare, so they tell more. Every so many questions cross letters
# and fonts all the same, as the curves are to hold across them.
_ACROSS_EVERY = 4


def basis(kinds: Sequence[str], images: Sequence[str], levels: Sequence[float] | np.ndarray) -> np.ndarray:
    """Images x control points, three for each of `kinds`. `images` has each image's kind."""
    level = np.asarray(levels, float)[:, None]
    shares = np.hstack([3 * level * (1 - level) ** 2, 3 * level**2 * (1 - level), level**3])
    return np.hstack([shares * (np.asarray(images)[:, None] == kind) for kind in kinds])


@cache
def prior(kinds: int) -> tuple[np.ndarray, np.ndarray]:
    """The control points' mean and precision before any answer: a straight line, and hardly sure of it."""
    covariance = _STEEPNESS_SPREAD**2 * np.outer(_CONTROL_LEVELS, _CONTROL_LEVELS) + _BEND_SPREAD**2 * np.eye(
        3
    )
    return np.tile(ordinal.POINTS * _CONTROL_LEVELS, kinds), np.kron(np.eye(kinds), np.linalg.inv(covariance))


def _fit(marks: Marks, answers: Answers) -> tuple[np.ndarray, ordinal.Estimate]:
    images, levels, _ = zip(*marks, strict=True)
    kinds = sorted(set(images))
    rows = basis(kinds, images, levels)
    left, right, grades = np.array(answers, np.intp).reshape(-1, 3).T
    return rows, ordinal.fit(rows[right] - rows[left], grades, *prior(len(kinds)))


def _shares(damage: np.ndarray) -> np.ndarray:
    """Of the damage of the ruler's last. Careless answers can put that near 0, or below."""
    return damage / max(damage[-1], 1.0)


def scores(marks: Marks, answers: Answers) -> np.ndarray:
    """Each image's score on this volunteer's own curves. It may lie beyond the ruler's ends."""
    rows, estimate = _fit(marks, answers)
    return BEST_SCORE - ordinal.POINTS * _shares(rows.dot(estimate.mean))


def next_pair(marks: Marks, answers: Answers, allowed: np.ndarray, rng: np.random.Generator) -> Pair:
    """Of the pairs that the square array allows, the one that most lowers the variance of the scores."""
    rows, estimate = _fit(marks, answers)
    slopes = rows - np.outer(_shares(rows.dot(estimate.mean)), rows[-1])
    letters = np.array([mark[2] for mark in marks])
    wanted = allowed & ((letters[:, None] == letters) == bool((len(answers) + 1) % _ACROSS_EVERY))
    cells = np.flatnonzero(wanted if wanted.any() else allowed)
    left, right = np.divmod(rng.choice(cells, _CANDIDATES), len(marks))
    design = rows[right] - rows[left]
    reach = design.dot(estimate.covariance)
    told = ordinal.information(design.dot(estimate.mean))
    worth = (reach.dot(slopes.T.dot(slopes)) * reach).sum(axis=1) * told
    worth /= 1 + told * (reach * design).sum(axis=1)
    uses = np.bincount([image for answer in answers for image in answer[:2]], minlength=len(marks))
    best = (worth / (1 + _WEAR * (uses[left] + uses[right]))).argmax()
    return int(left[best]), int(right[best])
