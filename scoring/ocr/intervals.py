"""The shape of the interval around a predicted word error. Ends are given as (low, high)."""

from statistics import NormalDist

import numpy as np

from scoring.ocr.scale import stretched, unstretched

COVERAGE = 0.8
_TAIL = (1 - COVERAGE) / 2
# A lower end under the first is no more than a good transcription's own error. From the second it counts.
_AS_GOOD_AS_ZERO = (0.02, 0.04)
_deviation_at = NormalDist().inv_cdf


def combined(error: float, *intervals: np.ndarray | float) -> np.ndarray:
    """One interval from those that independent doubts each leave. They seldom all fall the same way."""
    reaches = np.linalg.norm(stretched(np.array(intervals)) - stretched(error), axis=0)
    return unstretched(stretched(error) + reaches * [-1, 1])


def from_zero(ends: np.ndarray) -> np.ndarray:
    """A lower end near 0 tells nothing. From 0 itself, the interval holds as often with a lower top."""
    below = float(np.interp(ends[0], _AS_GOOD_AS_ZERO, (0, _TAIL)))
    low, high = stretched(ends)
    middle, deviation = (low + high) / 2, (high - low) / 2 / _deviation_at(1 - _TAIL)
    places = np.array([_deviation_at(below) if below else -np.inf, _deviation_at(below + COVERAGE)])
    return unstretched(middle + deviation * places) if deviation else ends
