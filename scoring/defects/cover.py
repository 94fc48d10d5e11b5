"""What lies over the text: a reflection, a thumb or a blot, a stamp."""

import cv2
import numpy as np

from scoring.defects.orientation import facing
from scoring.defects.view import CLOSE_X, LEAST_HIDDEN, Finding, View, X, grown, opened, parts, window

# Lengths are in x-heights, and depths are shares of the ink's darkness.
_BARE = 0.25  # the depth under which no letter is left
_HOLE = 3.5  # larger than the space between two lines
_WHITE = 240  # of 255: a reflection is at the end of the scale, or near it
_FADING, _FADING_RIM = 0.7, 0.5  # the depth of letters at a reflection's rim, and the share that is so
_RIM = 2  # its width
_FADE = 8  # from the last letter that is found: how far a line takes to fade
_BRIGHTER, _DARKER = 1.06, 0.8  # than the paper beside it: a patch that is not that paper
_FEWEST_LINES = 3  # that must run into a patch: a picture or a border keeps its distance

_STAMP = (4.2, 2)  # a mark this tall and wide is more than two lines that touch
_LETTER = (0.6, 1.8)  # the sides of a piece of ink that may be one
_STAMP_INK = 0.55  # a coloured stamp is paler than print
_FEWEST_TOUCHED = 6  # characters
_MANY_TOUCHED, _MUCH_TOUCHED = 100, 0.4  # and their share: more than stand in lines by chance in a picture
_SPOILT = (0.6, 2.5)  # from a mark, down and across: the words that it touches


def _bare(view: View) -> np.ndarray:
    return opened(view.depth < _BARE * view.contrast, _HOLE, _HOLE)


def glare(view: View, lines: np.ndarray) -> Finding:
    """A white hole in the text, into which the lines fade. `lines` is a map of their middles."""
    area = np.zeros_like(view.bounds)
    bare = view.depth < _BARE * view.contrast
    for hole in parts(opened(bare & view.bounds & (view.tone >= _WHITE), _HOLE, _HOLE), _HOLE * _FADE):
        # Where a line simply ends, its last letter is as dark as any.
        beside = grown(hole, 0, _RIM) & ~grown(hole, 0.5, 0.5)
        rim = beside & lines & ~bare
        # Against the same line further out, as a pale line is pale all along.
        depths = view.depth[rim] / cv2.dilate(view.depth, window(0, 2 * _FADE))[rim]
        if len(depths) >= _FEWEST_LINES * X and np.mean(depths < _FADING) > _FADING_RIM:
            area |= grown(hole, 1, 1.5) & view.bounds
    return view.hiding("glare", area)


def covered(view: View) -> Finding:
    """An even patch, darker or brighter than the paper, that the lines run into."""
    area, paper = np.zeros_like(view.bounds), float(np.median(view.paper[view.middles]))
    other = opened((view.tone < _DARKER * paper) | (view.tone > _BRIGHTER * paper), _HOLE, _HOLE)
    if other.any():
        other &= grown(_bare(view) & other, 1.5, 1.5)
    for patch in parts(other):
        touched = grown(patch, 0, 0.5) & view.lettered & ~patch
        if np.count_nonzero(touched.any(axis=1)) < _FEWEST_LINES * 1.25 * X:
            continue
        # A shadow comes on slowly, so the letters beside it stand on much the same tone.
        beside = view.paper[grown(touched, 0, 2.5) & view.lettered & ~grown(patch, 1.25, 1.25)]
        if beside.size and not _DARKER < np.median(view.tone[patch]) / max(np.median(beside), 1) < _BRIGHTER:
            area |= patch & grown(view.bounds, 0, _SPOILT[1])
    return view.hiding("obscured", area)


def stamped(view: View) -> Finding:
    """Marks far taller than a line, that have run together with the letters."""
    ink = cv2.threshold(view.close, _STAMP_INK * view.contrast, 1, cv2.THRESH_BINARY)[1]
    # Most pages have paper between their lines all the way, which is seen without labelling anything.
    spanning = cv2.erode(
        cv2.dilate(ink[:, ::2], window(0, 0.5, CLOSE_X)), window(_STAMP[0], 0, CLOSE_X), borderValue=0
    )
    if not cv2.countNonZero(spanning):
        return Finding("obscured", 0)
    _, labels, stats, _ = cv2.connectedComponentsWithStats(ink)
    sizes = stats[:, [cv2.CC_STAT_HEIGHT, cv2.CC_STAT_WIDTH]]
    large = np.asarray((sizes >= np.multiply(_STAMP, CLOSE_X)).all(axis=1))
    large[0] = False
    if not large.any():
        return Finding("obscured", 0)
    marks = (
        cv2.resize(
            large[labels.astype(int)] * np.uint8(255), view.ink.shape[::-1], interpolation=cv2.INTER_AREA
        )
        > 0
    )
    lettersized = ((sizes > _LETTER[0] * CLOSE_X) & (sizes < _LETTER[1] * CLOSE_X)).all(axis=1)
    letters = (stats[:, :2] + sizes[:, ::-1] / 2)[lettersized]
    area = np.zeros_like(marks)
    for mark in parts(grown(marks, 0.75, 0.75)):
        touched = view.middles[0][mark[view.middles]]
        # A blot of ink that touches only a line or two is no stamp.
        if len(touched) >= _FEWEST_TOUCHED and np.ptp(touched) > _STAMP[0] * X:
            # Between a stamp's strokes the text goes on. Between a picture's there is none.
            hull = cv2.convexHull(cv2.findNonZero((marks & mark).view(np.uint8)))
            among = cv2.fillConvexPoly(np.zeros_like(view.ink), hull, 1).view(bool) & grown(mark, 1, 1)
            columns, rows = (letters * X / CLOSE_X).astype(int).T
            throughout = len(touched) > max(_MANY_TOUCHED, _MUCH_TOUCHED * len(view.centres))
            if throughout or facing(view, letters[among[rows, columns]]).reads:
                area |= grown(marks & mark, *_SPOILT) & view.bounds
    return view.hiding("obscured", area, 2 * LEAST_HIDDEN)
