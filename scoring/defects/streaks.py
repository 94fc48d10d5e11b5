"""The lines that dirt on a sheet feeder's glass, or a dead sensor, draws through a whole scan."""

import cv2
import numpy as np

from imaging.binarize import as_grey
from scoring.defects.view import Finding, View, window

STREAKED = 0.06  # of the words, that streaks must cross: one streak down a page does

# Where a streak is sampled. Steps of the golden ratio spread evenly, but never keep time with a dither.
_PLACES = np.arange(384) * (5**0.5 - 1) / 2 % 1
_FOR_BLACK = 128  # of them will do for a black streak. A white one shows only where it cuts a letter

# Lengths are in x-heights.
_UNBROKEN = 0.95  # of the scan's length
_WIDEST = 1.5
_INK = 0.45  # of the darkness of the page's letters
_BLACK_GROUND = 0.5  # of the paper's brightness
_WORD, _LINE = 6, 2.5  # what a streak spoils, if it runs across the lines and if along them
_CROSSING = 0.6  # of the letters that chance would put in its way. A table's rule meets next to none
_FEWEST_CROSSED = 4
_NEAR = 3  # less than any margin
_MIDDLE = 0.35  # of a line, to either side: an underline passes further out
_FEWEST_WHITE = 3  # one or two may be chance, and do little harm
_MOST_WHITE = 0.65  # of all white lines: where letters stand in columns, some gaps are abrupt by chance
_ABRUPT, _LEAST_BESIDE = 0.6, 0.02  # the ink beside a white streak: of the usual, and of its column


def streaks(view: View) -> Finding:
    x, (middles, halves) = view.x_height, view.in_scan
    boxes: list[tuple[float, ...]] = []
    spared = 1.0
    for axis, page in enumerate((view.plain, view.plain.T)):
        across_lines = axis == view.text.quarter_turns % 2
        places, reach = middles[:, axis], halves[:, axis] + 1 if across_lines else _MIDDLE * x
        for start, end in _straight_lines(view, page, white_too=across_lines):
            apart = np.abs(places - (start + end) / 2)
            crossed = np.count_nonzero(apart < (end - start) / 2 + reach)
            if across_lines:
                chance = np.count_nonzero(apart < _WORD * x) * np.mean(reach) / (_WORD * x)
            else:
                chance = max(np.count_nonzero(apart < _LINE * x / 2), len(places) / view.line_count)
            # The edge of the sheet has text on one side only, and a book's gutter has margins on both.
            sides = start - places, places - end
            beyond = min(np.count_nonzero(side > 2 * x) for side in sides)
            beside = max(np.count_nonzero((side > x) & (side < _NEAR * x)) for side in sides)
            in_text = beyond >= view.line_count and (beside >= crossed / 2 or not across_lines)
            if crossed >= max(_FEWEST_CROSSED, _CROSSING * chance) and in_text:
                boxes.append((0, start, len(page), end) if axis else (start, 0, end, len(page)))
                spoilt = end - start + (_WORD if across_lines else _LINE) * x
                spared *= max(0, 1 - spoilt / (np.ptp(places) + x))
    return Finding("streaks", (1 - spared) / STREAKED, harm=1 - spared, boxes=boxes)


def _straight_lines(view: View, page: np.ndarray, white_too: bool) -> list[list[int]]:
    """Where each thin line from the top of the page to its foot begins and ends."""
    inked, hidden = _sampled(view, page, _PLACES[:_FOR_BLACK])
    black = (inked + hidden > _UNBROKEN) & (inked > hidden)
    found = _thin(black, view.x_height).tolist()
    if white_too and len(_thin(inked == 0, view.x_height)) >= _FEWEST_WHITE:
        found += _white_lines(_sampled(view, page, _PLACES)[0], black, view.x_height).tolist()
    return found


def _sampled(view: View, page: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The share of each column that is ink, and the share on a black picture, where no streak can show."""
    grey = as_grey(page[np.unique((places * len(page)).astype(int))])
    paper = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, window(0, 2 * _WIDEST, view.x_height))
    ink = cv2.compare(grey, cv2.convertScaleAbs(paper, alpha=1 - _INK * view.contrast / 255), cv2.CMP_LT)
    dark = cv2.threshold(paper, _BLACK_GROUND * np.median(paper[::4, ::16]), 255, cv2.THRESH_BINARY_INV)[1]
    sums = [
        cv2.reduce(part, 0, cv2.REDUCE_SUM, dtype=cv2.CV_32F)[0] for part in (ink, cv2.subtract(dark, ink))
    ]
    return np.array(sums) / (255 * len(grey))


def _white_lines(inked: np.ndarray, black: np.ndarray, x: float) -> np.ndarray:
    starts, ends = (white := _thin(inked == 0, x)).T
    # In a margin, white lies between specks of dust, with little ink for a letter's width to one side.
    reach = cv2.dilate(inked[None], window(0, 1, x))[0]
    sides = reach.take([starts - round(x / 2) - 1, ends + round(x / 2)], mode="clip")
    in_text = sides.min(axis=0) >= _LEAST_BESIDE
    # Between a typewriter's letters there is white too, but the ink thins out towards it.
    usual = cv2.blur(np.where(black, 0, inked)[None], (round(2 * _WORD * x), 1))[0]
    beside = np.minimum(inked[starts - 1], inked.take(ends, mode="clip"))
    abrupt = in_text & (beside >= np.maximum(_ABRUPT * usual[starts], _LEAST_BESIDE))
    return white[abrupt & (abrupt.sum() >= max(_FEWEST_WHITE, _MOST_WHITE * in_text.sum()))]


def _thin(marked: np.ndarray, x: float) -> np.ndarray:
    """The starts and ends of the stretches that are no wider than a streak."""
    stretches = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
    return stretches[np.diff(stretches)[:, 0] < _WIDEST * x]
