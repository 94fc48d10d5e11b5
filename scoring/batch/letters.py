"""Which of a page's characters are surely letters, so that a clean-up must keep them.

Specks and show-through are found as characters too, and it is right to remove those.
"""

import cv2
import numpy as np
from scipy.spatial import KDTree

from imaging.glyphs import X_HEIGHT
from scoring.page import Assessment
from scoring.reading.patches import cut_patches
from scoring.reading.reader import read, shipped

_LEAST_HEIGHT = 0.7  # x-heights: a lower mark may be a speck
_PALE = 0.78  # of the usual letter's darkness: show-through is paler than this, and so is some true print
# Print reads better as it stands than in a mirror, and show-through does not. One mark proves little, so its
# pale neighbours have a say. They must have this share of the dark letters' margin, and at least the second.
_NEIGHBOURS = 21
_FORWARD, _LEAST_FORWARD = 0.4, 0.08
_MOST_READ = 20_000  # characters, which bounds the memory


def letter_points(found: Assessment) -> tuple[np.ndarray, np.ndarray]:
    """Points of the upright page, and the score of the character at each, or NaN if it may be no letter.

    Letters that have run together give a point for each x-height of their width.
    """
    if not found.x_height:
        return np.empty((0, 2)), np.empty(0)
    left, top, right, bottom = found.boxes.T
    counts = np.maximum((right - left) // found.x_height, 1).astype(int)
    owner = np.repeat(np.arange(len(counts)), counts)
    along = (np.arange(len(owner)) - (counts.cumsum() - counts)[owner] + 0.5) / counts[owner]
    points = np.column_stack([left[owner] + along * (right - left)[owner], (top + bottom)[owner] / 2])
    return points, np.where(_are_letters(found, found.x_height), found.scores, np.nan)[owner]


def _are_letters(found: Assessment, x_height: float) -> np.ndarray:
    tall = np.array([len(glyph) >= _LEAST_HEIGHT * X_HEIGHT for glyph in found.glyphs])
    smooth = cv2.GaussianBlur(found.darkness, (0, 0), x_height / 25)
    peaks = np.array(
        [smooth[top:bottom, left:right].max(initial=0) for left, top, right, bottom in found.boxes]
    )
    pale = tall & (peaks < _PALE * np.quantile(peaks, 0.75))
    if not pale.any():
        return tall
    centres = (found.boxes[:, :2] + found.boxes[:, 2:]) / 2
    dark_ones, pale_ones = (
        _forwardness(found.darkness, group[:_MOST_READ], x_height)
        for group in (centres[~pale], centres[pale])
    )
    ranks = range(1, min(_NEIGHBOURS, len(pale_ones)) + 1)
    nearest = KDTree(centres[pale][:_MOST_READ]).query(centres[pale], ranks)[1]
    tall[pale] = pale_ones[nearest].mean(axis=1) > max(_FORWARD * dark_ones.mean(), _LEAST_FORWARD)
    return tall


def _forwardness(darkness: np.ndarray, centres: np.ndarray, x_height: float) -> np.ndarray:
    """How much surer the reader is of each mark as it stands than in a mirror."""
    patches = cut_patches(darkness, centres, x_height)
    return read(shipped(), patches[:, :, ::-1]).doubt - read(shipped(), patches).doubt
