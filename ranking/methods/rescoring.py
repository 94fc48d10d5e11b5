"""From an order to scores: the volunteer scores half of the images and the rest is interpolated."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np

WORST_SCORE = 1
BEST_SCORE = 10

Image = TypeVar("Image")


def _evenly(start: int, stop: int, count: int) -> list[int]:
    return [int(value + 0.5) for value in np.linspace(start, stop, count)]


def shown_places(size: int, count: int | None = None) -> list[int]:
    """The places of an evenly spaced half of an order, or of `count`, the first and the last among them."""
    return _evenly(0, size - 1, min(size, count or max(2, (size + 1) // 2)))


def propose(order: Sequence[Image], scores: Sequence[int] | None = None) -> dict[Image, int]:
    """The images to show, best first, each with one of `scores`. By default they fall from 10 to 1."""
    shown = [order[place] for place in shown_places(len(order), len(scores or ()))]
    return dict(zip(shown, scores or _evenly(BEST_SCORE, WORST_SCORE, len(shown)), strict=True))


def interpolate(
    order: Sequence[Image],
    scores: Mapping[Image, float],
    shown: int | None = None,
    fitted: Sequence[float] | None = None,
) -> dict[Image, float]:
    """A score for every image: a hidden one lies on the line between its shown neighbours.

    The images are evenly spaced along that line, unless `fitted` has a score for each place of the order.
    An image that ties with shown ones then gets their mean.
    """
    places = shown_places(len(order), shown)
    given = np.array([scores[order[place]] for place in places], float)
    along = np.arange(len(order)) if fitted is None else -np.array(fitted)
    distinct, tie = np.unique(along[places], return_inverse=True)
    filled = np.interp(along, distinct, np.bincount(tie, given) / np.bincount(tie))
    filled[places] = given
    return dict(zip(order, filled.tolist(), strict=True))
