"""Bubble sort by a person (Obafemi-Ajayi and Agam, section V-A).

The sort starts from 0..size-1, so the caller shuffles the images. A pair that meets again is asked
again: reusing the earlier answer would lock its mistake in.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ranking.methods.answers import Answers, Pair, pair_count


@dataclass
class _Sort:
    order: list[int]
    end: int  # the last place that this pass reaches; 0 once the sort is over
    place: int = 0
    swapped: bool = False

    def pair(self) -> Pair | None:
        return (self.order[self.place], self.order[self.place + 1]) if self.end > 0 else None

    def take(self, left: int, right: int, grade: int) -> None:
        pair = self.pair()
        if pair is None or pair not in ((left, right), (right, left)):
            raise ValueError(f"Bubble sort asks for {pair} here, but the answer is about {(left, right)}.")
        if (grade if left == pair[0] else -grade) < 0:
            self.order[self.place : self.place + 2] = pair[::-1]
            self.swapped = True
        self.place += 1
        if self.place == self.end:
            self.end = self.end - 1 if self.swapped else 0
            self.place, self.swapped = 0, False


def _replay(size: int, answers: Answers) -> _Sort:
    sort = _Sort(list(range(size)), end=max(size - 1, 0))
    for answer in answers:
        sort.take(*answer)
    return sort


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
