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
_MOST_LOST = 0.25  # of the lines' visible length: the most that is presumed to lie under black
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
    # Black at the edge of the page goes on beyond it.
    beyond = [np.repeat(along[[edge]] * (along[[edge]] > _SOLID), _X, axis=0) for edge in (0, -1)]
    emptiest = cv2.erode(np.vstack([beyond[0], along, beyond[1]]), np.ones((_X - 1, 1), np.uint8))
    flank = np.maximum(emptiest[: -2 * _X], emptiest[2 * _X :])
    highest = cv2.dilate(relief, np.ones((2 * _X + 1, 1), np.uint8))
    ridge = (relief >= highest) & (relief > _FAINTEST) & (flank < 0.8 * body)

    count, labels = cv2.connectedComponents(cv2.dilate(ridge.view(np.uint8), np.ones((2, 3), np.uint8)))
    rows, columns = np.divmod(np.flatnonzero(ridge), ridge.shape[1])
    numbers = labels[rows, columns]
    total = np.maximum(np.bincount(numbers, minlength=count), 1)
    # Whether another ridge runs within a double line space.
    company = cv2.boxFilter(ridge.view(np.uint8), -1, (1, 10 * _X + 1), normalize=False, borderType=0) > 1
    means = (np.bincount(numbers, part[rows, columns], count) / total for part in (body, flank, company))
    keep = _are_lines(total / _X, *means)[numbers]
    rows, columns, numbers = _with_blackouts(cover, rows[keep], columns[keep], numbers[keep])

    number = np.zeros((len(cover) + 2 * _REACH, cover.shape[1]), np.int32)
    offset = np.full(number.shape, 2 * _REACH, np.int8)
    for step in sorted(range(-_REACH, _REACH + 1), key=abs, reverse=True):
        number[rows + _REACH + step, columns] = numbers
        offset[rows + _REACH + step, columns] = step
    return Lines(number[_REACH:-_REACH], offset[_REACH:-_REACH])


def _are_lines(length: np.ndarray, body: np.ndarray, flank: np.ndarray, company: np.ndarray) -> np.ndarray:
    """Judge each ridge by its length in x-heights and its means."""
    clutter = flank / (body + 1e-9)
    # Chance makes short ridges in pictures and in noise. The longer a ridge, the more clutter it is allowed.
    keep = (length >= 3) & (clutter < np.minimum(0.12 + 0.015 * length, 0.65))
    # A solid bar among lines is ruined text. On its own it is a border or a rule.
    keep &= (body < 0.7) | (company > 0.4)
    if not keep.any():
        return keep
    usual_body, usual_clutter = (
        np.quantile(part[keep], 0.5, weights=length[keep] ** 2, method="inverted_cdf")
        for part in (body, clutter)
    )
    like_the_rest = (clutter < 0.25 + 2 * usual_clutter) & ((body > 0.25 * usual_body) | (length > 12))
    return keep & like_the_rest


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
    if not long.any():
        return rows, columns, numbers
    left, right = np.percentile(columns[starts[long]], 5), np.percentile(columns[ends[long]], 95)
    # Where every line is cut short, the margins are taken to be equal.
    last, most = cover.shape[1] - 1, _MOST_LOST * (right - left)
    limits = np.clip(last - right, left - most, left), np.clip(last - left, right, right + most)
    for tips, way, limit in ((starts[long], -1, limits[0]), (ends[long], 1, limits[1])):
        for tip in tips[solid[rows[tips], columns[tips]]]:
            ahead = np.arange(columns[tip], int(limit), way)
            ahead = ahead[np.logical_and.accumulate(solid[rows[tip], ahead])]
            parts.append((np.full(len(ahead), rows[tip]), ahead, np.full(len(ahead), numbers[tip])))
    rows, columns, numbers = map(np.concatenate, zip(*parts, strict=True))
    return rows, columns, numbers
