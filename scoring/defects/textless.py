"""What a page is whose letters cannot be judged: blank, a picture, or illegible, and why."""

from typing import NamedTuple

import cv2
import numpy as np

from imaging.binarize import as_grey, darkness_on_paper, histogram, page_darkness, threshold
from imaging.geometry import shrunk
from imaging.rules import without_rules
from imaging.survey import survey
from imaging.text import Text, find_text
from scoring.defects.focus import CRISP, SOFT, Traces
from scoring.defects.orientation import MIRRORED, Facing, facing
from scoring.defects.view import View
from scoring.verdict import BLANK, ILLEGIBLE, PICTURE

BLACK = 45  # of 255: a scan with nothing brighter has too few tones left to judge
# Contrasts: how much darker than the paper the print is.
WASHED_OUT = 0.11  # barely seen
BEHIND, SOFTLY_BEHIND = 0.2, 0.3  # the other side of a sheet is paler: if it is crisp, and if not
_UNFOCUSED = 0.75  # the sharpness under which pale marks that are no letters are a blur

_LONGEST = 1600  # px: pale print is sought in a copy no larger
_LEAST_DEPTH = 2  # of 255: from the paper to print that could still be raised from it
_RAISED = 200  # of 255: the darkness to which it is raised

_WHOLE_STRIP = 0.9  # of the scan's shorter side: such an x-height leaves no paper to tell a line by
_UNCORRELATED = 0.3  # the correlation of neighbouring pixels: print has over 0.6, and noise about 0

# Lines that may have been text: three of a book's, in x-heights, with this share of the ink.
_LINED_LENGTH, _LINED_SHARE = 180, 0.08
_LINED_INK = 40  # of 255: paler lines are a sheet's ruling, or its other side

# Other marks are sought in a small copy. Lengths are in its pixels.
_SIDE = 500
_MARK = 14  # of 255: the darkness from which something is on the paper
_SPECK = 4  # dust is no larger
_CROWDED = 0.2  # of a square three specks wide
_RIM = 0.08  # of the page: where borders, shadows and punch holes lie
_LEAST_MARKED = 0.002  # of the page: a word or two
_GENTLE = 0.45  # of the marks' depth: the steepest step between pixels on a blurred page
_TONES = 60  # of 255: wide areas of a picture differ by more than this, beyond what a lamp explains
_PAPER = 0.25  # of a page's range of tones: on a written sheet, half of the pixels are this close to white
_MANY_MARKS = 60  # small and apart, on paper: writing of some kind
_WRITING = 0.15  # of the ink is in those, even under a large stamp
_LARGEST_MARK = 300  # of area: a word


class Content(NamedTuple):
    name: str
    defect: str | None = None  # what makes it illegible, if that is known


def is_black(pixels: np.ndarray) -> bool:
    """A negative with a single word has more than a thousandth of bright pixels."""
    sample = as_grey(pixels[::4, ::4])
    return bool(histogram(sample)[BLACK:].sum() < 0.001 * sample.size)


def is_strip_of_noise(pixels: np.ndarray, text: Text) -> bool:
    """Any narrow strip looks like one line of text, and its grain is then cut into letters."""
    if (text.x_height or 0) < _WHOLE_STRIP * min(pixels.shape):
        return False
    grey = as_grey(pixels)
    along = grey if len(grey) < grey.shape[1] else grey.T
    steps = cv2.norm(along[:, 1:], along[:, :-1], cv2.NORM_L2SQR) / along.size
    return bool(steps > 2 * (1 - _UNCORRELATED) * cv2.meanStdDev(grey)[1].item() ** 2)


def of_pale_print(contrast: float, letters: Facing, sharpness: float) -> Content | None:
    """None if the letters that were found are the page's own text, and fit to be judged."""
    soft = sharpness < CRISP
    if letters.backwardness > MIRRORED / 2 and contrast < (SOFTLY_BEHIND if soft else BEHIND):
        return Content(BLANK)
    if letters.enough and not letters.reads and contrast < SOFTLY_BEHIND and sharpness < _UNFOCUSED:
        return Content(ILLEGIBLE, "blurred")
    return Content(ILLEGIBLE, "blurred" if sharpness < SOFT else "faint") if contrast < WASHED_OUT else None


def without_letters(pixels: np.ndarray, text: Text) -> Content:
    grey = shrunk(as_grey(pixels), min(1, _SIDE / max(pixels.shape)))
    # With no letters to tell, the grain of white paper may have passed for a negative.
    darkness = darkness_on_paper(pixels) if np.median(grey) > 127 else text.darkness
    small = shrunk(darkness, min(1, _SIDE / max(darkness.shape)))
    paper, deepest = np.quantile(cv2.medianBlur(small, 3), [0.3, 0.995])
    if _LEAST_DEPTH <= deepest - paper < SOFTLY_BEHIND * 255 and (content := _raised(darkness)):
        return content
    if _has_lines(pixels):
        return Content(
            ILLEGIBLE, "blurred" if _is_gentle(small, small > paper + _MARK, deepest - paper) else None
        )
    toned = _has_tones(grey)
    marks = without_rules(cv2.threshold(small, paper + _MARK, 255, cv2.THRESH_BINARY)[1], _SPECK)
    marked = _crowded(marks)
    if marked.mean() < _LEAST_MARKED:
        return Content(PICTURE if toned else BLANK)
    if _is_gentle(small, marked, deepest - paper) and not toned:
        return Content(ILLEGIBLE, "blurred")
    cores = marked & (small > (paper + deepest) / 2)
    areas = cv2.connectedComponentsWithStats(cores.view(np.uint8))[2][1:, cv2.CC_STAT_AREA]
    words = areas[(areas > _SPECK) & (areas < _LARGEST_MARK)]
    written = len(words) > _MANY_MARKS and words.sum() > _WRITING * areas.sum() and _is_on_paper(grey)
    return Content(ILLEGIBLE if written else PICTURE)


def _has_lines(pixels: np.ndarray) -> bool:
    """Under a stamp or a blur, text that gives no letters still stands in more lines than a picture has."""
    dark = page_darkness(pixels)
    lines = survey(dark, threshold(dark, least=_LINED_INK))
    return bool(lines and lines.may_be_text and lines.length > _LINED_LENGTH and lines.share > _LINED_SHARE)


def _is_gentle(small: np.ndarray, marked: np.ndarray, depth: float) -> bool:
    steps = cv2.morphologyEx(small, cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8))[marked]
    return bool(steps.size and np.quantile(steps, 0.99) < _GENTLE * depth)


def _raised(darkness: np.ndarray) -> Content | None:
    """Raise the contrast, and look for print again."""
    copy = shrunk(darkness, min(1, _LONGEST / max(darkness.shape)))
    smooth = cv2.GaussianBlur(copy.astype(np.float32), (0, 0), 1)
    paper, ink = np.quantile(smooth[::3, ::3], [0.4, 0.995])
    text = find_text(255 - np.clip((smooth - paper) * _RAISED / max(ink - paper, 1), 0, 255).astype(np.uint8))
    if not text.glyphs:
        return None
    letters = facing(view := View(text))
    if text.doubtful and not letters.reads:
        return None
    sharpness = Traces(view).usual_sharpness
    found = of_pale_print(float(ink - paper) / 255, letters, sharpness)
    return found or Content(ILLEGIBLE, "blurred" if sharpness < SOFT else "faint")


def _inner(shape: tuple[int, ...], share: float) -> tuple[slice, ...]:
    rim = int(share * min(shape))
    return tuple(slice(rim, side - rim) for side in shape)


def _crowded(marks: np.ndarray) -> np.ndarray:
    """Marks, less dust and what lies along the edges."""
    crowded = cv2.blur(marks, (3 * _SPECK, 3 * _SPECK)) > _CROWDED * 255
    _, labels, stats, _ = cv2.connectedComponentsWithStats(crowded.view(np.uint8))
    within = np.bincount(labels[_inner(marks.shape, _RIM)].ravel(), minlength=len(stats))
    return (
        crowded & (within > np.maximum(stats[:, cv2.CC_STAT_AREA] / 2, (3 * _SPECK) ** 2))[labels.astype(int)]
    )


def _has_tones(grey: np.ndarray) -> bool:
    """Closing takes away writing, and a quadratic surface the lighting."""
    wide = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, np.ones((3 * _SPECK, 3 * _SPECK), np.uint8))
    inner = wide[_inner(grey.shape, 2 * _RIM)][:: 2 * _SPECK, :: 2 * _SPECK]
    down, across = np.indices(inner.shape).reshape(2, -1) / max(inner.shape)
    light = np.column_stack([np.ones_like(down), down, across, down**2, down * across, across**2])
    rest = inner.ravel() - light @ np.linalg.lstsq(light, inner.ravel())[0]
    return bool(np.ptp(np.quantile(rest, [0.02, 0.98])) > _TONES)


def _is_on_paper(grey: np.ndarray) -> bool:
    darkest, usual, white = np.quantile(grey, [0.01, 0.55, 0.95])
    return bool(white - usual < _PAPER * max(white - darkest, _TONES))
