"""How the text lies: askew, bent, too small, or over the edge of the scan."""

import cv2
import numpy as np

from imaging.binarize import as_grey, histogram, otsu
from scoring.defects.view import Finding, View, X, block_of, grown, ramp

SKEWED, HOPELESSLY_SKEWED = 4.5, 10  # degrees: Tesseract follows lines up to the one, none past the other
BENT, HOPELESSLY_BENT = 3.5, 7  # degrees from the page's usual slope: a line strays into its neighbour
WARPED = 0.07  # of the text, that must be bent
FANNED = 5  # degrees between the first line and the last
SMALL = 9  # px of x-height
CUT_LINES = 0.3  # of the lines, that must run into the edge

_PATCH = (7, 10)  # x-heights down and across in which a slope is measured: three lines, two words
_STRIPES = (0.25, 1)  # x-heights of blur down and across, which turn letters into lines
_NO_ONE_SLOPE = 0.5  # with this harm from warping, a page has no skew to speak of
_LEVEL = 2.2  # degrees: the slopes of straight text are measured to this
_SPOILT = 2.5  # a bend confuses the rest of its lines too
_FULL = 0.7  # of a patch, that must be text: the ends of lines have slopes of their own
_FEWEST_PATCHES = 6
_DEEP, _FURTHEST_BEND = 0.5, 15  # such ink: as a share of the letters' depth, and in x-heights from them
_STRIPED = 0.15  # of its change down the page: the most that it changes across. A picture has more
_AT_THE_EDGE = 0.2  # x-heights
_FLUSH, _MARGIN = 0.35, 4  # x-heights: the gap between two letters; a letter and a margin beyond it
_FEWEST_FLUSH = 5  # lines
_FEWEST_CUT = 3  # lines, or letters of one line
_THROUGH_LETTERS = 0.1  # of the letters' height: the ink on the very edge. A tight crop only grazes them
_BORDER = 0.6  # of the edge: text inks less of it
_TEXT_INK = 0.25  # of a strip one letter wide: with more, the marks in it are a ragged border
# Nothing shows how much is missing. These shares of the words are presumed to be: if the lines run off the
# scan, and if a first or last line is sliced, as also happens when a page is cropped on purpose.
_BESIDE, _BEYOND = 0.4, 0.22


def skewed(view: View, warp: Finding) -> Finding:
    degrees = abs(view.text.skew) if warp.harm < _NO_ONE_SLOPE else 0
    return Finding("skewed", degrees / SKEWED, harm=ramp(degrees, SKEWED, HOPELESSLY_SKEWED))


def warped(view: View, hidden: np.ndarray) -> Finding:
    """Blurred, lines are stripes, and a stripe's slope is the ratio of its two gradients."""
    stripes = cv2.GaussianBlur(view.ink.astype(np.float32), (0, 0), _STRIPES[1] * X, sigmaY=_STRIPES[0] * X)
    across, down = cv2.Sobel(stripes, -1, 1, 0), cv2.Sobel(stripes, -1, 0, 1)
    patch = (_PATCH[1] * X + 1, _PATCH[0] * X + 1)
    # Where lines bend steeply no characters are found, but their ink goes on beside the others.
    beside = block_of(view.depth > _DEEP * view.usual_depth) & grown(view.block, 0, _FURTHEST_BEND)
    areas = ((area & ~grown(hidden, 2, 2)).view(np.uint8) for area in (view.block, beside))
    both, steep, wide, text, inked = (
        cv2.boxFilter(image, cv2.CV_32F, patch)[:: 2 * X, :: 2 * X]
        for image in (across * down, down * down, across * across, *areas)
    )
    full = text > _FULL
    if full.sum() < _FEWEST_PATCHES:
        return Finding("warped", 0)
    full |= (inked > _FULL) & (wide < _STRIPED * steep)
    degrees = np.degrees(np.arctan2(both, steep))
    # Seen from one side, lines fan out: their slope changes steadily down the page.
    rows = np.nonzero(full)[0]
    fan = abs(np.polyfit(rows, degrees[full], 1)[0]) * np.ptp(rows) if np.ptp(rows) else 0
    # A bend and a skew that each do no harm may add up to more than an engine follows.
    on_sheet = np.abs(view.text.skew - degrees) * (abs(view.text.skew) < SKEWED)
    degrees = np.maximum(np.abs(degrees - np.median(degrees[full])), on_sheet - (SKEWED - _LEVEL))
    bent = full & (degrees > BENT)
    harm = min(1, _SPOILT * np.interp(degrees[full], (_LEVEL, HOPELESSLY_BENT), (0, 1)).mean())
    share = bent.sum() / full.sum()
    where = cv2.dilate(bent.view(np.uint8), np.ones((3, 5), np.uint8))
    where = cv2.resize(where, view.ink.shape[::-1], interpolation=cv2.INTER_NEAREST).view(bool)
    return Finding("warped", max(share / WARPED, fan / FANNED), where, harm=float(harm))


def small_text(view: View) -> Finding:
    return Finding("small_text", (SMALL / view.x_height) ** 2)


def cut_off(view: View) -> Finding:
    """Letters that the edge of the scan runs through."""
    text, x = view.text, view.x_height
    middles, halves = view.in_scan
    line_count = view.line_count
    worst = Finding("cut_off", 0)
    for axis, far in ((0, False), (0, True), (1, False), (1, True)):
        size = view.plain.shape[1 - axis]
        gaps = (size - middles[:, axis] if far else middles[:, axis]) - halves[:, axis]
        at_edge = gaps < _AT_THE_EDGE * x
        if at_edge.sum() < _FEWEST_CUT:
            continue
        starts, ends = ((middles + way * halves)[at_edge, 1 - axis].clip(0).astype(int) for way in (-1, 1))
        strip = np.moveaxis(view.plain, 1 - axis, 0)[:: -1 if far else 1][: round(x)]
        grey = as_grey(strip)
        ink = grey <= otsu(histogram(grey))
        edge = ink[0]
        inked = np.array(
            [edge[a : b + 1].mean() if a < len(edge) else 0 for a, b in zip(starts, ends, strict=True)]
        )
        # A border is ink all along the edge.
        if edge.mean() >= _BORDER:
            continue
        cut = np.count_nonzero(inked > _THROUGH_LETTERS)
        ends_of_lines = axis == text.quarter_turns % 2
        # A cut may fall between a typewriter's columns. But no page is cropped so close on one side only.
        flush = np.count_nonzero(gaps < _FLUSH * x)
        one_sided = size - gaps.max() > _MARGIN * x and ink.mean() < _TEXT_INK
        if ends_of_lines and one_sided and flush >= max(_FEWEST_FLUSH, line_count / 2 - cut):
            cut = flush
        share = min(1, cut / (line_count if ends_of_lines else len(middles) / line_count))
        strength = share / CUT_LINES * (cut >= _FEWEST_CUT)
        if strength > worst.strength:
            near, along = ((size - 2 * x, size) if far else (0, 2 * x)), (starts.min(), ends.max())
            (left, right), (top, bottom) = (along, near) if axis else (near, along)
            harm = (_BESIDE if ends_of_lines else _BEYOND) * min(1, share / (2 * CUT_LINES))
            worst = Finding("cut_off", strength, harm=harm, boxes=[(left, top, right, bottom)])
    return worst
