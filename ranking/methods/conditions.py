"""The pairs of a sitting: two conditions of one scene at a time, balanced across volunteers.

A cell is one pair of conditions in one scene. All cells stand in one fixed cycle, in which every stretch is
spread evenly over the scenes and over the pairs. Each sitting takes the next stretch.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp

from ranking.methods import ordinal
from ranking.methods.answers import Answers
from ranking.methods.belief import solve

# In points: how far conditions may lie from one another on average, and further in single scenes. The answers
# choose among these.
_SPREADS = (0.3, 1.0, 2.8)


def _round_robin(count: int) -> np.ndarray:
    """All pairs, in rounds in which no condition comes twice: the circle method of tournaments."""
    seats = count + count % 2
    pairs = [
        ((turn + step) % (seats - 1), (turn - step) % (seats - 1) if step else seats - 1)
        for turn in range(seats - 1)
        for step in range(seats // 2)
    ]
    return np.array([pair for pair in pairs if max(pair) < count]).reshape(-1, 2)


def cycle(present: np.ndarray) -> np.ndarray:
    """A row a cell: the scene and its two conditions. `present` is scenes by conditions."""
    scenes, pairs = len(present), _round_robin(present.shape[1])
    turn = np.arange(scenes * len(pairs))
    # Both go round at each turn. Where they would meet again as they began, the pairs slip by one.
    pair = pairs[(turn + turn // math.lcm(scenes, max(len(pairs), 1))) % max(len(pairs), 1)]
    scene = turn % scenes
    return np.column_stack([scene, pair])[present[scene, pair[:, 0]] & present[scene, pair[:, 1]]]


def stretch(present: np.ndarray, number: int, questions: int) -> np.ndarray:
    """The cells of the sitting with this number, from 0. No cell comes twice, so there may be fewer."""
    cells = cycle(present)
    length = min(questions, len(cells))
    return cells.take(np.arange(number * length, (number + 1) * length), axis=0, mode="wrap")


def evidence(conditions: Sequence[int], answers: Answers) -> float:
    """The log-probability that a careful volunteer gives these answers. `conditions` has each image's."""
    left, right, grades = np.array(answers, np.intp).reshape(-1, 3).T
    images = np.eye(len(conditions))
    design, alike = images[left] - images[right], np.equal.outer(conditions, conditions)
    each = [
        ordinal.fit(
            design, grades, np.zeros(len(images)), solve(mean**2 * alike + own**2 * images, images)
        ).evidence
        for mean in _SPREADS
        for own in _SPREADS
    ]
    return float(logsumexp(each, b=1 / len(each)))
