"""From a page's pixels to its characters at the standard size."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from imaging.binarize import histogram, otsu, page_darkness, threshold
from imaging.errors import InputError
from imaging.geometry import reduce, turned
from imaging.glyphs import X_HEIGHT, resample, sharpened
from imaging.lines import CELL, find_lines
from imaging.segment import segment
from imaging.survey import Survey, survey

# px at the standard size: a larger page is worked through in bands, which bounds the memory.
_BAND_PIXELS = 12_000_000
_MOST_INK = 0.4  # of a page: with more, the ink may be the paper
_CLEAR_LINES = 0.55  # of the ink: what must stand in lines to prove that
_LINE_HEIGHT = 3  # x-heights, from an accent to a descender
_OVERLAP = 4  # x-heights by which bands overlap: more than any character, and the next line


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


def find_text(pixels: np.ndarray) -> Text:
    """Find the characters of a page, given as booleans with ink true or as 8-bit grey with 0 black."""
    if pixels.ndim != 2 or not pixels.size:
        raise InputError(f"A page must have rows and columns of pixels, not the shape {pixels.shape}.")
    dark, cut, found = _surveyed(pixels, ink_is_thin=True)
    if np.mean(dark[::8, ::8] > cut) > _MOST_INK:
        # Type that has run together leaves only thin paper, and passes for a negative.
        other = _surveyed(pixels, ink_is_thin=False)
        if other[2] and other[2].length and other[2].share > max(_CLEAR_LINES, found.share if found else 0):
            dark, cut, found = other
    nothing = np.empty((0, 4), int)
    if found is None or not (found.is_text or found.may_be_text):
        return Text(dark > cut, dark, nothing, [])
    # Cubic interpolation is slower, but linear blurs small letters.
    upright = turned(dark, found.quarter_turns, found.skew, sharp=found.x_height < X_HEIGHT)
    boxes, glyphs, tones = [nothing], [], np.zeros(256)
    for top, bottom, overlap in _bands(upright.shape, found.x_height):
        start = max(0, top - overlap)
        places, images, seen = _characters(upright[start : bottom + overlap], found.x_height, cut)
        places[:, 1::2] += start
        middles = (places[:, 1] + places[:, 3]) // 2
        own = (middles >= top) & (middles < bottom)
        boxes.append(places[own])
        glyphs += [image for image, mine in zip(images, own.tolist(), strict=True) if mine]
        tones += seen
    if not glyphs:
        return Text(dark > cut, dark, nothing, [])
    contrast = np.searchsorted(tones.cumsum(), tones.sum() / 2) / 255
    ink = upright > cut
    places = np.concatenate(boxes)
    one_line = np.ptp(places[:, 1::2]) < _LINE_HEIGHT * found.x_height
    page_ink = np.count_nonzero(ink) * (X_HEIGHT / found.x_height) ** 2
    doubtful = not (found.is_text or (one_line and _is_lone_word(glyphs, page_ink)))
    measures = found.x_height, float(contrast), doubtful, found.quarter_turns, found.skew
    return Text(ink, upright, places, glyphs, *measures)


def _surveyed(pixels: np.ndarray, ink_is_thin: bool) -> tuple[np.ndarray, int, Survey | None]:
    dark = page_darkness(pixels, ink_is_thin)
    cut = threshold(dark)
    return dark, cut, survey(dark, cut)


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
    boxes, glyphs = segment(cv2.threshold(sharpened(standard), cut, 255, cv2.THRESH_BINARY)[1], lines)
    tones[: cut + 1] = 0
    boxes = np.column_stack([np.floor((boxes * scale)[:, :2]), np.ceil((boxes * scale)[:, 2:])]).astype(int)
    return np.minimum(boxes, np.tile(dark.shape[::-1], 2)), glyphs, tones
