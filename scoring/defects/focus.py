"""Text that is blurred or faint, whether or not it gave characters."""

from functools import cached_property

import cv2
import numpy as np

from scoring.defects.orientation import MIRRORED, facing, facing_along
from scoring.defects.view import LEAST_HIDDEN, Finding, View, X, block_of, grown, opened, window

# Sharpness is the steepest step over a sixth of an x-height, as a share of the whole depth of the ink.
SOFT = 0.5  # sound print has 0.75 to 1; from here OCR begins to suffer
SMEARED = 0.42  # letters run into their words, and there is none to judge
CRISP = 0.62  # print on this side of the sheet, however pale, is sharper than this
FAINT = 0.19  # contrast under which a page's print is named faint
FADED = 0.3  # of the depth of the page's other print: OCR's threshold drops what is paler
_SPREAD_THIN = 0.4  # contrast: a shake leaves less, and only then are the diagonals worth their time
_SLANT_STEP = 1.2  # a diagonal step climbs 1 to 1.4 times as much of an edge as a straight one
_SHARPEST = 0.9  # the quantile of the letters that stands for a page's sharpest part
_MUCH = 0.2  # of the text: so much that is pale and crisp is print, even if it does not read

# A trace is a ridge of darkness, as a line of text leaves however pale or blurred. Lengths are in x-heights.
_WORD = 5  # darkness is averaged along this much of a line
_SHORTEST = 8  # two words
_LINE_SPACE = (1.5, 5)  # from one line to the next
_FAINTEST_TRACE = 0.012  # of the ink's darkness
_BLURRED_INK = 0.35  # of the page's usual trace: blur spreads ink but keeps it, unlike show-through
_LEAST_RELIEF = 0.6  # of the usual trace, for marks of the same depth


class Traces:
    """The middles of all lines of text, and how the ink lies along them."""

    def __init__(self, view: View) -> None:
        self.view = view
        along = self._along(view.ink)
        between = cv2.morphologyEx(along, cv2.MORPH_OPEN, window(3, 0))
        self.height = cv2.blur(along - between, (1, X - 1))
        crest = self.height >= cv2.dilate(self.height, window(2, 0))
        self.middles = crest & (self.height > _FAINTEST_TRACE * view.contrast)
        self.depth = self._along(view.depth)
        across, down = (self._along(edges) / (self.depth + 1) for edges in view.edges)
        # A shaken camera blurs one way only.
        self.sharpness = np.minimum(across, down)
        self.usual_height = float(np.median(self.height[view.middles]))

    @staticmethod
    def _along(image: np.ndarray) -> np.ndarray:
        return cv2.boxFilter(image, cv2.CV_32F, (_WORD * X + 1, 1))

    @property
    def usual_sharpness(self) -> float:
        return float(np.median(self.sharpness[self.view.middles]))

    def slantwise(self) -> np.ndarray:
        """As `sharpness`, with the diagonals too."""
        slant = np.eye(3, dtype=np.uint8)
        steps = np.minimum(*(self._along(self.view.steepest(way)) for way in (slant, slant[::-1].copy())))
        return np.minimum(self.sharpness, steps / _SLANT_STEP / (self.depth + 1))

    @cached_property
    def unlettered(self) -> np.ndarray:
        return self.middles & ~grown(self.view.lettered, 0.75, 0.5)

    def lines(self, middles: np.ndarray) -> np.ndarray:
        """Those of the middles that run on for two words, with such a line above or below them."""
        long = opened(grown(middles, 0.25, 0.25), 0, _SHORTEST) & middles
        if not long.any():
            return long
        reach = window(2 * _LINE_SPACE[1], 0)
        near = round(_LINE_SPACE[0] * X)
        reach[len(reach) // 2 - near + 1 : len(reach) // 2 + near] = 0
        return long & cv2.dilate(long.view(np.uint8), reach).view(bool)


def _area(lines: np.ndarray) -> np.ndarray:
    return block_of(grown(lines, 0.5, 0.5))


def smeared(traces: Traces) -> Finding:
    """Lines so blurred that what was cut from them is no letter."""
    inked = traces.height > _BLURRED_INK * traces.usual_height
    area = _area(traces.lines(traces.middles & inked & (traces.sharpness < SMEARED)))
    view = traces.view
    if np.count_nonzero(area & view.block) > np.count_nonzero(area) / 2:
        letters = facing(view, view.centres[area[view.middles]])
        # Small print is soft all over, and reads. Beside crisp print, OCR drops soft lines that barely do.
        beside_crisp = np.quantile(traces.sharpness[view.middles], _SHARPEST) > CRISP
        if letters.reads_well if beside_crisp else letters.reads:
            return Finding("blurred", 0)
    return view.hiding("blurred", area)


def blurred(traces: Traces) -> Finding:
    """The softer quarter of the letters."""
    view = traces.view
    sharpness = traces.slantwise() if view.contrast < _SPREAD_THIN * 255 else traces.sharpness
    softest = float(np.quantile(sharpness[view.middles], 0.25))
    area = view.lettered & (sharpness <= max(softest, SOFT))
    return Finding("blurred", (SOFT / max(softest, 0.1)) ** 2, area)


def faded(traces: Traces) -> Finding:
    """Pale lines beside sound ones. The other side of the sheet shows as pale, but soft and in a mirror."""
    view = traces.view
    lines = traces.lines(traces.unlettered & (traces.depth < FADED * view.usual_depth))
    area = _area(lines)
    share = view.share(area)
    if share >= LEAST_HIDDEN:
        backwardness = facing_along(view, lines).backwardness
        # What is left of dither is crisp too, but it is as dark between its ridges as on them.
        relief = np.median(traces.height[lines] / (traces.depth[lines] + 1)) * view.usual_depth
        in_lines = relief > _LEAST_RELIEF * traces.usual_height
        # An unknown script reads no better one way than the other.
        plainly_print = in_lines and share > _MUCH and np.median(traces.sharpness[lines]) > CRISP
        if backwardness < (MIRRORED / 3 if plainly_print else -MIRRORED):
            return view.hiding("faint", area)
    return Finding("faint", 0)


def faint(view: View) -> Finding:
    return Finding("faint", FAINT * 255 / view.contrast)
