"""What is measured of a passage's pixels: its paper, ink, edges, dirt and the shapes of its marks.

A model names the measures that it was fitted to, so never change what one measures: add another.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache

import cv2
import numpy as np

from imaging.binarize import as_grey
from imaging.geometry import reduce

X_HEIGHT = 12  # px at which a passage is measured: finer detail is not seen at reading distance
_LEAST_SIDE = 32  # px: a smaller passage is padded, so that every filter has room
_LEAST_DEPTH = 4  # of 255: paler marks are not raised to full ink
FULL_INK = 200  # of 255 in `Copy.ink`, which leaves room for darker marks
TWO_TONE = "two_tone"  # the measure that is 1 if nearly all that is not paper has one tone in the source

Measures = Iterator[tuple[str, float]]


@cache
def _box(rows: int, columns: int | None = None) -> np.ndarray:
    return np.ones((rows, columns or rows), np.uint8)


def _counts(image: np.ndarray, mask: np.ndarray | None = None) -> np.ndarray:
    """OpenCV's own masks are several times slower."""
    counts = cv2.calcHist([image if mask is None else image & mask], [0], None, [256], [0, 256]).ravel()
    if mask is not None:
        counts[0] -= mask.size - cv2.countNonZero(mask)
    return counts


def _percentiles(image: np.ndarray, percents: Sequence[float], mask: np.ndarray | None = None) -> list[float]:
    below = _counts(image, mask).cumsum()
    total = float(below[-1])
    return below.searchsorted([percent * total / 100 for percent in percents]).tolist()


def _named(name: str, image: np.ndarray, percents: Sequence[int], mask: np.ndarray | None = None) -> Measures:
    return zip(
        (f"{name}_{percent}" for percent in percents), _percentiles(image, percents, mask), strict=True
    )


def _above(image: np.ndarray, cut: float) -> np.ndarray:
    """A mask, as all are here: 255 inside and 0 outside."""
    return cv2.threshold(image, cut, 255, cv2.THRESH_BINARY)[1]


def _mean(image: np.ndarray, mask: np.ndarray | None = None) -> float:
    if mask is None:
        return cv2.norm(image, cv2.NORM_L1) / image.size
    return cv2.norm(image & mask, cv2.NORM_L1) / max(cv2.countNonZero(mask), 1)


def _sparse(image: np.ndarray) -> np.ndarray:
    """Every second row and column."""
    return np.ascontiguousarray(image[::2, ::2])


def _log(value: float, floor: float) -> float:
    """Differences under the floor cannot be seen."""
    return math.log(value + floor)


def at_standard_size(grey: np.ndarray, x_height: float) -> np.ndarray:
    """Always by way of twice that size, so that every resolution is smoothed alike."""
    size = [2 * max(round(side * X_HEIGHT / x_height), 1) for side in grey.shape[::-1]]
    while grey.shape[1] > 1.5 * size[0] and min(grey.shape) > 1:
        grey = reduce(grey, 2)
    method = cv2.INTER_CUBIC if size[0] > 1.5 * grey.shape[1] else cv2.INTER_LINEAR
    grey = reduce(cv2.resize(grey, size, interpolation=method), 2)
    rows, columns = (max(_LEAST_SIDE - side, -side % 4) for side in grey.shape)
    return cv2.copyMakeBorder(grey, 0, rows, 0, columns, cv2.BORDER_REFLECT)


def _positive(grey: np.ndarray) -> np.ndarray:
    """Light type on a dark ground is judged as its reverse."""
    half = reduce(grey, 2)
    dark, usual, light = _percentiles(half[::2], (2, 50, 98))
    if usual - dark > 0.6 * (light - usual):
        return grey
    # A shadow makes most of a passage dark too, but its strokes are still darker than their surroundings.
    detail = cv2.subtract(half, cv2.blur(half, (9, 9)), dtype=cv2.CV_32F)
    return cv2.bitwise_not(grey) if (detail * detail * detail).mean() > 0.3 * detail.std() ** 3 else grey


class Copy:
    """A passage at the standard size, with its ink told from its paper."""

    def __init__(self, image: np.ndarray, x_height: float) -> None:
        self.source = as_grey(image) if image.ndim == 2 else cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
        self.grey = _positive(at_standard_size(self.source, x_height))
        self.half = reduce(self.grey, 2)
        # The paper's tone, a cell to a third of an x-height: closing takes away whatever is as thin as type.
        self.paper = cv2.blur(cv2.morphologyEx(reduce(self.half, 2), cv2.MORPH_CLOSE, _box(7)), (3, 3))
        self.under = cv2.resize(self.paper, self.grey.shape[::-1], interpolation=cv2.INTER_LINEAR)
        self.darkness = cv2.subtract(self.under, self.grey)
        # The darkest pixel within a stroke's reach, at half the size.
        self.peaks = _sparse(cv2.dilate(self.darkness, _box(5)))
        deepest = max(_percentiles(self.peaks[::2], (99,))[0], _LEAST_DEPTH)
        self.depth = max(_percentiles(self.peaks, (75,), _above(self.peaks, deepest / 3))[0], _LEAST_DEPTH)
        self.ink = cv2.convertScaleAbs(self.darkness, alpha=FULL_INK / self.depth)
        self.marks = _above(self.ink, 0.45 * FULL_INK)
        self.area = max(cv2.countNonZero(self.marks), 50)  # px, so that empty paper counts for nothing


def _tones(copy: Copy) -> Measures:
    yield from _named("tone", copy.half, (1, 10, 50, 90))
    darkest, dark, usual, light = _percentiles(copy.paper, (2, 15, 50, 95))
    yield "paper", usual
    yield "paper_greyness", _log(255 - usual, 10)
    yield "paper_darkest", _log(usual - darkest, 4)
    yield "paper_range", _log(light - dark, 4)
    yield "paper_blotches", _log(_mean(cv2.absdiff(copy.paper, cv2.blur(copy.paper, (13, 13)))), 0.5)
    yield "depth", copy.depth
    yield "log_depth", _log(copy.depth, 5)
    yield "contrast", copy.depth / (usual + 10)


def _ink(copy: Copy) -> Measures:
    ink = _sparse(copy.ink)
    counts = _counts(ink)
    bounds = (12, 30, 60, 100, 140, 180, 225)
    for bound, count in zip(bounds, np.add.reduceat(counts, bounds).tolist(), strict=True):
        yield f"ink_from_{bound}", _log(4 * count / copy.area, 0.03)
    peaks = cv2.convertScaleAbs(copy.peaks, alpha=FULL_INK / copy.depth)
    # Only the ridge of each stroke, where a pixel is the darkest of its neighbours.
    ridge = cv2.compare(cv2.add(ink, 30), peaks, cv2.CMP_GE) & _above(ink, 40)
    yield from _named("stroke", ink, (10, 30, 60), ridge)
    letters = cv2.dilate(peaks, _box(5))
    yield from _named("letter", letters, (5, 20, 50, 95), _above(ink, 40))
    marks = _sparse(copy.marks)
    block = cv2.dilate(marks, _box(13))
    yield "cover", copy.area / max(4 * cv2.countNonZero(block), copy.area)
    # The cleanest row within reach is the gap between two lines, which dirt and show-through fill.
    along = cv2.blur(cv2.blur(ink, (15, 1)), (1, 2))
    yield "between_lines", _log(_mean(cv2.erode(along, _box(15, 1)), marks), 1)
    yield "between_letters", _log(_mean(cv2.erode(cv2.blur(ink, (1, 5)), _box(1, 7)), marks), 1)
    yield "rules_across", _log(_mean(cv2.erode(copy.ink[::2], _box(1, 37))) * ink.size / copy.area, 0.2)
    yield "rules_down", _log(_mean(cv2.erode(ink, _box(17, 1))) * ink.size / copy.area, 0.2)
    yield (
        "solid",
        _log(_mean(_above(cv2.bitwise_not(copy.paper), 255 - int(copy.paper.max()) + copy.depth / 2)), 0.8),
    )


def _background(copy: Copy) -> Measures:
    near: np.ndarray = cv2.dilate(copy.marks, _box(3))
    far: np.ndarray = cv2.bitwise_not(cv2.dilate(near, _box(5)))
    fine = cv2.absdiff(copy.grey, cv2.blur(copy.grey, (3, 3)))
    for name, mask in (("near", ~(near | far)), ("far", far)):
        grain, haze = _mean(fine, mask), _mean(copy.darkness, mask)
        yield f"grain_{name}", _log(grain, 0.4)
        yield f"haze_{name}", _log(haze, 1)
        yield f"haze_{name}_to_ink", _log(haze / copy.depth, 0.01)
    yield "halo", _log(_mean(cv2.subtract(copy.grey, copy.under), ~far), 0.3)
    far = _sparse(far)
    mottle = cv2.morphologyEx(copy.half, cv2.MORPH_GRADIENT, _box(2))
    for name, value in _named("mottle", mottle, (50, 90, 98), cv2.erode(far, _box(2))):
        yield name, _log(value, 2)
    yield "fringe", _mean(copy.ink, near - copy.marks)


def _edges(copy: Copy) -> Measures:
    ink = copy.ink
    steps = {
        "across": cv2.absdiff(ink[:, 1:], ink[:, :-1]),
        "down": cv2.absdiff(ink[1:], ink[:-1]),
        "rising": cv2.absdiff(ink[1:, :-1], ink[:-1, 1:]),
        "falling": cv2.absdiff(ink[1:, 1:], ink[:-1, :-1]),
    }
    steepness = {}
    for name, step in steps.items():
        # Each step weighs as much as it is high, and the paper's grain has no say.
        step = cv2.threshold(step, 12, 0, cv2.THRESH_TOZERO)[1]
        total = cv2.norm(step, cv2.NORM_L1)
        steepness[name] = cv2.norm(step, cv2.NORM_L2SQR) / (total + 1)
        if name in ("across", "down"):
            yield f"steepness_{name}", steepness[name]
            yield f"edges_{name}", _log(total / copy.area, 10)
    diagonals = steepness["rising"], steepness["falling"]
    yield "steepness_diagonal", min(diagonals)
    yield "steepness_slant", abs(diagonals[0] - diagonals[1])
    energies, level = [], ink
    for _ in range(4):
        smooth = cv2.GaussianBlur(level, (3, 3), 0)
        energies.append(_log(cv2.norm(level, smooth, cv2.NORM_L2SQR) / level.size, 0.1))
        level = reduce(smooth, 2)
    for octave, ratio in enumerate(np.diff(energies).tolist()):
        yield f"octave_{octave}", ratio


def _shapes(copy: Copy) -> Measures:
    letters = copy.area / 60  # about how many there are
    for cut in (50, 90, 140):
        marks = _above(copy.ink, cut) & 1
        # The ink in each square of 2 x 2 pixels gives the outline's length and corners.
        rows = cv2.add(marks[:, 1:], marks[:, :-1])
        squares = cv2.add(rows[1:], rows[:-1])
        over = [cv2.countNonZero(_above(squares, count)) for count in range(4)]
        one, two, three = (over[count] - over[count + 1] for count in range(3))
        outline = max(one + two + three, 50)
        yield f"width_{cut}", _log(cv2.countNonZero(marks) / outline, 0.05)
        yield f"corners_{cut}", (one + three) / outline
        yield f"pieces_less_holes_{cut}", float(np.arcsinh((one - three) / outline * 20))
    for side in (2, 3, 5):
        opened = cv2.morphologyEx(copy.marks, cv2.MORPH_OPEN, _box(side))
        yield f"thicker_than_{side}", float(np.sqrt(cv2.countNonZero(opened) / copy.area))
    for side in (2, 3):
        closed = cv2.morphologyEx(copy.marks, cv2.MORPH_CLOSE, _box(side))
        yield f"gaps_under_{side}", _log(max(cv2.countNonZero(closed) / copy.area - 1, 0), 0.01)
    areas = np.bincount(
        cv2.connectedComponents(copy.marks, ltype=cv2.CV_16U)[1].ravel()[np.flatnonzero(copy.marks > 0)]
    )[1:]
    bounds = (4, 12, 30)  # px: specks, dots and fragments
    for bound, count in zip(bounds, np.bincount(np.searchsorted(bounds, areas), minlength=3), strict=False):
        yield f"marks_under_{bound}", _log(count / letters, 0.03)
    yield "joined", float(areas[areas > 170].sum() / copy.area)
    yield "massed", float(np.sqrt(areas[areas > 700].sum() / copy.area))
    yield "mark_size", _log(float(areas @ np.sqrt(areas)) / copy.area, 1)


def _storage(copy: Copy) -> Measures:
    counts = np.sort(_counts(copy.source[:: 1 + len(copy.source) // 32]))
    yield TWO_TONE, float(counts[:-2].sum() <= 0.05 * counts[:-1].sum())


def pixel_measures(copy: Copy) -> dict[str, float]:
    return {
        name: value
        for family in (_tones, _ink, _background, _edges, _shapes, _storage)
        for name, value in family(copy)
    }


NAMES = tuple(pixel_measures(Copy(np.zeros((1, 1), np.uint8), X_HEIGHT)))
