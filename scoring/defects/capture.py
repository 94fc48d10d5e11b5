"""Rows that the scanner or the file lost: a picture that breaks off, and a band that is squeezed."""

import cv2
import numpy as np

from imaging.binarize import as_grey
from imaging.geometry import shrunk
from imaging.lines import X_CELLS, find_ridges
from scoring.defects.view import CLOSE_X, Finding, View, X, grown

# Lengths are in x-heights.
_SAMPLES = 128  # pixels of a row that are looked at
_FLAT = 3  # of 255: what saving as a JPEG leaves on one tone. Paper and a scanner's lid vary more
_LEAST_MISSING = 0.08  # of the scan: more than a border
_BLOCK = 32  # px: a JPEG may stop anywhere in a row of blocks, which is no taller
_OTHER_TONE = 12  # of 255, from the paper
_RUNS_INTO = 3  # from the last letters to the flat part: less than any margin
_DECODER_GREY = 128  # what libjpeg fills in, and no ground has by chance
_LEAST_HARM = 0.25  # nothing shows how much text is missing, so this much is presumed

SQUEEZED = 1.4  # times the page's usual ratio of level edges to upright ones, which type of any size keeps
_SOUND = 0.3  # the quantile of that ratio among the letters that is taken for the usual one
_BAND = 2  # edges are averaged over this height, which is about that of a line
_BUSY = 0.3  # of the upright edges in sound text: rules have fewer, however many they are
_BESIDE = 3  # the farthest that a band lies from the text
_STRETCHES = (3.5, 2.5, 5)  # tried on a band; its lines are found within a fifth of the right one
_IN_LINES, _FEWEST_LINES = 0.35, 2  # of its ink that must then stand in lines, and how many of them
_ONCE = 3  # times its present height: the text that a band is presumed to have held


def broken_off(view: View, pixels: np.ndarray) -> Finding:
    """The text runs into one flat tone, other than the paper's, that fills the rest of the scan."""
    middles, halves = view.in_scan
    for axis, far in ((1, True), (1, False), (0, True), (0, False)):
        page = np.moveaxis(pixels, 1 - axis, 0)[:: 1 if far else -1]
        size, step = len(page), 1 + page.shape[1] // _SAMPLES
        if np.ptp(as_grey(page[[-1, -1 - int(_LEAST_MISSING * size)], ::step])) > _FLAT:
            continue
        rows = as_grey(page[:, ::step]).astype(np.int16)
        tone = int(rows[-1, 0])
        flat = np.abs(rows - tone) <= _FLAT
        end = size - int(flat[::-1].all(axis=1).argmin())
        # A ground that the sheet lies on shows at its other end too.
        if size - end < _LEAST_MISSING * size or end <= 2 * _BLOCK or flat[0].mean() > 0.5:
            continue
        before = rows[end - 2 * _BLOCK : end - _BLOCK]
        if abs(np.quantile(before, 0.75) - tone) < _OTHER_TONE:
            continue
        reach = (middles[:, axis] if far else size - middles[:, axis]) + halves[:, axis]
        gap = (end - _BLOCK - reach[reach < end + view.x_height].max(initial=0)) / view.x_height
        if gap < _RUNS_INTO or abs(tone - _DECODER_GREY) <= 1:
            missing, whole = ((end, size) if far else (0, size - end)), (0, page.shape[1])
            (left, right), (top, bottom) = (whole, missing) if axis else (missing, whole)
            return Finding(
                "incomplete", 1, harm=max(_LEAST_HARM, 1 - end / size), boxes=[(left, top, right, bottom)]
            )
    return Finding("incomplete", 0)


def squeezed(view: View) -> Finding:
    """A band across the text whose letters are far too flat or, on a page that lay sideways, too narrow."""
    close, (across, down) = view.close, view.centres.T
    if view.text.quarter_turns % 2:
        close, across, down = cv2.transpose(close), down, across
    text = close[:, int(across.min()) : int(across.max()) + 2]
    # In each row: how much the ink changes to the next row, and along this one.
    level, upright = (
        cv2.reduce(cv2.absdiff(text[1:, 1:], other), 1, cv2.REDUCE_SUM, dtype=cv2.CV_32F)
        for other in (text[:-1, 1:], text[1:, :-1])
    )
    level, upright = (cv2.blur(sums, (1, round(_BAND * CLOSE_X))).ravel() + 1 for sums in (level, upright))
    rows = np.minimum(down.astype(int), len(level) - 1)
    flatness = level / upright / np.quantile((level / upright)[rows], _SOUND)
    flat = (flatness > SQUEEZED) & (upright > _BUSY * np.median(upright[rows]))
    flat[: max(0, rows.min() - _BESIDE * CLOSE_X)] = flat[rows.max() + _BESIDE * CLOSE_X :] = False
    bands = np.flatnonzero(np.diff(flat, prepend=False, append=False)).reshape(-1, 2)
    bands = bands[[end - start >= CLOSE_X and _stretches_to_lines(view, start, end) for start, end in bands]]
    if not len(bands):
        return Finding("squeezed", 0)
    where = np.zeros_like(view.bounds)
    for start, end in bands * X // CLOSE_X:
        (where.T if view.text.quarter_turns % 2 else where)[start : end + 1] = True
    where &= grown(view.bounds, _BESIDE, _BESIDE)
    held = _ONCE * np.diff(bands).sum()
    return Finding("squeezed", 1, where, harm=max(_LEAST_HARM, held / (held + np.ptp(rows))))


def _stretches_to_lines(view: View, start: int, end: int) -> bool:
    """Hatched pictures and ruled forms have flat marks too, but drawn out they are no lines of text."""
    first, last = (round(side * view.x_height / CLOSE_X) for side in (start, end))
    sideways = view.text.quarter_turns % 2
    band = view.text.darkness[:, first:last] if sideways else view.text.darkness[first:last]
    width = np.ptp(view.centres[:, 0]) / CLOSE_X
    for stretch in _STRETCHES:
        across, down = np.array([stretch, 1] if sideways else [1, stretch]) * CLOSE_X / view.x_height
        ink = cv2.threshold(cv2.resize(band, None, fx=across, fy=down), 0, 255, cv2.THRESH_OTSU)[1]
        lines = find_ridges(shrunk(ink, X_CELLS / CLOSE_X))
        if lines.share > _IN_LINES and lines.length > _FEWEST_LINES * width:
            return True
    return False
