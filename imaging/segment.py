"""Characters from the lines of an upright page at the standard size.

Ink goes through three groupings: connected pieces, clusters of pieces that belong to one place in a line,
and characters, which are clusters cut where letters touch.
"""

import cv2
import numpy as np

from imaging.glyphs import X_HEIGHT
from imaging.lines import Lines
from imaging.runs import Runs, components, enclose, find_runs, repeats
from imaging.spacing import cluster, cuts, fixed_pitch

# Lengths are in x-heights.
_TALLEST = 2.5  # a bracket or a j; a taller piece reaches into another line, a rule or a border
_WIDEST = 4  # a wider piece may run on past the end of its line
_CORE = 0.8  # from the middle of a line: what is kept of such pieces
_BODY = 0.6  # from the middle of a line: beyond it are only ascenders, descenders and underlines
_UNDERLINE = 2.5  # no letter has a level stroke this long
_LEAST_MARK = 0.025 * X_HEIGHT**2  # px: a full stop in the lightest type; anything less is a speck
_FEWEST_LETTERS = 2
_DOT, _FEWEST_DOTS = 0.45, 5  # no dot is taller or wider; more in a row than an ellipsis has are a leader
_JUMP, _FEWEST_JUMPS = 0.25, 6  # between the middles of neighbours; in a line of two words


def segment(ink: np.ndarray, lines: Lines) -> tuple[np.ndarray, list[np.ndarray]]:
    """The characters' boxes (left, top, right, bottom) and images, line by line from the left.

    `ink` is 0 or 255, and has CELL times the rows and columns of `lines`.
    """
    runs, piece, line_of_piece = _pieces(ink, lines)
    if not len(piece):
        return np.empty((0, 4), int), []
    pieces = runs.boxes(piece)
    pitch = fixed_pitch(pieces, line_of_piece)
    cluster_of_piece = cluster(pieces, line_of_piece, pitch)
    clusters = enclose(tuple(pieces.T), cluster_of_piece)
    runs, character, cluster_of_character = _cut(runs, cluster_of_piece[piece], clusters, pitch)

    line_of_cluster = np.zeros(len(clusters), int)
    line_of_cluster[cluster_of_piece] = line_of_piece
    count = len(cluster_of_character)
    boxes = runs.boxes(character, count)
    areas = np.bincount(character, runs.right - runs.left, count)
    keep = _are_text(boxes, areas, line_of_cluster[cluster_of_character])
    return boxes[keep], _painted(runs, character, boxes, keep)


def _pieces(ink: np.ndarray, lines: Lines) -> tuple[Runs, np.ndarray, np.ndarray]:
    """The lines' runs, each run's piece, and each piece's line."""
    near = cv2.dilate((lines.number > 0) * np.uint8(255), np.ones((3, 3), np.uint8))
    near = cv2.resize(near, (ink.shape[1], len(near)), interpolation=cv2.INTER_NEAREST)
    ink = (ink.reshape(len(near), -1, ink.shape[1]) & near[:, None]).reshape(ink.shape)
    runs = find_runs(ink)
    ruled = runs.right - runs.left > _UNDERLINE * X_HEIGHT
    if ruled.any():
        long = runs.pick(ruled).chopped(X_HEIGHT // 2)
        outside = np.abs(lines.at(long.row, (long.left + long.right) // 2)[1]) > _BODY
        erased = long.pick(outside).chopped(1)
        ink[erased.row, erased.left] = 0
        runs = Runs(*map(np.concatenate, zip(runs.pick(~ruled), long.pick(~outside), strict=True)))
    piece = components(ink, runs)

    left, top, right, bottom = runs.boxes(piece).T
    line, drop = lines.at((top + bottom) // 2, (left + right) // 2)
    width, height = (right - left) / X_HEIGHT, (bottom - top) / X_HEIGHT
    underscore = (height < 0.35) & (width > 0.8) & (np.abs(drop) > _BODY)
    upright_rule = (height > _TALLEST) & (width < 0.5)
    spanning = ((height > _TALLEST) | (width > _WIDEST)) & ~upright_rule & ~underscore
    line[underscore | upright_rule | spanning] = 0

    # A piece that spans lines is shared out among them, and what lies between them is dropped.
    shared = np.flatnonzero(spanning[piece])
    owner, drop = lines.at(runs.row[shared], (runs.left[shared] + runs.right[shared]) // 2)
    keys, part = np.unique(piece[shared] << 32 | owner * (np.abs(drop) <= _CORE), return_inverse=True)
    piece[shared] = len(line) + part
    line = np.r_[line, keys & 0xFFFFFFFF]
    used = line > 0
    kept = used[piece]
    return runs.pick(kept), (used.cumsum() - 1)[piece[kept]], line[used]


def _cut(
    runs: Runs, owner: np.ndarray, clusters: np.ndarray, pitch: float | None
) -> tuple[Runs, np.ndarray, np.ndarray]:
    """Cut the clusters. Gives the runs after the cuts, each run's character, and each character's cluster."""
    # The clusters' columns are laid end to end, so that one table takes a column to its character.
    widths = clusters[:, 2] - clusters[:, 0]
    starts, total = widths.cumsum() - widths, widths.sum()
    shift = (starts - clusters[:, 0])[owner]
    left, right = runs.left + shift, runs.right + shift
    profile = (np.bincount(left, minlength=total + 1) - np.bincount(right, minlength=total + 1)).cumsum()
    edges = np.union1d(np.r_[starts, total], cuts(clusters, starts, profile, pitch))
    character_at = np.repeat(np.arange(len(edges) - 1), np.diff(edges))

    first = character_at[left]
    source, rank = repeats(character_at[right - 1] - first + 1)
    character, shift = first[source] + rank, shift[source]
    left, right = np.maximum(left[source], edges[character]), np.minimum(right[source], edges[character + 1])
    return (
        Runs(runs.row[source], left - shift, right - shift),
        character,
        starts.searchsorted(edges[:-1], "right") - 1,
    )


def _are_text(boxes: np.ndarray, areas: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """Leave out specks, rules, and lines with too few letters: rows of dashes, dots or dirt."""
    widths, heights = (boxes[:, 2:] - boxes[:, :2]).T
    marks = (areas >= _LEAST_MARK) & ~_are_leaders(boxes, lines)
    letters = marks & (heights >= 0.65 * X_HEIGHT)
    # Even a ruined word has a ragged outline. A rule cuts into plain rectangles.
    bars = letters & (areas > 0.9 * widths * heights) & (widths > 0.7 * X_HEIGHT) & (heights < 1.3 * X_HEIGHT)
    marked, found, barred = (np.bincount(lines, part) for part in (marks, letters, bars))
    lettered = (found >= np.maximum(_FEWEST_LETTERS, 0.15 * marked)) & (barred < 0.8 * found)
    # Dashes and dots keep one level. What is left of shattered letters jumps up and down.
    beside = lines[1:] == lines[:-1]
    jumps = beside & (np.abs(np.diff(boxes[:, 1] + boxes[:, 3])) / 2 > _JUMP * X_HEIGHT)
    jumped = np.bincount(lines[1:], jumps, len(marked))
    shattered = jumped >= np.maximum(_FEWEST_JUMPS, 0.25 * np.bincount(lines))
    return marks & (lettered | shattered)[lines]


def _are_leaders(boxes: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """Rows of dots on one level, as lead the eye across a table of contents."""
    widths, heights = (boxes[:, 2:] - boxes[:, :2]).T / X_HEIGHT
    # Close dots may have been joined in twos.
    dots = (heights < _DOT) & (widths < 3 * _DOT)
    level = np.abs(np.diff(boxes[:, 3])) < _JUMP * X_HEIGHT / 2
    row = np.r_[0, np.cumsum(~(dots[1:] & dots[:-1] & level & (lines[1:] == lines[:-1])))]
    return np.bincount(row)[row] >= _FEWEST_DOTS


def _painted(runs: Runs, character: np.ndarray, boxes: np.ndarray, keep: np.ndarray) -> list[np.ndarray]:
    """Each kept character's own ink, without what its neighbours put into its box."""
    widths, heights = (boxes[:, 2:] - boxes[:, :2]).clip(0).T
    ends = (widths * heights).cumsum()
    origins = ends - widths * heights - boxes[:, 1] * widths - boxes[:, 0]
    rows = origins[character] + runs.row * widths[character]
    steps = np.zeros(ends[-1] + 1, np.int8)
    steps[rows + runs.left] = 1
    steps[rows + runs.right] -= 1
    store = steps.cumsum(dtype=np.int8).view(bool)
    shapes = np.column_stack([ends, heights, widths])[keep].tolist()
    return [store[end - height * width : end].reshape(height, width) for end, height, width in shapes]
