"""Lines of text on an upright page.

They are found as ridges of ink and not as rows of components, so a line that is smeared, shattered or joined
to a black border is still a line. `cover` is the share of ink, of 255, in each cell of a grid.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from imaging.glyphs import X_HEIGHT

CELL = 4  # px at the standard size
X_CELLS = X_HEIGHT // CELL
_X = X_CELLS
_REACH = round(1.3 * _X)  # from a line's middle to the accent on a capital
_FAINTEST = 0.006  # ink share by which a ridge must stand out: a tenth of what light print does
_SOLID = 0.75  # ink share from which a stretch of a line is blacked out
_UNBROKEN = 0.9  # ink share along the very middle of a line, which the gaps between letters keep lower
_MOST_LOST = 0.25  # of the lines' visible length: the most that is presumed to lie under black
_SHORTFALL = 3  # x-heights by which a ridge may fade before it reaches the black
_LONG = 8  # x-heights: two words


@dataclass(frozen=True)
class Ridges:
    """The cells along the middles of the lines, and how much like text the lines are."""

    rows: np.ndarray
    columns: np.ndarray
    numbers: np.ndarray  # of each cell's line, from 1
    share: float  # of the ink, black areas apart, that stands as bands one x-height tall
    length: float  # in x-heights, of the lines that are long and straight
    band: float  # the share of ink by which the lines stand out, over their whole height


@dataclass(frozen=True)
class Lines:
    """For each cell, the nearest line within reach (0 for none), and how many cells below its middle."""

    number: np.ndarray
    offset: np.ndarray

    def at(self, ys: np.ndarray, xs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The line of each pixel, and how many x-heights below its middle the pixel is."""
        cells = ys // CELL, np.minimum(xs // CELL, self.number.shape[1] - 1)
        return self.number[cells], self.offset[cells] / _X


def find_ridges(cover: np.ndarray) -> Ridges:
    along = _smear(_smear(cover * np.float32(1 / 255), 4 * _X + 1), 2 * _X + 1)
    body, surround = (
        cv2.GaussianBlur(
            along, (1, 2 * round(2.5 * sigma) + 1), 0, sigmaY=sigma, borderType=cv2.BORDER_CONSTANT
        )
        for sigma in (0.33 * _X, 0.8 * _X)
    )
    relief = body - surround
    highest = cv2.dilate(relief, np.ones((2 * _X + 1, 1), np.uint8))
    rows, columns = np.divmod(np.flatnonzero((relief >= highest) & (relief > _FAINTEST)), cover.shape[1])

    # Black at the edge of the page goes on beyond it.
    beyond = [np.repeat(along[[edge]] * (along[[edge]] > _SOLID), _X, axis=0) for edge in (0, -1)]
    emptiest = cv2.erode(np.vstack([beyond[0], along, beyond[1]]), np.ones((_X - 1, 1), np.uint8))
    # The emptiest row within the line, and between it and the next on whichever side that is fuller.
    inside, flank = (
        emptiest[rows + _X, columns],
        np.maximum(emptiest[rows, columns], emptiest[rows + 2 * _X, columns]),
    )
    body = body[rows, columns]
    clear = flank < 0.85 * body
    rows, columns, body, inside, flank = (part[clear] for part in (rows, columns, body, inside, flank))

    ridge = np.zeros(cover.shape, np.uint8)
    ridge[rows, columns] = 1
    count, labels = cv2.connectedComponents(cv2.dilate(ridge, np.ones((2, 3), np.uint8)))
    numbers = labels[rows, columns]
    cells = np.maximum(np.bincount(numbers, minlength=count), 1)

    def mean(values: np.ndarray) -> np.ndarray:
        return np.bincount(numbers, values, count) / cells

    # Whether another ridge runs within a double line space, above and below.
    seen = cv2.boxFilter(
        ridge, -1, (1, 5 * _X), anchor=(0, 0), normalize=False, borderType=cv2.BORDER_CONSTANT
    )
    above = mean(seen[np.maximum(rows - 5 * _X, 0), columns] > (rows < 5 * _X)) > 0.4
    below = mean(seen[rows, columns] > 1) > 0.4
    # A solid bar among lines is ruined text. On its own, or outside sound lines, it is a border or a rule.
    bar = (mean(body) >= 0.7) | (mean(along[rows, columns] > _UNBROKEN) > 0.4)
    sound = (cells**2)[~bar].sum() > 2 * (cells**2)[bar].sum()
    keep = _are_lines(
        cells / _X, mean(body), mean(inside), mean(flank), ~bar | (above & below if sound else above | below)
    )
    ys, xs = rows - mean(rows)[numbers], columns - mean(columns)[numbers]
    slope = mean(xs * ys) / (mean(xs * xs) + 1e-9)
    straight = keep & (mean((ys - slope[numbers] * xs) ** 2) < (0.2 * _X) ** 2) & (np.abs(slope) < 0.06)
    # Thin strokes and chance also make ridges, but not long and straight ones.
    trust = np.minimum(cells / (2 * _LONG * _X), 1) ** 2 * np.where(straight, 1, 0.3 * keep)
    banded = (trust * cells) @ mean(inside - flank).clip(0) * _X * 255
    open_ground = cv2.blur(cover, (2 * _X + 1, 2 * _X + 1)) < 0.9 * 255
    chosen = keep[numbers]
    return Ridges(
        rows[chosen],
        columns[chosen],
        numbers[chosen],
        share=float(banded / max(cv2.sumElems(cover * open_ground)[0], 1)),
        length=float(cells[straight & (cells >= 2 * _LONG * _X)].sum() / _X),
        band=float(banded / (_X * 255 * (trust @ cells) + 1e-9)),
    )


def find_lines(cover: np.ndarray) -> Lines:
    rows, columns, numbers = _with_blackouts(cover, find_ridges(cover))
    number = np.zeros((len(cover) + 2 * _REACH, cover.shape[1]), np.int32)
    offset = np.full(number.shape, 2 * _REACH, np.int8)
    for step in sorted(range(-_REACH, _REACH + 1), key=abs, reverse=True):
        places = (rows + _REACH + step) * cover.shape[1] + columns
        number.ravel()[places] = numbers
        offset.ravel()[places] = step
    return Lines(number[_REACH:-_REACH], offset[_REACH:-_REACH])


def _smear(cover: np.ndarray, width: int) -> np.ndarray:
    return cv2.blur(cover, (width, 1), borderType=cv2.BORDER_CONSTANT)


def _are_lines(
    length: np.ndarray, body: np.ndarray, inside: np.ndarray, flank: np.ndarray, placed: np.ndarray
) -> np.ndarray:
    """Judge each ridge by its length in x-heights and its means. Only `placed` ones stand where text can."""
    clutter = flank / (body + 1e-9)
    # Chance makes short ridges in pictures and in noise. The longer a ridge, the more clutter it is allowed.
    keep = placed & (length >= 3) & (clutter < np.minimum(0.12 + 0.015 * length, 0.8))
    if not keep.any():
        return keep
    band = inside - flank
    usual_body, usual_clutter, usual_band = (
        _weighted_median(part[keep], length[keep] ** 2) for part in (body, clutter, band)
    )
    # A streak in a picture is both fainter and more cluttered than the page's lines. Damaged text is either.
    keep &= (clutter < 0.06 + 2 * usual_clutter) | (band > 0.35 * usual_band) | (length > 30)
    return keep & (clutter < 0.25 + 2 * usual_clutter) & ((body > 0.25 * usual_body) | (length > 12))


def _weighted_median(values: np.ndarray, weights: np.ndarray) -> float:
    order = np.argsort(values)
    below = weights[order].cumsum()
    return values[order[below.searchsorted(below[-1] / 2)]]


def _with_blackouts(cover: np.ndarray, ridges: Ridges) -> tuple[np.ndarray, ...]:
    """Continue the lines that run into solid black, as far as the page's other lines go."""
    parts = [(ridges.rows, ridges.columns, ridges.numbers)]
    rows, columns, numbers = parts[0]
    if not len(rows):
        return parts[0]
    order = np.lexsort((columns, numbers))
    firsts = np.flatnonzero(np.diff(numbers[order], prepend=-1))
    starts, ends = order[firsts], order[np.r_[firsts[1:], len(order)] - 1]
    long = columns[ends] - columns[starts] >= _LONG * _X
    solid = cv2.blur(cover, (_X + 1, _X + 1)) > _SOLID * 255
    if not (long.any() and solid.any()):
        return parts[0]
    left, right = np.percentile(columns[starts[long]], 5), np.percentile(columns[ends[long]], 95)
    # Where every line is cut short, the margins are taken to be equal.
    last, most = cover.shape[1] - 1, _MOST_LOST * (right - left)
    limits = np.clip(last - right, left - most, left), np.clip(last - left, right, right + most)
    for tips, way, limit in ((starts[long], -1, limits[0]), (ends[long], 1, limits[1])):
        for tip in tips:
            ahead = np.arange(columns[tip], int(limit), way)
            black = solid[rows[tip], ahead]
            if black[: _SHORTFALL * _X].any():
                black[: black.argmax()] = True
                ahead = ahead[np.logical_and.accumulate(black)]
                parts.append((np.full(len(ahead), rows[tip]), ahead, np.full(len(ahead), numbers[tip])))
    return tuple(map(np.concatenate, zip(*parts, strict=True)))
