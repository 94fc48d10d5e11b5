"""Grounds other than plain paper that do a text no harm: dither, dark panels, highlighter and shading.

Each function takes a page with dark ink, and gives it back itself if it has no such ground.
"""

from collections.abc import Callable

import cv2
import numpy as np

from imaging.binarize import as_grey, darkness_on_paper, histogram, otsu, threshold
from imaging.survey import survey

_FEWEST_DOTS = 0.1  # to an ink pixel: print starts a new patch of ink in one pixel of twenty
_DOT_ROWS = 16  # one pair of rows in this many is counted
_MIDDLE_TONES, _MOST_GREY = slice(64, 192), 0.02  # dither has two tones, and keeps near them as a JPEG
_LARGEST_DOT = 14  # px of area: a halftone's dot at 600 dpi
_TILE, _DOTS_A_TILE = 16, 5  # px, and the dots from which a tile may be dithered: a grey of 2%
_FEWEST_TILES = 40
# Neighbouring tiles of dither have nearly the same count. Of random specks, a third are this close.
_CLOSE, _EVEN_SHARE = 0.35, 0.5  # standard deviations of a random count; the share of tiles
_CROWDED = 0.11  # dots a pixel: more than random specks can reach without touching
_STROKE = 0.48  # of the ground's brightness: no clump of dots is as dark once it is blurred
_DESCREENING = (0.7, 1.6)  # px of blur, for the finest dither and for a coarse halftone

_PANEL_VIEW = 400  # px: the longer side of the copy in which panels are sought
_PANEL_TONE, _WIDE_PANEL_TONE = 0.55, 0.75  # of the paper's brightness, at most
_WIDE_PANEL = np.ones((21, 21), np.uint8)  # px of that copy: wider than a scan's border
_LETTERS_GONE, _MOSTLY_PANEL = (9, 9), 0.5 * 255  # a window there, and how much of it a panel's ground fills
_LEAST_PANEL = (16, 100)  # px: the sides of a panel with a word in small type
_RECTANGULAR = 0.85  # of its box, that a panel fills
_LETTERING = (0.02, 0.4)  # of a panel, that its light letters cover
_ENCLOSED, _PANEL_LINES = 0.5, 0.3  # of those, that the panel must surround, and that must stand in lines
_MOST_PANELS, _PANEL_TRIES = 24, 6  # and the guesses at each one's type: three sizes, two directions

_TINT_X = 6  # px of x-height in the copy in which tints are sought
_TINT_WINDOW = (0.7, 4)  # x-heights: a tint fills this, and no letter does
_WIDEST_TINT, _EDGED = 14, 0.05  # x-heights; the share of it that is a sharp edge, which a stain lacks
_FAINTEST_TINT, _INK_ON_TINT = 28, 40  # of 255: a tint's darkness, and how much darker its letters are
_DARKEST_TINT = 135  # likewise: an engine takes a darker one for ink, such as the bars of a stamp
_FULL_INK = 0.7  # of the darkness of the page's darkest ink
_FLAT, _FLAT_SHARE = 14, 0.4  # between its letters a tint is this even, unlike a blurred word
_LEAST_TINTED = 30  # square x-heights: a few words


def descreened(page: np.ndarray) -> np.ndarray:
    """Dither and halftone dots become the grey that they stand for."""
    upper, lower = as_grey(page[:-1:_DOT_ROWS]), as_grey(page[1::_DOT_ROWS])
    # The darkest spots of pale print look like dots too.
    if not lower.size or histogram(lower)[_MIDDLE_TONES].sum() > _MOST_GREY * lower.size:
        return page
    upper, lower = upper < 128, lower < 128
    starts = np.count_nonzero(lower[:, 1:] & ~lower[:, :-1] & ~upper[:, 1:])
    if starts <= max(_FEWEST_DOTS * np.count_nonzero(lower), _FEWEST_TILES):
        return page
    ink = page if page.dtype == bool else page < 128
    _, _, stats, centres = cv2.connectedComponentsWithStats(ink.view(np.uint8), connectivity=4)
    small = stats[:, cv2.CC_STAT_AREA] <= _LARGEST_DOT
    columns, rows = (centres[small] // _TILE).astype(int).T
    dots = np.zeros([-(-side // _TILE) for side in page.shape])
    np.add.at(dots, (rows, columns), 1)
    dotted = cv2.blur(dots, (3, 3)) >= _DOTS_A_TILE
    pairs = dotted[:, 1:] & dotted[:, :-1]
    if pairs.sum() < _FEWEST_TILES:
        return page
    even = np.abs(np.diff(dots))[pairs] <= _CLOSE * np.sqrt(dots[:, 1:] + dots[:, :-1])[pairs]
    if even.mean() < _EVEN_SHARE and np.quantile(dots[dotted], 0.75) < _CROWDED * _TILE**2:
        return page
    # Letters hide the dots of their tiles.
    area = cv2.dilate(dotted.view(np.uint8), np.ones((3, 3), np.uint8)).repeat(_TILE, 0).repeat(_TILE, 1)
    sigma = np.clip(_DESCREENING[0] * np.sqrt(np.median(stats[small, cv2.CC_STAT_AREA])), *_DESCREENING)
    grey = as_grey(page).copy()
    smooth = cv2.GaussianBlur(grey, (0, 0), sigma)
    # The letters get back the edges that the blur took.
    strokes = smooth < _STROKE * np.median(smooth[::_TILE, ::_TILE])
    smooth[strokes & ink] = 0
    return cv2.copyTo(smooth, area[: len(page), : page.shape[1]], grey)


def with_panels_reversed(page: np.ndarray) -> np.ndarray:
    """Light letters on a dark panel become dark letters on paper."""
    for find in (_dark_areas, _wide_areas):
        page = _with_reversed(page, find)
    return page


def _dark_areas(view: np.ndarray, paper: int) -> np.ndarray:
    dark = cv2.blur(view, (3, 3)) < _PANEL_TONE * paper
    return cv2.morphologyEx(dark.view(np.uint8), cv2.MORPH_OPEN, np.ones((3, 3)))


def _wide_areas(view: np.ndarray, paper: int) -> np.ndarray:
    """These may be paler, and are parted from a black border or heavy type that touches them."""
    darker = cv2.blur((view < _WIDE_PANEL_TONE * paper) * np.uint8(255), _LETTERS_GONE) > _MOSTLY_PANEL
    return cv2.morphologyEx(darker.view(np.uint8), cv2.MORPH_OPEN, _WIDE_PANEL, borderValue=0)


def _with_reversed(page: np.ndarray, find: Callable[[np.ndarray, int], np.ndarray]) -> np.ndarray:
    step = max(1, max(page.shape) // _PANEL_VIEW)
    view = as_grey(page[::step, ::step])
    paper = int(np.searchsorted(histogram(view).cumsum(), 0.9 * view.size))
    outlines = cv2.findContours(find(view, paper), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    result = page
    for outline in sorted(outlines, key=cv2.contourArea, reverse=True)[:_MOST_PANELS]:
        sides = np.sort(cv2.minAreaRect(outline)[1])
        if (sides * step < _LEAST_PANEL).any() or cv2.contourArea(outline) < _RECTANGULAR * sides.prod():
            continue
        corners = cv2.convexHull(outline) * step
        left, top, width, height = cv2.boundingRect(corners)
        rim = 2 * step + 1  # px: how far from the truth the outline may be
        left, top = max(0, left - rim), max(0, top - rim)
        place = np.s_[top : top + height + 2 * rim, left : left + width + 2 * rim]
        plain = _reversed(as_grey(page[place]), corners - [left, top], rim, paper)
        if plain is not None:
            result = page.copy() if result is page else result
            result[place] = plain < paper / 2 if page.dtype == bool else plain
    return result


def _reversed(grey: np.ndarray, corners: np.ndarray, rim: int, paper: int) -> np.ndarray | None:
    """None unless the panel holds text: a photograph, a border or a blot has none."""
    panel = cv2.fillConvexPoly(np.zeros_like(grey), corners, 1)
    square = np.ones((rim, rim), np.uint8)
    inside = cv2.erode(panel, square)
    tones = histogram(grey, inside)
    cut = otsu(tones)
    if not _LETTERING[0] < tones[cut + 1 :].sum() / max(tones.sum(), 1) < _LETTERING[1]:
        return None
    # Letters are islands. The paper that reaches into a flood of black is not.
    light = cv2.threshold(grey, cut, 1, cv2.THRESH_BINARY)[1]
    light = cv2.copyMakeBorder(cv2.max(light, 1 - panel), 1, 1, 1, 1, cv2.BORDER_CONSTANT, value=1)
    cv2.floodFill(light, None, (0, 0), 0)
    if cv2.countNonZero(light[1:-1, 1:-1] * inside) < _ENCLOSED * tones[cut + 1 :].sum():
        return None
    ground = int(tones[: cut + 1].argmax())
    letters = (grey - np.minimum(grey, ground)) * inside
    dark = darkness_on_paper(~letters)
    found = survey(dark, threshold(dark), tries=_PANEL_TRIES)
    if not (found and found.may_be_text and (found.is_text or found.share > _PANEL_LINES)):
        return None
    return np.where(cv2.dilate(panel, square, iterations=2), paper - np.minimum(letters, paper), grey)


def untinted(page: np.ndarray, x_height: float, sideways: bool) -> np.ndarray:
    """Highlighter and the shading of a table's cells become paper."""
    if page.dtype == bool:
        return page
    step = max(1, int(x_height / _TINT_X))
    grey = cv2.medianBlur(np.ascontiguousarray(page[::step, ::step]), 3)
    paper = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, np.ones((round(_WIDEST_TINT * x_height / step) | 1,) * 2))
    view = cv2.bitwise_not(cv2.divide(grey, paper, scale=255))
    sides = [round(side * x_height / step) | 1 for side in _TINT_WINDOW]
    window = np.ones(sides[::-1] if sideways else sides, np.uint8)
    tint = cv2.morphologyEx(view, cv2.MORPH_OPEN, window)
    least = _LEAST_TINTED * (x_height / step) ** 2
    area = np.count_nonzero(tint > _FAINTEST_TINT)
    if area < least:
        return page
    edges = cv2.morphologyEx(tint, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)) > _FAINTEST_TINT
    if np.count_nonzero(edges) < _EDGED * area:
        return page
    flat = (tint > _FAINTEST_TINT) & (tint < _DARKEST_TINT) & (view - tint < _FLAT)
    around = np.ones((2 * sides[0] + 1,) * 2, np.uint8)
    tinted = cv2.blur(flat.astype(np.float32), window.shape[::-1]) > _FLAT_SHARE
    # Blurred lines lie like a tint too, but their letters are far paler than the page's others.
    ink = max(_INK_ON_TINT, _FULL_INK * np.searchsorted(histogram(view).cumsum(), 0.995 * view.size))
    darkest = cv2.dilate(view, around)
    tinted &= (tint > _FAINTEST_TINT) & (darkest - tint > _INK_ON_TINT) & (darkest > ink)
    # The rim of a black area is flat too, but a tint has letters on it.
    lettered = cv2.erode(tint, np.ones((3, 3), np.uint8)) > _FAINTEST_TINT
    if (
        min(
            tinted.sum(),
            np.count_nonzero(lettered & (view - tint > _INK_ON_TINT) & (view > ink)) / _LETTERING[0],
        )
        < least
    ):
        return page
    # A smaller window follows the tint into its corners, and the tint nearby keeps it out of the letters.
    deepest = cv2.dilate(tint * tinted, np.ones((2 * sides[1] + 1,) * 2, np.uint8))
    deepest = cv2.resize(
        cv2.add(deepest, _FLAT, mask=deepest), page.shape[::-1], interpolation=cv2.INTER_NEAREST
    )
    side = round(_TINT_WINDOW[0] * x_height) | 1
    dark = cv2.bitwise_not(cv2.divide(page, cv2.resize(paper, page.shape[::-1]), scale=255))
    exact = cv2.morphologyEx(cv2.medianBlur(dark, 3), cv2.MORPH_OPEN, np.ones((side, side), np.uint8))
    return cv2.divide(page, ~np.minimum(exact, deepest), scale=255)
