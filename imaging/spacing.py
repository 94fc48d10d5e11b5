"""Which pieces of ink make one character, and where touching characters part. Lengths are in x-heights."""

import numpy as np

from imaging.glyphs import X_HEIGHT

_PITCHES = np.arange(0.85, 2.1, 0.01)  # of typewriters, from condensed to wide
_REGULAR = 0.3  # mean cosine of letters' places on the best pitch: typewriters reach 0.5 to 0.9, print 0.1
_ADVANCE = 1.1  # the mean width of a printed letter that touches its neighbours
_WIDEST_SMALL, _WIDEST_TALL = 1.85, 2.1  # m and W in print
_MOST_PAIRS = 1500


def fixed_pitch(boxes: np.ndarray, lines: np.ndarray) -> float | None:
    """A typewriter's step from letter to letter, or None for proportional type."""
    widths, heights = ((boxes[:, 2:] - boxes[:, :2]) / X_HEIGHT).T
    letters = (widths > 0.5) & (widths < 1.7) & (heights > 0.7)
    places = np.sort(lines[letters] * 1e6 + (boxes[letters, 0] + boxes[letters, 2]) / (2 * X_HEIGHT))
    apart = np.concatenate([places[lag:] - places[:-lag] for lag in (1, 2, 3, 4, 5)])
    # Neighbours are about evenly spaced in any type. Only a typewriter stays in step further on.
    apart = apart[(apart > 2.5) & (apart < 9)]
    if len(apart) < 10:
        return None
    apart = apart[:: 1 + len(apart) // _MOST_PAIRS].astype(np.float32)
    regularity = np.cos(np.outer((2 * np.pi / _PITCHES).astype(np.float32), apart)).mean(axis=1)
    enough = _REGULAR + 1 / np.sqrt(len(apart))
    return float(_PITCHES[regularity.argmax()]) if regularity.max() > enough else None


def cluster(boxes: np.ndarray, lines: np.ndarray, pitch: float | None) -> np.ndarray:
    """Number the pieces so that those of one character share a number, in reading order."""
    order = np.lexsort((boxes[:, 0], lines))
    spans = np.column_stack([lines, boxes / X_HEIGHT])[order].tolist()
    stacked, spans = _join_stacked(spans)
    numbers = np.empty(len(boxes), np.int64)
    numbers[order] = _join_beside(spans, pitch)[stacked]
    return numbers


def _join_stacked(spans: list[list[float]]) -> tuple[np.ndarray, list[list[float]]]:
    """Join pieces that lie above one another: dots, accents, and letters broken across."""
    joined: list[list[float]] = []
    numbers = []
    last = None
    for span in spans:
        line, left, top, right, bottom = span
        if (
            last
            and left < last[3]  # a quick no for most
            and last[0] == line
            and min(right, last[3]) - left > 0.5 * min(right - left, last[3] - last[1])
        ):
            last[2:] = min(top, last[2]), max(right, last[3]), max(bottom, last[4])
        else:
            joined.append(last := span)
        numbers.append(len(joined) - 1)
    return np.array(numbers), joined


def _join_beside(spans: list[list[float]], pitch: float | None) -> np.ndarray:
    """Join neighbours that together are no wider than a letter, the closest first."""
    line, left, _, right, _ = np.array(spans).T
    gaps = np.where(line[1:] == line[:-1], left[1:] - right[:-1], np.inf)
    widest = 1.02 * pitch if pitch else 1.25
    close = np.flatnonzero((gaps < (0.45 if pitch else 0.2)) & (right[1:] - left[:-1] <= widest))
    # For the cluster that ends or begins at a piece: its other end. Its box is kept at both ends.
    other = list(range(len(spans)))
    apart = np.ones(len(spans), bool)
    for index in close[np.argsort(gaps[close], kind="stable")].tolist():
        a, b = spans[index], spans[index + 1]
        union = [a[0], a[1], min(a[2], b[2]), max(a[3], b[3]), max(a[4], b[4])]
        if union[3] - union[1] <= widest and (pitch or _are_fragments(a, b)):
            first, last = other[index], other[index + 1]
            other[first], other[last] = last, first
            spans[first] = spans[last] = union
            apart[index + 1] = False
    return apart.cumsum() - 1


def _are_fragments(a: list[float], b: list[float]) -> bool:
    """In print, whole letters such as l and i also stand close, so the pieces must be less than letters."""
    gap, heights = b[1] - a[3], (a[4] - a[2], b[4] - b[2])
    if min(heights) < 0.8:
        is_stop = heights[1] < 0.6 and heights[0] >= 0.8 and b[4] > a[4] - 0.1 and b[3] - b[1] > 0.18
        return gap < (0.05 if is_stop else 0.2)
    # The two stems of an n, h or u whose hairline is gone.
    return gap < 0.13 and min(heights) < 1.15 and max(a[3] - a[1], b[3] - b[1]) < 0.65


def cuts(boxes: np.ndarray, starts: np.ndarray, profile: np.ndarray, pitch: float | None) -> np.ndarray:
    """Where to cut clusters too wide for one character: at the least ink near each even division.

    `profile` holds the ink in the columns of all clusters, and `starts` each cluster's first column in it.
    """
    widths, heights = ((boxes[:, 2:] - boxes[:, :2]) / X_HEIGHT).T
    limit = 1.45 * pitch if pitch else np.where(heights > 1.25, _WIDEST_TALL, _WIDEST_SMALL)
    wide = np.flatnonzero(widths > limit)
    parts = np.maximum(2, np.rint(widths[wide] / (pitch or _ADVANCE) + (0.1 if pitch else 0))).astype(int)
    owner = np.repeat(wide, parts - 1)
    rank = np.arange(len(owner)) - np.repeat((parts - 1).cumsum() - parts, parts - 1)
    even = np.rint(starts[owner] + rank * np.repeat(widths[wide] / parts, parts - 1) * X_HEIGHT).astype(int)
    reach = round((0.2 if pitch else 0.35) * X_HEIGHT)
    shifts = np.arange(-reach, reach + 1)
    cost = profile[even[:, None] + shifts] + 0.3 * np.abs(shifts)
    return even + shifts[cost.argmin(axis=1)]
