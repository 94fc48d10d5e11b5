"""Characters from the lines of an upright page at the standard size.

Ink goes through three groupings: connected pieces, clusters of pieces that belong to one place in a line,
and characters, which are clusters cut where letters touch.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from imaging.glyphs import X_HEIGHT
from imaging.lines import CELL, Lines, find_lines
from imaging.spacing import cluster, cuts, fixed_pitch

# All lengths are in x-heights.
_TALLEST = 2.5  # a bracket or a j; a taller piece reaches into another line, a rule or a border
_CORE = 0.8  # from the middle of a line: what is kept of such a piece
_UNDERLINE = 2.5  # no letter has a level stroke this long
_LEAST_MARK = 0.025 * X_HEIGHT**2  # px: a full stop in the lightest type; anything less is a speck
_FEWEST_LETTERS = 2


@dataclass(frozen=True)
class Characters:
    boxes: np.ndarray  # n x 4: left, top, right, bottom
    glyphs: list[np.ndarray]
    lines: np.ndarray  # the number of each one's line


def segment(ink: np.ndarray) -> Characters:
    """Find the characters in a boolean page, line by line from the left."""
    padded = cv2.copyMakeBorder(
        ink * np.uint8(255), 0, -ink.shape[0] % CELL, 0, CELL - ink.shape[1] % CELL, cv2.BORDER_CONSTANT
    )
    xs, ys, piece, line_of_piece = _pieces(padded, find_lines(padded))
    if not len(xs):
        return Characters(np.empty((0, 4), int), [], np.empty(0, int))
    pieces = _boxes(xs, ys, piece)
    pitch = fixed_pitch(pieces, line_of_piece)
    cluster_of_piece = cluster(pieces, line_of_piece, pitch)

    # The clusters' columns are laid end to end, so that one table takes a pixel to its character.
    owner = cluster_of_piece[piece]
    clusters = _enclosing(pieces, cluster_of_piece)
    widths = clusters[:, 2] - clusters[:, 0]
    starts = widths.cumsum() - widths
    column = (starts - clusters[:, 0])[owner] + xs
    begins = np.zeros(widths.sum(), bool)
    begins[starts] = True
    begins[cuts(clusters, starts, np.bincount(column), pitch)] = True
    character = (begins.cumsum() - 1)[column]

    line_of_cluster = np.zeros(len(clusters), int)
    line_of_cluster[cluster_of_piece] = line_of_piece
    lines = np.repeat(line_of_cluster, widths)[begins]
    boxes = _boxes(xs, ys, character, len(lines))
    keep = _are_text(boxes, np.bincount(character, minlength=len(lines)), lines)
    return Characters(boxes[keep], _cut_out(xs, ys, character, boxes, keep), lines[keep])


def _pieces(ink: np.ndarray, lines: Lines) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The lines' ink pixels as x, y and piece, and each piece's line."""
    near = cv2.dilate((lines.number > 0).view(np.uint8), np.ones((3, 3), np.uint8))
    ink = ink & cv2.resize(near, ink.shape[::-1], interpolation=cv2.INTER_NEAREST)
    places = np.flatnonzero(ink.view(bool))
    ys, xs = np.divmod(places, ink.shape[1])
    cells = ys // CELL * lines.number.shape[1] + xs // CELL
    distance = np.abs(lines.offset.ravel()[cells]) * np.float32(CELL / X_HEIGHT)

    runs = np.diff(np.flatnonzero(np.diff(places, prepend=-2, append=-2) != 1))
    ruled = np.repeat(runs > _UNDERLINE * X_HEIGHT, runs) & (distance > 0.6)
    ink.ravel()[places[ruled]] = 0
    count, labels = cv2.connectedComponents(ink, connectivity=8)
    piece = labels.ravel()[places].astype(np.int64)

    left, top, right, bottom = _boxes(xs, ys, piece, count).T
    middle = (
        ((top + bottom) // (2 * CELL)).clip(0, len(lines.number) - 1),
        ((left + right) // (2 * CELL)).clip(0, lines.number.shape[1] - 1),
    )
    line, drop = lines.number[middle], lines.offset[middle] * CELL / X_HEIGHT
    width, height = (right - left) / X_HEIGHT, (bottom - top) / X_HEIGHT
    underscore = (height < 0.35) & (width > 0.8) & (np.abs(drop) > 0.55)
    upright_rule = (height > _TALLEST) & (width < 0.5)
    spanning = ((height > _TALLEST) | (width > 4)) & ~upright_rule & ~underscore
    line[underscore | upright_rule] = 0
    line[0] = spanning[0] = 0

    owner = line[piece]
    shared = np.flatnonzero(spanning[piece])
    owner[shared] = np.where(distance[shared] <= _CORE, lines.number.ravel()[cells[shared]], 0)
    keys, split = np.unique(piece[shared] << 32 | owner[shared], return_inverse=True)
    piece[shared] = count + split
    line = np.r_[np.where(spanning, 0, line), keys & 0xFFFFFFFF]
    used, kept = line > 0, owner > 0
    return xs[kept], ys[kept], (used.cumsum() - 1)[piece[kept]], line[used]


def _boxes(xs: np.ndarray, ys: np.ndarray, group: np.ndarray, count: int | None = None) -> np.ndarray:
    """Left, top, right and bottom of each group of pixels. An empty group's box is inside out."""
    sides = np.zeros((4, group.max() + 1 if count is None else count), np.int64)
    sides[:2] = 2**31
    for side, extreme, values in zip(sides, (np.minimum,) * 2 + (np.maximum,) * 2, (xs, ys) * 2, strict=True):
        extreme.at(side, group, values)
    sides[2:] += 1
    return sides.T


def _enclosing(boxes: np.ndarray, group: np.ndarray) -> np.ndarray:
    xs, ys = np.r_[boxes[:, 0], boxes[:, 2] - 1], np.r_[boxes[:, 1], boxes[:, 3] - 1]
    return _boxes(xs, ys, np.tile(group, 2))


def _are_text(boxes: np.ndarray, areas: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """Leave out specks, and lines with too few letters: rows of dashes, dots or dirt."""
    marks = areas >= _LEAST_MARK
    letters = marks & (boxes[:, 3] - boxes[:, 1] >= 0.65 * X_HEIGHT)
    found = np.bincount(lines, letters)
    return marks & ((found >= _FEWEST_LETTERS) & (found >= 0.25 * np.bincount(lines, marks)))[lines]


def _cut_out(
    xs: np.ndarray, ys: np.ndarray, character: np.ndarray, boxes: np.ndarray, keep: np.ndarray
) -> list[np.ndarray]:
    """Each kept character's own ink, without what its neighbours put into its box."""
    widths, heights = (boxes[:, 2:] - boxes[:, :2]).clip(0).T
    ends = (widths * heights).cumsum()
    origins = ends - widths * heights - boxes[:, 1] * widths - boxes[:, 0]
    store = np.zeros(ends[-1], bool)
    store[origins[character] + ys * widths[character] + xs] = True
    shapes = np.column_stack([ends, heights, widths])[keep].tolist()
    return [store[end - height * width : end].reshape(height, width) for end, height, width in shapes]
