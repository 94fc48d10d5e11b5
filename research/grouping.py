"""Finding the same letter among characters cut from scans, by shape alone."""

from collections.abc import Sequence

import cv2
import numpy as np

from imaging.glyphs import X_HEIGHT

SET_SIZE = 20
# A character at the standard size is laid on a canvas this wide, blurred, and reduced to a grid.
CANVAS, GRID = 2 * X_HEIGHT, 16
BLUR = 0.07 * X_HEIGHT
# Lower than this is punctuation or a fragment; wider is letters that touch.
LEAST_HEIGHT, MOST_WIDTH = 0.75 * X_HEIGHT, 1.8 * X_HEIGHT
# Letters are learnt from the best characters; clustering takes memory in the square of their number.
MOST_CLUSTERED = 3000
# As one minus the correlation of two grids: within a letter, on average; and from a letter to a member.
LETTER_SPREAD, FURTHEST_MEMBER = 0.1, 0.2
LEAST_CLEAN = 6
# A member must be this much nearer to its own letter than to any other.
LEAST_MARGIN = 0.03
# A stray is an odd one out. A damaged copy has fellows: this many of the characters most like it are of its
# letter, the first of them is this near, and it is within this share of the letter's usual height and width.
FELLOWS, FURTHEST_FELLOW, SIZE_TOLERANCE = 3, 0.15, (0.2, 0.35)
_CHUNK = 500  # characters compared with all others at once
_SHIFTS = [(down, right) for down in (0, -2, 2) for right in (0, -2, 2)]


def _canvases(glyphs: Sequence[np.ndarray]) -> np.ndarray:
    canvases = np.zeros((len(glyphs), CANVAS, CANVAS), np.uint8)
    for canvas, glyph in zip(canvases, glyphs, strict=True):
        top, left = ((CANVAS - side) // 2 for side in glyph.shape)
        canvas[top : top + glyph.shape[0], left : left + glyph.shape[1]] = glyph * np.uint8(255)
        canvas[:] = cv2.GaussianBlur(canvas, (0, 0), BLUR)
    return canvases


def _grids(canvases: np.ndarray) -> np.ndarray:
    """Rows whose products are correlations, so that faint and heavy prints of a letter are alike."""
    cell = CANVAS // GRID
    grids = canvases[:, cell // 2 :: cell, cell // 2 :: cell].reshape(len(canvases), -1).astype(np.float32)
    grids -= grids.mean(axis=1, keepdims=True)
    return grids / np.maximum(np.linalg.norm(grids, axis=1, keepdims=True), 1e-6)


def _letters(canvases: np.ndarray) -> np.ndarray:
    """The mean canvas of each cluster of clean characters, the largest cluster first."""
    from scipy.cluster.hierarchy import fcluster, linkage

    tree = linkage(_grids(canvases), "average", metric="cosine")
    cluster = fcluster(tree, LETTER_SPREAD, "distance")
    sizes = np.bincount(cluster)
    large = [number for number in np.argsort(-sizes, kind="stable") if sizes[number] >= LEAST_CLEAN]
    return np.array([canvases[cluster == number].mean(axis=0) for number in large]).reshape(
        -1, CANVAS, CANVAS
    )


def _distances(grids: np.ndarray, letters: np.ndarray) -> np.ndarray:
    """From each grid to each letter, at the best of a few shifts: damage moves a character's box."""
    shifted = (grids @ _grids(np.roll(letters, shift, (1, 2))).T for shift in _SHIFTS)
    return 1 - np.maximum.reduce(list(shifted))


def _has_fellows(grids: np.ndarray, members: np.ndarray, of_letter: np.ndarray) -> np.ndarray:
    """For each member, whether the characters most like it vouch for it. `of_letter` is by character."""
    kept = []
    for chunk in np.array_split(members, -(-len(members) // _CHUNK)):
        distances = 1 - grids[chunk] @ grids.T
        distances[np.arange(len(chunk)), chunk] = np.inf
        fellows = np.argpartition(distances, FELLOWS, axis=1)[:, :FELLOWS]
        kept.append(of_letter[fellows].all(axis=1) & (distances.min(axis=1) < FURTHEST_FELLOW))
    return np.concatenate(kept)


def _spanning(scores: np.ndarray, sureness: np.ndarray) -> np.ndarray:
    """The best member, the worst, and the surest of those near each even step between them."""
    step = max(np.ptp(scores) / SET_SIZE, 1e-6)
    chosen = np.argsort(scores, kind="stable")[[0, -1]].tolist()
    for target in np.linspace(scores.min(), scores.max(), SET_SIZE)[1:-1]:
        cost = np.abs(scores - target) / step - sureness / LEAST_MARGIN
        cost[chosen] = np.inf
        chosen.append(int(cost.argmin()))
    return np.array(sorted(chosen, key=lambda member: -scores[member]))


def letter_sets(glyphs: Sequence[np.ndarray], scores: np.ndarray) -> list[np.ndarray]:
    """Sets of indices, each one letter from its best score to its worst. Glyphs are at the standard size."""
    shapes = np.array([glyph.shape for glyph in glyphs]).reshape(-1, 2)
    fits = (shapes[:, 0] >= LEAST_HEIGHT) & (shapes[:, 0] <= CANVAS) & (shapes[:, 1] <= MOST_WIDTH)
    usable = np.flatnonzero(fits)
    if len(usable) < SET_SIZE:
        return []
    canvases = _canvases([glyphs[index] for index in usable.tolist()])
    clean = np.flatnonzero(scores[usable] >= np.median(scores[usable]))
    letters = _letters(canvases[clean[:: -(-len(clean) // MOST_CLUSTERED)]])
    if not len(letters):
        return []
    grids = _grids(canvases)
    distances = _distances(grids, letters)
    nearest, distance = distances.argmin(axis=1), distances.min(axis=1)
    others = np.where(np.arange(len(letters)) == nearest[:, None], 1, distances)
    margin = others.min(axis=1) - distance
    sets = []
    for letter in range(len(letters)):
        members = np.flatnonzero((nearest == letter) & (distance < FURTHEST_MEMBER) & (margin > LEAST_MARGIN))
        if len(members) >= SET_SIZE:
            sizes = shapes[usable[members]]
            usual = (abs(sizes / np.median(sizes, axis=0) - 1) <= SIZE_TOLERANCE).all(axis=1)
            members = members[usual & _has_fellows(grids, members, nearest == letter)]
        if len(members) >= SET_SIZE:
            sets.append(
                usable[members[_spanning(scores[usable[members]], margin[members] - distance[members])]]
            )
    return sets
