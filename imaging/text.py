"""From a page's pixels to its characters at the standard size."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import compress
from typing import NamedTuple

import cv2
import numpy as np

from imaging.backgrounds import descreened, untinted, with_panels_reversed
from imaging.binarize import as_grey, darkness_on_paper, histogram, otsu, positive, threshold
from imaging.errors import InputError
from imaging.geometry import reduce, turned
from imaging.glyphs import X_HEIGHT, resample, sharpened
from imaging.lines import CELL, find_lines
from imaging.rules import find_rules
from imaging.segment import segment
from imaging.sizes import Zone, zones
from imaging.survey import Survey, survey

# px at the standard size: a larger page is worked through in bands, which bounds the memory.
_BAND_PIXELS = 12_000_000
_MOST_INK = 0.3  # of a page: with more, the ink may be the paper
_CLEAR_LINES = 0.55  # of the ink: with this much in lines, it is not
_FAIR_LINES = 0.4  # likewise: what must stand in lines the other way, to prove that it is
_SAMPLE = np.s_[::8, ::8]  # enough pixels to weigh the ink
_PULLED_CUT = 60  # of 255: half of a lower threshold would let the sheet's other side in
_MARKS_SIDE = 1000  # px: large marks are sought in a copy no larger
_LARGE_MARK = 0.06  # of the page's shorter side, both ways: more than a letter of its running text
_LINE_HEIGHT = 3  # x-heights, from an accent to a descender
_OVERLAP = 4  # x-heights by which bands overlap: more than any character, and the next line
_SHORT = (0.55, 0.82)  # of the x-height: the small letters, if it was taken from the tall ones
_MOSTLY_SHORT, _FEWEST_SHORT = 0.38, 30  # in prose, small letters are half of all
_ALIKE = 0.09  # x-heights between their quartiles; fragments differ more
_NO_BOXES = np.empty((0, 4), int)
_NEIGHBOURS = np.ones((3, 3), np.uint8)  # a rule takes its grey edge with it


@dataclass(frozen=True)
class Text:
    ink: np.ndarray  # the upright page, at the source's resolution
    darkness: np.ndarray  # what `ink` is cut from: 0 is paper and 255 black
    boxes: np.ndarray  # n x 4: left, top, right, bottom in `ink`
    glyphs: list[np.ndarray]  # cropped, at the standard size
    x_height: float | None = None  # px in `ink`
    contrast: float | None = None  # how much darker than its paper the ink is, from 0 to 1
    doubtful: bool = False  # too few lines to tell text from chance marks without looking at the letters
    quarter_turns: int = 0  # with `skew`, what `turned` was given to set the page upright
    skew: float = 0.0
    plain: np.ndarray | None = None  # the source as dark ink on plain paper; see imaging.backgrounds
    # Characters in type of another size than `x_height`, each brought from its own to the standard size.
    other_boxes: np.ndarray = field(default_factory=_NO_BOXES.copy)
    other_glyphs: list[np.ndarray] = field(default_factory=list)

    def in_all_sizes(self) -> "Text":
        """With the characters of other sizes after the body's."""
        boxes, glyphs = np.concatenate([self.boxes, self.other_boxes]), self.glyphs + self.other_glyphs
        return replace(self, boxes=boxes, glyphs=glyphs, other_boxes=_NO_BOXES, other_glyphs=[])

    def turned_over(self) -> "Text":
        """The same characters, on the page turned by half."""
        corner = np.tile(self.ink.shape[::-1], 2)
        return replace(
            self,
            ink=turned(self.ink.view(np.uint8), 2, 0).view(bool),
            darkness=turned(self.darkness, 2, 0),
            boxes=corner - self.boxes[::-1, [2, 3, 0, 1]],
            glyphs=[glyph[::-1, ::-1] for glyph in reversed(self.glyphs)],
            quarter_turns=(self.quarter_turns + 2) % 4,
            other_boxes=corner - self.other_boxes[::-1, [2, 3, 0, 1]],
            other_glyphs=[glyph[::-1, ::-1] for glyph in reversed(self.other_glyphs)],
        )

    def only(self, kept: np.ndarray) -> "Text":
        """With the characters for which `kept` is true."""
        text = replace(self, boxes=self.boxes[kept], glyphs=list(compress(self.glyphs, kept)))
        if kept.any():
            return text
        return replace(text, x_height=None, contrast=None, other_boxes=_NO_BOXES, other_glyphs=[])


_Look = Callable[..., Survey | None]  # `survey`, with what is known of the page


class _Sheet(NamedTuple):
    plain: np.ndarray
    dark: np.ndarray
    cut: int
    lines: Survey | None


def find_text(pixels: np.ndarray, sideways: bool | None = None, least_x_height: float = 0) -> Text:
    """Find the characters of a page, given as booleans with ink true or as 8-bit grey with 0 black.

    `sideways` says which way its lines run, and `least_x_height` how small its type can be, if that is known.
    """
    if pixels.ndim != 2 or not pixels.size:
        raise InputError(f"A page must have rows and columns of pixels, not the shape {pixels.shape}.")
    look = partial(survey, sideways=sideways, least_x_height=least_x_height)
    sheet = _either_way(pixels, look)
    if not (sheet.lines and sheet.lines.is_text and sheet.lines.may_be_text) and sheet.cut > _PULLED_CUT:
        sheet = _beside_large_marks(sheet, look)
    plain, dark, cut, found = sheet
    if found and (found.is_text or found.may_be_text or found.may_be_hairlines):
        text = _segmented(sheet, found)
        if not text.other_glyphs and (smaller := _smaller_x_height(text.glyphs)):
            text = _segmented(sheet, replace(found, x_height=smaller * found.x_height))
        if text.glyphs:
            return text
    return Text(dark > cut, dark, _NO_BOXES, [], plain=plain)


def _either_way(pixels: np.ndarray, look: _Look) -> _Sheet:
    """Type that has run together leaves only thin paper, and passes for a negative."""
    sheet = _surveyed(pixels, True, look)
    ink, tones = sheet.dark[_SAMPLE] > sheet.cut, as_grey(pixels[_SAMPLE])
    lined = sheet.lines.share if sheet.lines else 0
    if ink.mean() < _MOST_INK or lined > _CLEAR_LINES:
        return sheet
    # Negatives are rare, so a page whose lines were found in its dark parts needs no long doubt.
    likely = sheet.lines and sheet.lines.is_settled and tones[ink].mean() < tones.mean()
    other = _surveyed(pixels, False, partial(look, tries=1) if likely else look)
    better = other.lines and other.lines.length and other.lines.share > max(_FAIR_LINES, lined)
    return other if better else sheet


def _surveyed(pixels: np.ndarray, ink_is_thin: bool, look: _Look) -> _Sheet:
    def measured(page: np.ndarray) -> _Sheet:
        dark = darkness_on_paper(page)
        cut = threshold(dark)
        return _Sheet(page, dark, cut, look(dark, cut))

    page = positive(descreened(pixels), ink_is_thin)
    # Taken the other way, a whole block of sound text would be a panel, and the black around it paper.
    page, _, _, found = sheet = measured(with_panels_reversed(page) if ink_is_thin else page)
    plain = untinted(page, found.x_height, found.quarter_turns % 2 == 1) if found else page
    return sheet if plain is page else measured(plain)


def _beside_large_marks(sheet: _Sheet, look: _Look) -> _Sheet:
    """A picture or stamp with more ink than the text outweighs its lines, and pulls the threshold up."""
    step = 1 + max(sheet.dark.shape) // _MARKS_SIDE
    ink = (reduce(sheet.dark, step) > sheet.cut).view(np.uint8)
    _, labels, stats, _ = cv2.connectedComponentsWithStats(ink)
    large = stats[:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT]].min(axis=1) > _LARGE_MARK * min(ink.shape)
    marks = cv2.dilate(large[labels] & ink, _NEIGHBOURS, iterations=2)
    rest = cv2.copyTo(sheet.dark, cv2.resize(1 - marks, sheet.dark.shape[::-1]))
    for cut in (threshold(rest, least=_PULLED_CUT // 2), sheet.cut // 2):
        if (lines := look(rest, cut)) and lines.is_text and lines.may_be_text:
            return sheet._replace(cut=cut, lines=lines)
    return sheet


def _segmented(sheet: _Sheet, found: Survey) -> Text:
    # Cubic interpolation is slower, but linear blurs small letters.
    upright = turned(sheet.dark, found.quarter_turns, found.skew, sharp=found.x_height < X_HEIGHT)
    ink = upright > sheet.cut
    x_height, parts = found.x_height, [Zone(0, len(ink), found.x_height)]
    if found.may_be_mixed and (mixed := zones(ink.view(np.uint8), x_height)):
        x_height, parts = mixed
    if (rules := find_rules(ink.view(np.uint8), max(zone.x_height for zone in parts))) is not None:
        upright = cv2.copyTo(upright, 1 - cv2.dilate(rules, _NEIGHBOURS))
    boxes, glyphs, tones = _in_zones(
        upright, [zone for zone in parts if zone.x_height == x_height], sheet.cut
    )
    others = _in_zones(upright, [zone for zone in parts if zone.x_height != x_height], sheet.cut)[:2]
    contrast = np.searchsorted(tones.cumsum(), tones.sum() / 2) / 255
    one_line = bool(glyphs) and np.ptp(boxes[:, 1::2]) < _LINE_HEIGHT * x_height
    scale = (X_HEIGHT / x_height) ** 2
    doubtful = not (found.is_text or (one_line and _is_lone_word(glyphs, np.count_nonzero(ink) * scale)))
    measures = x_height, float(contrast), doubtful, found.quarter_turns, found.skew
    return Text(ink, upright, boxes, glyphs, *measures, sheet.plain, *others)


def _in_zones(
    upright: np.ndarray, parts: Sequence[Zone], cut: int
) -> tuple[np.ndarray, list[np.ndarray], np.ndarray]:
    """As `_characters`, for these zones of the page."""
    boxes, glyphs, tones = [_NO_BOXES], list[np.ndarray](), np.zeros(256)
    for zone in parts:
        dark = upright[zone.top : zone.bottom]
        for top, bottom, overlap in _bands(dark.shape, zone.x_height):
            start = max(0, top - overlap)
            places, images, seen = _characters(dark[start : bottom + overlap], zone.x_height, cut)
            middles = start + (places[:, 1] + places[:, 3]) // 2
            own = (middles >= top) & (middles < bottom)
            places[:, 1::2] += zone.top + start
            boxes.append(places[own])
            glyphs += compress(images, own.tolist())
            tones += seen
    return np.concatenate(boxes), glyphs, tones


def _smaller_x_height(glyphs: list[np.ndarray]) -> float | None:
    """On bent lines the survey may take the tall letters for the small. Then most letters come out short."""
    heights = np.array([len(glyph) for glyph in glyphs]) / X_HEIGHT
    short = heights[(heights > _SHORT[0]) & (heights < _SHORT[1])]
    if len(short) < max(_FEWEST_SHORT, _MOSTLY_SHORT * len(heights)):
        return None
    return float(np.median(short)) if np.ptp(np.quantile(short, [0.25, 0.75])) < _ALIKE else None


def _is_lone_word(glyphs: list[np.ndarray], page_ink: float) -> bool:
    """Whether the characters are nearly all that is on the page, and are made of strokes, unlike dirt."""
    areas = np.array([np.count_nonzero(glyph) for glyph in glyphs])
    fills = areas / [glyph.size for glyph in glyphs]
    return bool(len(glyphs) >= 5 and areas.sum() > 0.9 * page_ink and np.median(fills) < 0.6)


def _bands(shape: tuple[int, ...], x_height: float) -> Iterator[tuple[int, int, int]]:
    overlap = round(_OVERLAP * x_height)
    rows = max(8 * overlap, int(_BAND_PIXELS / shape[1] * (x_height / X_HEIGHT) ** 2))
    rows = -(-shape[0] // -(-shape[0] // rows))
    for top in range(0, shape[0], rows):
        yield top, top + rows, overlap


def _characters(
    dark: np.ndarray, x_height: float, cut: int
) -> tuple[np.ndarray, list[np.ndarray], np.ndarray]:
    """Boxes in `dark`, images at the standard size, and the histogram of their ink's darkness."""
    standard = resample(dark, X_HEIGHT / x_height)
    scale = np.tile(np.divide(dark.shape, standard.shape)[::-1], 2)
    spare_rows, spare_columns = (-side % CELL for side in standard.shape)
    standard = cv2.copyMakeBorder(standard, 0, spare_rows, 0, spare_columns, cv2.BORDER_CONSTANT)
    # Smoothing turns shattered strokes grey, and they must still make lines.
    cut = min(cut, threshold(standard, least=cut // 5))
    lines = find_lines(reduce(cv2.threshold(standard, cut, 255, cv2.THRESH_BINARY)[1], CELL))
    # Pictures and borders pull on the page's threshold, so the letters get one from the lines alone.
    in_lines = np.repeat((lines.number > 0).view(np.uint8), CELL, axis=1)
    tones = histogram(standard[1::CELL], in_lines)
    cut = otsu(tones)
    # Written over the grey copy, as segmenting is the peak of a page's memory.
    ink = cv2.threshold(sharpened(standard), cut, 255, cv2.THRESH_BINARY, standard)[1]
    boxes, glyphs = segment(ink, lines)
    tones[: cut + 1] = 0
    boxes = np.column_stack([np.floor((boxes * scale)[:, :2]), np.ceil((boxes * scale)[:, 2:])]).astype(int)
    return np.minimum(boxes, np.tile(dark.shape[::-1], 2)), glyphs, tones
