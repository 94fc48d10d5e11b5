"""Type of several sizes on one page: a large heading over a few lines, a title page, long footnotes."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from imaging.runs import components, find_runs
from imaging.survey import x_height_near

_SMALLEST_X = 7  # px: lower marks may be grain or dots
_LETTER_SHAPE = (0.25, 4)  # width over height, from an l to a few letters that touch
_FEWEST_LETTERS = 4  # side by side, to make a line
_SHORTEST = 4  # x-heights of letters: a word
_LEVEL = 0.15  # x-heights: how far a letter may stand from the baseline, or fall short of an x
# Of the ink in a line's rows, that must be in such letters. Dots, fragments and pictures have far less.
_STANDING = 0.45
_ALIKE = 1.2  # lines whose x-heights differ by less than this factor are of one size
# Of the body's x-height: the type that is judged well enough at that size. Capitals alone measure up to 1.5.
_AS_BODY = (0.74, 1.6)
_FEW_LINES = 2
_IN_LINES = 0.5  # of the ink: with less in lines that can be measured, they do not speak for the page
_MIXED = 0.2  # of the lines' length or ink, that must be of other sizes. A page's title or notes are less


@dataclass(frozen=True)
class Zone:
    """Rows of an upright page whose type is of one size."""

    top: int
    bottom: int
    x_height: float


def zones(ink: np.ndarray, x_height: float) -> tuple[float, list[Zone]] | None:
    """The x-height of the body, which is the type with most letters, and zones that cover the page.

    None if the page is well enough described by `x_height`. `ink` is 8-bit.
    """
    lines = _lines(ink)
    if not len(lines):
        return None
    tops, bottoms, sizes, widths, areas = lines.T
    # On a line or two, the survey may take the tall letters for the small. More lines of one size cannot.
    one_size = len(lines) > _FEW_LINES and sizes.max() < _ALIKE * sizes.min()
    if one_size or areas.sum() < _IN_LINES * np.count_nonzero(ink):
        return None
    lengths = widths / sizes
    other = ~_as_body(sizes / x_height)
    if max(lengths[other].sum() / lengths.sum(), areas[other].sum() / areas.sum()) < _MIXED:
        return None
    alike = np.abs(np.log(sizes[:, None] / sizes)) < np.log(_ALIKE)
    chosen, left = sizes.copy(), np.ones(len(sizes), bool)
    while left.any():
        group = (alike & left)[(((alike & left) @ lengths) * left).argmax()]
        size = np.average(sizes[group], weights=lengths[group])
        if left.all():
            body, group = float(size), _as_body(sizes / size)
        chosen[group], left = size, left & ~group
    cuts = [0, *(_emptiest_row(ink, *gap) for gap in zip(bottoms, tops[1:], strict=False)), len(ink)]
    runs = [list(run) for _, run in groupby(range(len(chosen)), chosen.__getitem__)]
    return body, [Zone(cuts[run[0]], cuts[run[-1] + 1], float(chosen[run[0]])) for run in runs]


def _as_body(ratios: np.ndarray) -> np.ndarray:
    return (ratios > _AS_BODY[0]) & (ratios < _AS_BODY[1])


def _emptiest_row(ink: np.ndarray, start: float, end: float) -> int:
    counts = np.count_nonzero(ink[int(start) : int(end) + 1], axis=1)
    emptiest = np.flatnonzero(counts == counts.min())
    return int(start + emptiest[len(emptiest) // 2])


def _lines(ink: np.ndarray) -> np.ndarray:
    """For each line: the first and last row of its middle, and what `_line` says."""
    runs = find_runs(ink)
    piece = components(ink, runs)
    boxes, areas = runs.boxes(piece), np.bincount(piece, runs.right - runs.left)
    in_rows = np.bincount(runs.row, runs.right - runs.left, len(ink))
    width, height = (boxes[:, 2:] - boxes[:, :2]).T
    shaped = (width > _LETTER_SHAPE[0] * height) & (width < _LETTER_SHAPE[1] * height)
    # A line that the edge runs through looks smaller than it is.
    letters = shaped & (height >= _SMALLEST_X) & (boxes[:, 1] > 0) & (boxes[:, 3] < len(ink))
    boxes, areas, height = boxes[letters], areas[letters], height[letters]
    # The middle halves of letters never reach the next line, however close it is set.
    starts, ends = boxes[:, 1] + height // 4, boxes[:, 3] - height // 4
    crowd = np.cumsum(np.bincount(starts, minlength=len(ink)) - np.bincount(ends, minlength=len(ink)))
    middles, lines = (starts + ends) // 2, []
    for start, end in (
        np.flatnonzero(np.diff(crowd >= _FEWEST_LETTERS, prepend=False)).reshape(-1, 2).tolist()
    ):
        own = (middles >= start) & (middles < end)
        if not own.any():
            continue
        # The page may still be upside down.
        flipped = boxes[own][:, [0, 3, 2, 1]] * [1, -1, 1, -1] + [0, len(ink), 0, len(ink)]
        line = _line(ink, boxes[own], areas[own], in_rows)
        if line := line or _line(ink[::-1], flipped, areas[own], in_rows[::-1]):
            lines.append((start, end, *line))
    return np.array(lines, float)


def _line(
    ink: np.ndarray, boxes: np.ndarray, areas: np.ndarray, in_rows: np.ndarray
) -> tuple[float, ...] | None:
    """The x-height, the letters' width and the ink, if these marks stand on a baseline as letters do."""
    left, top, right, bottom = boxes.T
    size = float(np.quantile(bottom - top, 0.5, weights=areas, method="inverted_cdf"))
    foot = int(np.quantile(bottom, 0.5, weights=areas, method="inverted_cdf"))
    x_height = x_height_near(ink[max(0, foot - round(1.6 * size)) : foot + round(0.6 * size)], size)
    if not x_height or x_height < _SMALLEST_X or (right - left).sum() < _SHORTEST * x_height:
        return None
    standing = (np.abs(bottom - foot) <= _LEVEL * x_height) & (bottom - top >= (1 - _LEVEL) * x_height)
    around = in_rows[max(0, foot - round(1.5 * x_height)) : foot + round(0.5 * x_height)].sum()
    if np.count_nonzero(standing) < _FEWEST_LETTERS or areas[standing].sum() < _STANDING * around:
        return None
    return x_height, (right - left).sum(), around
