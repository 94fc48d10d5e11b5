"""Bubble sort by a person (Obafemi-Ajayi and Agam, section V-A).

The sort starts from 0..size-1, so the caller shuffles the images. A pair that meets again is asked
again: reusing the earlier answer would lock its mistake in.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ranking.methods.answers import Answers, Pair, pair_count


class _Sort(NamedTuple):
    order: list[int]
    end: int  # the last place that this pass reaches; 0 once the sort is over
    place: int

    def pair(self) -> Pair | None:
        return (self.order[self.place], self.order[self.place + 1]) if self.end else None


def _replay(size: int, answers: Answers) -> _Sort:
    images, end, place, swapped = list(range(size)), max(size - 1, 0), 0, False
    for left, right, grade in answers:
        if left != images[place]:
            left, right, grade = right, left, -grade
        if not end or left != images[place] or right != images[place + 1]:
            asked = _Sort(images, end, place).pair()
            raise ValueError(
                f"Bubble sort asks for {asked} here, but the answer is about {left} and {right}."
            )
        if grade < 0:
            images[place], images[place + 1], swapped = right, left, True
        place += 1
        if place == end:
            end, place, swapped = end - 1 if swapped else 0, 0, False
    return _Sort(images, end, place)


def next_pair(
    size: int,
    answers: Answers,
    rng: np.random.Generator | None = None,
    budget: int | None = None,
    crowd: dict[str, Any] | None = None,
    shown: Sequence[Pair] | None = None,
) -> Pair | None:
    """The pair to ask next, or None after a pass with no swap. Only `size` and `answers` matter."""
    return _replay(size, answers).pair()


def order(size: int, answers: Answers) -> list[int]:
    """The images as the sort has them now, best first."""
    return _replay(size, answers).order


def remaining(size: int, answers: Answers, budget: int | None = None) -> int:
    """The most questions that can still come."""
    sort = _replay(size, answers)
    return pair_count(sort.end + 1) - sort.place
