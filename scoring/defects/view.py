"""Small copies of a page with text, on which its defects are sought, and what is said of each."""

from dataclasses import dataclass, field
from functools import cached_property

import cv2
import numpy as np

from imaging.binarize import as_grey
from imaging.geometry import reduce, shrunk, turned, turning
from imaging.text import Text

CLOSE_X = 12  # px of x-height in the close copy: a stroke is two of them wide
X = 4  # cells to an x-height in the maps: enough to part one line from the next
_CELL = CLOSE_X // X

LEAST_HIDDEN = 0.04  # of the text: a line or so

# In x-heights, down and across.
_LETTER = (1.25, 1.25)  # holds a stroke and the paper beside it
_BETWEEN_LINES = (4, 3)  # closes double spacing, and the space between words
_LEAST_REGION = 6  # square x-heights: a short word
_MOST_REGIONS = 12


@dataclass(frozen=True)
class Finding:
    """How strongly a page has a defect, and where."""

    defect: str  # a key of scoring.verdict.DEFECTS
    strength: float  # as a multiple of its limit: from 1 it is named
    where: np.ndarray | None = None  # a map of it; None for the whole text
    harm: float = 0.0  # the share of words that it costs OCR, beyond what the letters' own state does
    boxes: list[tuple[float, ...]] = field(default_factory=list)  # in the scan, where a map is too coarse

    @property
    def named(self) -> bool:
        return bool(self.strength >= 1)

    @property
    def badness(self) -> tuple[bool, float]:
        """Sorts by the words that it costs. One that only wears the letters costs a tenth at its limit."""
        return self.named, max(self.harm * self.named, min(self.strength, 4) / 10 * (not self.harm))


def window(down: float, across: float, x: float = X) -> np.ndarray:
    """A kernel with sides in x-heights."""
    return np.ones((round(down * x) | 1, round(across * x) | 1), np.uint8)


def grown(area: np.ndarray, down: float, across: float) -> np.ndarray:
    """By so many x-heights to either side."""
    return cv2.dilate(area.view(np.uint8), window(2 * down, 2 * across)).view(bool)


def opened(area: np.ndarray, down: float, across: float) -> np.ndarray:
    """The parts that are at least this large."""
    return cv2.morphologyEx(area.view(np.uint8), cv2.MORPH_OPEN, window(down, across)).view(bool)


def block_of(lines: np.ndarray) -> np.ndarray:
    """Lines of text, with the space between them."""
    kernel = window(*_BETWEEN_LINES)
    return cv2.erode(cv2.dilate(lines.view(np.uint8), kernel), kernel, borderValue=0).view(bool) | lines


def parts(area: np.ndarray, least: float = _LEAST_REGION) -> list[np.ndarray]:
    """The largest connected parts of a map that have at least so many square x-heights."""
    if not area.any():
        return []
    _, labels, stats, _ = cv2.connectedComponentsWithStats(area.view(np.uint8))
    sizes = stats[1:, cv2.CC_STAT_AREA]
    return [labels == n + 1 for n in np.argsort(-sizes)[:_MOST_REGIONS] if sizes[n] >= least * X**2]


def ramp(value: float, harmless: float, ruinous: float) -> float:
    """From 0 to 1, as the value goes from the one to the other."""
    return float(np.clip((value - harmless) / (ruinous - harmless), 0, 1))


class View:
    """The maps are upright, with X cells to an x-height. Each is made when it is first needed."""

    def __init__(self, text: Text) -> None:
        assert text.x_height and text.contrast is not None and text.plain is not None
        self.text, self.x_height, self.plain = text, text.x_height, text.plain
        self.contrast = max(255 * text.contrast, 1)  # the usual darkness of its ink
        close = shrunk(text.darkness, CLOSE_X / text.x_height)
        rows, columns = (-side % _CELL for side in close.shape)
        self.close = cv2.copyMakeBorder(close, 0, rows, 0, columns, cv2.BORDER_REPLICATE)
        if text.other_glyphs:  # at the body's size, larger letters would pass for a stamp or a blur
            self.close[self._rows(text.other_boxes, 1) & ~self._rows(text.boxes, 0.25)] = 0
        self.ink = reduce(self.close, _CELL)  # mean darkness
        # The characters, as points (x, y) of the close copy, and as an index into the maps.
        self.centres = (text.boxes[:, :2] + text.boxes[:, 2:]) * (CLOSE_X / text.x_height / 2)
        columns, rows = (self.centres / _CELL).astype(int).T
        self.middles = np.minimum(rows, len(self.ink) - 1), np.minimum(columns, self.ink.shape[1] - 1)

    def _rows(self, boxes: np.ndarray, margin: float) -> np.ndarray:
        """Those of the close copy that the boxes reach, with a margin of so many times their height."""
        reached = np.zeros(len(self.close), bool)
        for top, bottom in (boxes[:, 1::2] * CLOSE_X / self.x_height).tolist():
            spare = margin * (bottom - top)
            reached[max(0, round(top - spare)) : round(bottom + spare)] = True
        return reached

    def _most(self, close: np.ndarray) -> np.ndarray:
        """The greatest value within a letter's reach."""
        rows = close.reshape(-1, _CELL, close.shape[1]).max(axis=1)
        cells = np.ascontiguousarray(cv2.dilate(rows, np.ones((1, _CELL), np.uint8))[:, 1::_CELL])
        return cv2.dilate(cells, window(*_LETTER))

    @cached_property
    def lettered(self) -> np.ndarray:
        """Where the characters are."""
        marks = np.zeros(self.ink.shape, np.uint8)
        marks[self.middles] = 1
        return cv2.dilate(marks, window(*_LETTER)).view(bool)

    @cached_property
    def block(self) -> np.ndarray:
        return block_of(self.lettered)

    @cached_property
    def bounds(self) -> np.ndarray:
        """The box around all characters."""
        left, top, width, height = cv2.boundingRect(self.lettered.view(np.uint8))
        inside = np.zeros_like(self.lettered)
        inside[top : top + height, left : left + width] = True
        return inside

    @cached_property
    def depth(self) -> np.ndarray:
        """From the lightest to the darkest within a letter's reach."""
        return self._most(self.close) - ~self._most(cv2.bitwise_not(self.close))

    @cached_property
    def usual_depth(self) -> float:
        """Of the page's sounder letters."""
        return max(float(np.quantile(self.depth[self.middles], 0.75)), 1)

    @cached_property
    def edges(self) -> tuple[np.ndarray, np.ndarray]:
        """The steepest step in darkness within a letter's reach, across and down."""
        return self.steepest(np.ones((1, 3), np.uint8)), self.steepest(np.ones((3, 1), np.uint8))

    def steepest(self, way: np.ndarray) -> np.ndarray:
        """The same along any short line of pixels."""
        return self._most(cv2.morphologyEx(self.close, cv2.MORPH_GRADIENT, way))

    @cached_property
    def tone(self) -> np.ndarray:
        """The scan's own brightness."""
        step = max(1, int(self.x_height / X / 2))
        grey = as_grey(self.plain[::step, ::step])
        small = shrunk(grey, step * X / self.x_height)
        upright = turned(small, self.text.quarter_turns, 0)
        if self.text.skew:
            # What turning adds at the corners is paper.
            usual = float(np.median(small[::X, ::X]))
            outside = ~turned(np.full_like(upright, 255), 0, self.text.skew)
            upright = cv2.scaleAdd(outside, usual / 255, turned(upright, 0, self.text.skew))
        return cv2.resize(upright, self.ink.shape[::-1])

    @cached_property
    def paper(self) -> np.ndarray:
        """Its brightness between the lines."""
        return cv2.dilate(self.tone, window(2, 1))

    def hiding(self, defect: str, area: np.ndarray, least: float = LEAST_HIDDEN) -> Finding:
        """For a defect that takes all the text of an area."""
        share = self.share(area)
        return Finding(defect, share / least, area, harm=share)

    @cached_property
    def in_scan(self) -> tuple[np.ndarray, np.ndarray]:
        """Each character's middle, and half its width and height, in the scan as it lies."""
        text = self.text
        back = np.linalg.inv(turning(self.plain.shape, text.quarter_turns, text.skew))[:2]
        middles = (text.boxes[:, :2] + text.boxes[:, 2:]) / 2 @ back[:, :2].T + back[:, 2]
        halves = (text.boxes[:, 2:] - text.boxes[:, :2]) / 2
        return middles, halves[:, ::-1] if text.quarter_turns % 2 else halves

    @cached_property
    def line_count(self) -> int:
        """Roughly: lines that bend or stand in columns may count as one."""
        rows = np.unique(self.middles[0])
        return max(1 + int(np.count_nonzero(np.diff(rows) > X / 2)), len(rows) // (2 * X))

    def share(self, area: np.ndarray) -> float:
        """Of the text, if the area is text too."""
        return int(np.count_nonzero(area)) / max(int(np.count_nonzero(area | self.block)), 1)
