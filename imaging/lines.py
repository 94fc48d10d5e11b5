"""Lines of text on an upright page at the standard size. They are found as ridges of ink, not as rows of
components, so a line that is smeared, shattered or joined to a black border is still a line."""

from dataclasses import dataclass

import cv2
import numpy as np

from imaging.binarize import reduce
from imaging.glyphs import X_HEIGHT

CELL = 4  # px: the side of a cell of the grid on which lines are followed
_X = X_HEIGHT // CELL  # the x-height in cells
_REACH = round(1.3 * _X)  # from a line's middle to the accent on a capital
_FAINTEST = 0.012  # ink share by which a ridge must stand out: about a fifth of the thinnest print
_SOLID = 0.75  # ink share from which a stretch of a line is blacked out


@dataclass(frozen=True)
class Lines:
    """For each cell of the page, the nearest line within reach (0 for none), and how far below its middle."""

    number: np.ndarray
    offset: np.ndarray


def find_lines(ink: np.ndarray) -> Lines:
    """`ink` is 0 or 255, and its sides are multiples of CELL."""
    cover = reduce(ink, CELL).astype(np.float32) / 255
    along = _smear(_smear(cover, 4 * _X + 1), 2 * _X + 1)
    body = cv2.GaussianBlur(along, (1, 0), 0, sigmaY=0.33 * _X, borderType=cv2.BORDER_CONSTANT)
    relief = body - cv2.GaussianBlur(along, (1, 0), 0, sigmaY=0.8 * _X, borderType=cv2.BORDER_CONSTANT)
    # The emptiest row between this line and the next, on whichever side it is fuller.
    emptiest = np.pad(cv2.erode(along, np.ones((_X - 1, 1), np.uint8), borderValue=0), ((_X, _X), (0, 0)))
    flank = np.maximum(emptiest[: -2 * _X], emptiest[2 * _X :])
    highest = cv2.dilate(relief, np.ones((2 * _X + 1, 1), np.uint8))
    ridge = (relief >= highest) & (relief > _FAINTEST) & (flank < 0.8 * body)

    count, labels = cv2.connectedComponents(cv2.dilate(ridge.view(np.uint8), np.ones((2, 3), np.uint8)))
    rows, columns = np.divmod(np.flatnonzero(ridge), ridge.shape[1])
    numbers = labels[rows, columns]
    length = np.bincount(numbers, minlength=count) / _X
    clutter = np.bincount(numbers, flank[rows, columns], count) / (
        np.bincount(numbers, body[rows, columns], count) + 1e-9
    )
    # Chance makes short ridges in pictures and in noise. The longer a ridge, the more clutter it is allowed.
    keep = ((length >= 3) & (clutter < np.minimum(0.1 + 0.02 * length, 0.65)))[numbers]
    rows, columns, numbers = _with_blackouts(cover, rows[keep], columns[keep], numbers[keep])

    number = np.zeros((len(cover) + 2 * _REACH, cover.shape[1]), np.int32)
    offset = np.full(number.shape, 2 * _REACH, np.int8)
    for step in sorted(range(-_REACH, _REACH + 1), key=abs, reverse=True):
        number[rows + _REACH + step, columns] = numbers
        offset[rows + _REACH + step, columns] = step
    return Lines(number[_REACH:-_REACH], offset[_REACH:-_REACH])


def _smear(cover: np.ndarray, width: int) -> np.ndarray:
    return cv2.blur(cover, (width, 1), borderType=cv2.BORDER_CONSTANT)


def _with_blackouts(
    cover: np.ndarray, rows: np.ndarray, columns: np.ndarray, numbers: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Continue the lines that run into solid black, as far as the page's other lines go."""
    if not len(rows):
        return rows, columns, numbers
    solid = cv2.blur(cover, (_X + 1, _X + 1)) > _SOLID
    order = np.lexsort((columns, numbers))
    firsts = np.flatnonzero(np.diff(numbers[order], prepend=-1))
    starts, ends = order[firsts], order[np.r_[firsts[1:], len(order)] - 1]
    long = columns[ends] - columns[starts] >= 8 * _X
    parts = [(rows, columns, numbers)]
    for tips, way in ((starts[long], -1), (ends[long], 1)):
        for tip in tips[solid[rows[tips], columns[tips]]]:
            ahead = np.arange(columns[tip], way * np.percentile(way * columns[tips], 95), way).astype(int)
            ahead = ahead[np.logical_and.accumulate(solid[rows[tip], ahead])]
            parts.append((np.full(len(ahead), rows[tip]), ahead, np.full(len(ahead), numbers[tip])))
    rows, columns, numbers = map(np.concatenate, zip(*parts, strict=True))
    return rows, columns, numbers
