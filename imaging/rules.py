"""Ruled lines of forms and tables: long, thin ink that is no part of any letter."""

import cv2
import numpy as np

# In x-heights. Serifs can join along a word, and a descender can meet the next line, but neither this far.
_ACROSS, _DOWN = 10, 5
_THICKEST = 0.45  # a thicker bar may be a line of type that has run together
_SAMPLES = 5  # to an x-height along a rule: enough to fall into the space between two words
_PLAY = 3  # px: a rule that is not quite level strays over this many rows


def find_rules(ink: np.ndarray, x_height: float, across: float = _ACROSS) -> np.ndarray | None:
    """The rules in the 8-bit ink of an upright page, less where letters cross them, or None."""
    step = max(1, int(x_height / _SAMPLES))
    thickest = max(_PLAY, round(_THICKEST * x_height))
    found = np.zeros(ink.shape, np.uint8)
    # Upright rules are the level rules of the transposed page.
    anywhere = [
        _mark_level_rules(page, marks, step, round(length * x_height / step) | 1, thickest)
        for page, marks, length in ((ink, found, across), (ink.T, found.T, _DOWN))
    ]
    return found if any(anywhere) else None


def without_rules(ink: np.ndarray, x_height: float) -> np.ndarray:
    rules = find_rules(ink, x_height)
    return ink if rules is None else cv2.subtract(ink, rules)


def _mark_level_rules(ink: np.ndarray, marks: np.ndarray, step: int, samples: int, thickest: int) -> bool:
    """Add them to `marks`, and say whether there are any."""
    across = (thickest + _PLAY) | 1
    # Most rows have no rule, which a third of the samples shows.
    likely = cv2.erode(_loosely(ink[:, :: 3 * step]), _bar(samples // 3, 1), borderValue=0)
    if not cv2.countNonZero(likely):
        return False
    rows = np.flatnonzero(cv2.dilate(likely.max(axis=1, keepdims=True), _bar(1, 2 * across + 1)))
    sample = _loosely(ink[rows, ::step])
    long = _opened(sample, _bar(samples, 1))
    long = cv2.subtract(long, cv2.dilate(_opened(long, _bar(1, across)), _bar(3, thickest | 1)))
    if not cv2.countNonZero(long):
        return False
    long = cv2.dilate(long, _bar(3, 1))
    # A letter that crosses a rule has ink on both sides of it.
    crossed = cv2.morphologyEx(cv2.subtract(sample, long), cv2.MORPH_CLOSE, _bar(1, across))
    ruled = long.any(axis=1)
    rules = np.repeat(cv2.subtract(long, crossed)[ruled], step, axis=1)[:, : ink.shape[1]]
    marks[rows[ruled]] |= rules & ink[rows[ruled]]
    return True


def _bar(along: int, across: int) -> np.ndarray:
    return np.ones((across, along), np.uint8)


def _opened(image: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    return cv2.morphologyEx(image, cv2.MORPH_OPEN, kernel, borderValue=0)


def _loosely(sample: np.ndarray) -> np.ndarray:
    return cv2.dilate(np.ascontiguousarray(sample), _bar(1, _PLAY))
