"""Finding where in a batch a fault gathers, as it does when a scanner fails part of the way through."""

from typing import NamedTuple

import numpy as np

_FEWEST = 4  # pages: fewer in a row are no pattern
# Log-likelihood, beyond what picking the best of all stretches gains. Faults at random seldom reach it.
_EVIDENCE = 3.5
_REFINEMENTS = 3
_CHANCE = 0.05  # a run of sound pages at an end that is likelier than this does not end the stretch


class Stretch(NamedTuple):
    first: int  # from 0
    last: int
    faulty: int  # pages in it
    from_start: bool  # whether it may reach the batch's ends
    to_end: bool


def stretch_of(faulty: np.ndarray) -> Stretch | None:
    """The run of pages in which the fault is commoner than elsewhere, unless chance explains it."""
    total, pages = int(faulty.sum()), len(faulty)
    if not _FEWEST <= total < pages:
        return None
    weights = faulty - total / pages
    for _ in range(_REFINEMENTS):
        start, end = _heaviest(weights)
        count, length = int(faulty[start:end].sum()), end - start
        # Half a page is added to each side, so that no rate is 0 or 1.
        inside, outside = (count + 0.5) / (length + 1), (total - count + 0.5) / (pages - length + 1)
        if inside <= outside:
            return None
        weights = np.where(faulty, np.log(inside / outside), np.log((1 - inside) / (1 - outside)))
    gain = _fit(count, length) + _fit(total - count, pages - length) - _fit(total, pages)
    if count < _FEWEST or gain < np.log(pages) + _EVIDENCE:
        return None
    reaches = [(1 - count / length) ** gap > _CHANCE for gap in (start, pages - end)]
    return None if all(reaches) else Stretch(start, end - 1, count, *reaches)


def _heaviest(weights: np.ndarray) -> tuple[int, int]:
    """The slice with the largest sum."""
    sums = np.concatenate([[0], np.cumsum(weights)])
    end = int(np.argmax(sums - np.minimum.accumulate(sums)))
    return int(np.argmin(sums[: end + 1])), end


def _fit(faulty: int, pages: int) -> float:
    """The log-likelihood of so many faulty pages, at their own rate."""
    return sum(count * np.log(count / pages) for count in (faulty, pages - faulty) if count)
