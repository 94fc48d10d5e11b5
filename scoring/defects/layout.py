"""Text on the scan that is not the page's running text: the facing page, and a block that is set sideways."""

import cv2
import numpy as np

from scoring.defects.orientation import READS, Facing, some
from scoring.defects.view import CLOSE_X, View, X, block_of, grown, opened
from scoring.reading.patches import cut_patches

# Lengths are in x-heights.
_GUTTER = 4.5  # two inner margins: wider than the space between columns
_STRAY = 0.06  # of the letters in a stretch of text: what the gutter's shadow may pass for
_WIDEST_STRIP = 0.45  # of the width of the page's own text
_AT_THE_EDGE, _FEWEST_AT_THE_EDGE = 0.5, 3  # from the scan's edge; letters

_INKED = 0.5  # of the depth of the page's letters
_LEAST_BLOCK = 5  # both ways: two lines
_WORTH_A_WARNING = 0.08  # of the text
_LETTER = (0.5, 4)  # the sides of a piece of ink that may be a letter


def facing_page(view: View) -> np.ndarray:
    """A map of the strips of it: narrow columns that run off the scan, beyond a gutter."""
    strips = np.zeros(view.ink.shape, bool)
    middles, halves = view.in_scan
    axis = view.text.quarter_turns % 2
    gaps = np.minimum(middles[:, axis], view.plain.shape[1 - axis] - middles[:, axis]) - halves[:, axis]
    at_edge, columns = gaps < _AT_THE_EDGE * view.x_height, view.middles[1]
    if np.count_nonzero(at_edge) < _FEWEST_AT_THE_EDGE:
        return strips
    gutter = np.ones(round(_GUTTER * X), int)
    counts = np.convolve(np.bincount(columns, minlength=view.ink.shape[1]), gutter, "same")
    # The middles of gutters, and the page's own text, which lies between two of them or an edge.
    gutters = np.flatnonzero(counts <= _STRAY * np.median(counts[columns]))
    middle = np.median(columns)
    start, end = gutters[gutters < middle].max(initial=0), gutters[gutters > middle].min(initial=len(counts))
    for side, beyond in ((np.s_[:start], columns < start), (np.s_[end:], columns >= end)):
        # A ragged border gives a few marks, and a facing page at least one for most lines.
        if np.count_nonzero(at_edge & beyond) >= _FEWEST_AT_THE_EDGE and beyond.sum() > view.line_count:
            strips[:, side] = np.ptp(np.quantile(columns[beyond], [0.05, 0.95])) < _WIDEST_STRIP * (
                end - start
            )
    return strips


def has_sideways_block(view: View) -> bool:
    """Whether much of the ink that gave no characters reads once it is turned by a quarter."""
    rest = (view.depth > _INKED * view.usual_depth) & ~grown(view.lettered, 0.75, 0.75)
    if view.share(rest) < _WORTH_A_WARNING:
        return False
    # Lines that stand side by side are closed up as those above one another are.
    area = opened(block_of(np.ascontiguousarray(rest.T)), _LEAST_BLOCK, _LEAST_BLOCK)
    if view.share(area.T) < _WORTH_A_WARNING:
        return False
    close = cv2.transpose(view.close)
    ink = cv2.threshold(close, _INKED * view.contrast, 1, cv2.THRESH_BINARY)[1]
    boxes = cv2.connectedComponentsWithStats(ink)[2][1:, :4]
    sides = boxes[:, 2:] / CLOSE_X
    centres = boxes[:, :2] + boxes[:, 2:] / 2
    columns, rows = (centres * X / CLOSE_X).astype(int).T
    letters = area[rows, columns] & ((sides > _LETTER[0]) & (sides < _LETTER[1])).all(axis=1)
    if not letters.any():
        return False
    x_height = float(np.quantile(boxes[letters, 3], 0.3))
    return Facing(cut_patches(close, some(centres[letters]), x_height)).lead > 1.5 * READS
