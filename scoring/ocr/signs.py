"""Signs that a page will be misread. Each is made so that more is worse, whatever the collection.

Lengths are in x-heights. Most shares are taken as logarithms, like the error that they predict.
"""

from collections.abc import Mapping

import cv2
import numpy as np

from imaging.binarize import histogram, otsu
from imaging.geometry import reduce, turned
from imaging.text import Text
from scoring.ocr import reader
from scoring.ocr.patches import X_HEIGHT, cut_patches
from scoring.page import Assessment

Signs = dict[str, float]

# A long page is read in runs spread over it: more characters change the estimate by little.
_RUNS, _RUN = 20, 25
_LETTER = 0.75  # a mark at least this tall is a letter
_TWO_LINES, _PICTURE = 2.1, 6  # a mark this tall joins two lines, or is no text at all
_TWO_LETTERS = 1.9  # wider than an m
_SPECK = 0.02  # of area: less than a full stop
_SPACE = 0.45  # a gap this much wider than the usual one parts two words
_SMALL_TYPE = 16  # px of x-height under which an engine lacks detail
_THRESHOLD_X_HEIGHT = 10  # px: a page is thresholded at between this size and twice it


def signs(arrays: Mapping[str, np.ndarray], pixels: np.ndarray, found: Text | Assessment) -> Signs:
    assert found.x_height and found.contrast is not None
    boxes = found.boxes / found.x_height
    chosen = _sample(len(boxes))
    patches = cut_patches(found.darkness, _centres(found.boxes[chosen]), found.x_height)
    tall = boxes[chosen, 3] - boxes[chosen, 1] >= _LETTER
    tall |= not tall.any()
    gaps, in_line, in_word = _neighbours(boxes)
    words = np.r_[0, np.cumsum(~in_word)][chosen]
    return {
        "small_type": max(0, np.log(_SMALL_TYPE / found.x_height)),
        "pale": 1 - found.contrast,
        **_of_reading(reader.read(arrays, patches), tall, words),
        **_of_ink(patches[tall]),
        **_of_spacing(boxes, gaps, in_line, in_word),
        **_of_one_threshold(pixels, found),
    }


def _sample(count: int) -> np.ndarray:
    if count <= _RUNS * _RUN:
        return np.arange(count)
    return (np.linspace(0, count - _RUN, _RUNS).astype(int)[:, None] + np.arange(_RUN)).ravel()


def _neighbours(boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From each character to the next: the gap, and whether they share a line and a word."""
    gaps = boxes[1:, 0] - boxes[:-1, 2]
    in_line = gaps > -1  # the boxes come line by line from the left
    usual = np.median(gaps[in_line]) if in_line.any() else 0
    return gaps, in_line, in_line & (gaps <= usual + _SPACE)


def _centres(boxes: np.ndarray) -> np.ndarray:
    return (boxes[:, :2] + boxes[:, 2:]) / 2


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if values.size else 0.0


def _log(share: float, floor: float = 0.02) -> float:
    """Differences well under the floor are chance."""
    return float(np.log(share + floor))


def _of_reading(reading: reader.Reading, tall: np.ndarray, words: np.ndarray) -> Signs:
    letters = reading.letters & tall
    letters |= not letters.any()
    doubt, words = reading.doubt[letters], np.unique(words[letters], return_inverse=True)[1]
    return {
        "doubt": _log(_mean(doubt), 0.005),
        "usual_doubt": _mean(np.log(doubt + 3e-4)),
        "doubtful_words": _log(1 - _mean(np.exp(np.bincount(words, np.log1p(-doubt))))),
        "accents": _mean(reading.accented & (reading.doubt < 0.1)) ** 0.5,
    }


def _of_ink(patches: np.ndarray) -> Signs:
    """How the letters are inked, from the square of one x-height in the middle of each."""
    top, left = (np.array(patches.shape[1:]) - X_HEIGHT) // 2
    weights = patches[:, top : top + X_HEIGHT, left : left + X_HEIGHT].mean(axis=(1, 2))
    return {"heavy": _mean(weights), "uneven_weight": weights.std() / max(_mean(weights), 0.01)}


def _of_spacing(boxes: np.ndarray, gaps: np.ndarray, in_line: np.ndarray, in_word: np.ndarray) -> Signs:
    left, top, right, bottom = boxes.T
    small = np.abs(bottom - top - 1) < 0.25  # letters such as x, which all stand on the baseline
    steps = np.abs(np.diff(bottom))[in_word & small[1:] & small[:-1]]
    return {
        "wobble": _mean(np.minimum(steps, 0.25)),
        "uneven_gaps": _mean((gaps[in_word] - _mean(gaps[in_word])) ** 2) ** 0.5,
        "touching": _log(_mean(gaps[in_line] <= 0.03)),
        "wide_set": min(_mean(np.diff(left + right)[in_word] / 2), 2),
    }


def _of_one_threshold(pixels: np.ndarray, found: Text | Assessment) -> Signs:
    """What one threshold for the whole page leaves of the text. Tesseract finds its lines in that."""
    assert found.x_height
    step = max(1, min(int(found.x_height / _THRESHOLD_X_HEIGHT), *pixels.shape))
    ink, x = _thresholded(pixels[::step, ::step], found), found.x_height / step
    columns, rows = np.minimum(_centres(found.boxes) / step, np.array(ink.shape[::-1]) - 1).astype(int).T

    # Margins, pictures and borders are no part of the text, so all is measured at the characters.
    cell = max(1, min(round(x / 3), *ink.shape))
    cover = reduce(ink, cell)
    height, width = cover.shape

    def at(image: np.ndarray, down: np.ndarray = rows, across: np.ndarray = columns) -> np.ndarray:
        return image[np.minimum(down // cell, height - 1), np.minimum(across // cell, width - 1)]

    def window(across: float, down: float) -> tuple[int, int]:
        return round(across * x / cell) | 1, round(down * x / cell) | 1

    solid = (cv2.erode(cover, np.ones(window(1, 1), np.uint8)) > 250).astype(np.float32)
    text = np.zeros_like(cover)
    text[np.minimum(rows // cell, height - 1), np.minimum(columns // cell, width - 1)] = 1
    text = cv2.dilate(text, np.ones(window(3, 3), np.uint8))

    left, top, wide, high, area = cv2.connectedComponentsWithStats(ink, connectivity=8)[2][1:].T
    own = at(text, top + high // 2, left + wide // 2) > 0
    wide, high, area = wide[own] / x, high[own] / x, area[own] / x**2
    letters, total = (high >= _LETTER) & (high < _TWO_LINES), max(area[high < _PICTURE].sum(), 1)
    return {
        "flooded": _log(_mean(at(solid)), 0.01),
        "near_flood": _log(_mean(np.sqrt(np.abs(at(cv2.blur(solid, window(8, 5)))))), 0.01),
        "blackened": _log(_mean(at(cv2.blur(cover, window(4, 4))) > 0.55 * 255), 0.01),
        "specks": _log(np.count_nonzero(area < _SPECK) / len(rows)),
        "fragments": area[high < _LETTER].sum() / total,
        "lost_letters": -_log(min(np.count_nonzero(letters) / len(rows), 1)),
        "joined_letters": _log(area[letters & (wide > _TWO_LETTERS)].sum() / total),
        "joined_lines": _log(area[(high >= _TWO_LINES) & (high < _PICTURE)].sum() / total, 0.01),
    }


def _thresholded(pixels: np.ndarray, found: Text | Assessment) -> np.ndarray:
    """Upright, with ink at 255, be it dark on light or light on dark."""
    grey = pixels * np.uint8(255) if pixels.dtype == bool else cv2.bitwise_not(np.ascontiguousarray(pixels))
    cut = otsu(histogram(grey))
    upright = turned(grey, found.quarter_turns, found.skew)
    sample, ink = (
        cv2.resize(image, (200, 200), interpolation=cv2.INTER_NEAREST) for image in (upright, found.darkness)
    )
    dark = np.cov(sample.ravel(), ink.ravel())[0, 1] >= 0
    if not dark:
        upright, cut = turned(cv2.bitwise_not(grey), found.quarter_turns, found.skew), 254 - cut
    return cv2.threshold(upright, cut, 255, cv2.THRESH_BINARY)[1]
