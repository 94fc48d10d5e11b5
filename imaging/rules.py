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
    found = None
    for axis, length in ((1, across), (0, _DOWN)):
        rules = _along(ink, axis, step, round(length * x_height / step) | 1, thickest)
        if rules is not None:
            found = rules if found is None else found | rules
    return found


def without_rules(ink: np.ndarray, x_height: float) -> np.ndarray:
    rules = find_rules(ink, x_height)
    return ink if rules is None else cv2.subtract(ink, rules)


def _along(ink: np.ndarray, axis: int, step: int, samples: int, thickest: int) -> np.ndarray | None:
    def bar(along: int, across: int) -> np.ndarray:
        return np.ones((across, along) if axis else (along, across), np.uint8)

    def opened(image: np.ndarray, kernel: np.ndarray) -> np.ndarray:
        return cv2.morphologyEx(image, cv2.MORPH_OPEN, kernel, borderValue=0)

    def sampled(every: int) -> np.ndarray:
        return cv2.dilate(np.ascontiguousarray(ink[:, ::every] if axis else ink[::every]), bar(1, _PLAY))

    # Most pages have no rule, which a third of the samples shows.
    if not cv2.countNonZero(cv2.erode(sampled(3 * step), bar(samples // 3, 1), borderValue=0)):
        return None
    long = opened(sample := sampled(step), bar(samples, 1))
    if not cv2.countNonZero(long):
        return None
    thick = opened(long, bar(1, (thickest + _PLAY) | 1))
    long = cv2.subtract(long, cv2.dilate(thick, bar(3, thickest | 1)))
    if not cv2.countNonZero(long):
        return None
    long = cv2.dilate(long, bar(3, 1))
    # A letter that crosses a rule has ink on both sides of it.
    crossed = cv2.morphologyEx(cv2.subtract(sample, long), cv2.MORPH_CLOSE, bar(1, (thickest + _PLAY) | 1))
    rules = np.repeat(cv2.subtract(long, crossed), step, axis)
    return rules[: ink.shape[0], : ink.shape[1]] & ink
