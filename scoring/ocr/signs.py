"""Signs that a page will be misread. Each is made so that more is worse, whatever the collection.

Lengths are in x-heights. Most shares are taken as logarithms, like the error that they predict.
"""

from collections.abc import Mapping

import cv2
import numpy as np

from imaging.binarize import as_grey, histogram, otsu
from imaging.geometry import reduce, turned
from imaging.rules import find_rules
from imaging.runs import components, find_runs
from imaging.text import Text
from scoring.page import Assessment
from scoring.reading import reader
from scoring.reading.patches import X_HEIGHT, cut_patches

Signs = dict[str, float]

SCRIPT_SHARES = ("long_s", "blackletter", "greek")
# Only predictors of release 0.1.0 use these. A page that mixes sizes or weights of type inflates them.
RETIRED = ("usual_doubt", "doubtful_words", "uneven_weight", "uneven_gaps")

# A long page is read in runs spread over it: more characters change the estimate by little.
_RUNS, _RUN = 12, 25
_LETTER = 0.75  # a mark at least this tall is a letter
_TWO_LINES, _PICTURE = 2.1, 6  # a mark this tall joins two lines, or is no text at all
_TALLEST = 1.9  # taller than a j: a letter with a mark that is not its own
_DOT = 0.5  # no stop or comma is taller
_TWO_LETTERS = 1.9  # wider than an m
_SPECK = 0.02  # of area: less than a full stop
_SPACE = 0.45  # a gap this much wider than the usual one parts two words
_COLUMN_GAP = 3  # wider than any space in a line of prose
_NEXT_LINE = -1  # a step back this long is to the start of the next line
_SMALL_TYPE, _TINY_TYPE = 16, 9  # px of x-height under which an engine lacks detail, and whole strokes
_SMALL_LETTER = 0.25  # a mark this close to the x-height is a letter such as x, and stands on the baseline
_MOST_WOBBLE = 0.25  # a greater step between two such letters is a fault of segmentation
_TOUCHING = 0.03  # a gap of under a pixel
_WIDEST_SET = 2  # from letter to letter: no typewriter steps further
_DOT_REACH, _WIDEST_LEADER, _FEWEST_DOTS = 0.4, 3, 4  # of a leader: from the baseline, and from dot to dot
_TYPICAL_RUNS = 0.75  # the share of the runs that are not headings, notes or pictures, on nearly any page
_LIKELY = 0.5  # doubt under which a letter is more likely right than not
_STRAY_LONG_S = 0.03  # of the words of any page have an f or an l that is taken for one
_SURELY = 0.1  # doubt under which a letter counts as named
_STRAY_SCRIPT = 0.25  # of a worn Latin page's letters may be taken for another script's

# Floors of logarithms: differences well under them are chance.
_FLOOR, _RARE_FLOOR = 0.02, 0.01  # of a share, and of one that sound pages lack altogether
_DOUBT_FLOOR, _LETTER_DOUBT_FLOOR = 0.005, 3e-4  # of the mean doubt, and of one letter's
_LEAST_WEIGHT = 0.01  # of ink in a letter, to divide by

# The page under one threshold.
_THRESHOLD_X_HEIGHT = 8  # px: it is thresholded at between this size and twice it
_CELLS = 3  # to an x-height, in which its ink is counted
_SOLID, _BLACKENED = 250, 0.55 * 255  # the cover of a flooded cell, and of text with more ink than paper
_AROUND_TEXT, _AROUND_FLOOD, _FEW_LETTERS = (3, 3), (8, 5), (4, 4)  # windows, across and down
_A_LETTER = (1, 1.5)  # likewise: its dot or accent lies within
_TONE_GAPS = (0.02, 0.6)  # from ink to paper: 0 has no logarithm, and more than this is no further help
_UNDERLINE = 4  # the shortest: under a short word
_POLARITY_SAMPLE = (200, 200)  # px


def signs(arrays: Mapping[str, np.ndarray], pixels: np.ndarray, found: Text | Assessment) -> Signs:
    """A predictor knows them by their places, so new ones go last."""
    text = found.examination.text if isinstance(found, Assessment) and found.examination else found
    assert text.x_height and text.contrast is not None
    plain = text.plain if isinstance(text, Text) else None
    boxes = text.boxes / text.x_height
    chosen = _sample(len(boxes))
    patches = cut_patches(text.darkness, _centres(text.boxes[chosen]), text.x_height)
    tall = boxes[chosen, 3] - boxes[chosen, 1] >= _LETTER
    tall |= not tall.any()
    gaps, in_line, in_word = _neighbours(boxes)
    words = np.r_[0, np.cumsum(~in_word)][chosen]
    reading, weights = reader.read(arrays, patches), _weights(patches[tall])
    ink, tone_gap = _thresholded(pixels, plain, text)
    of_one_threshold, dirt = _of_one_threshold(ink, text)
    word_count = 1 + np.count_nonzero(~in_word)
    return {
        "small_type": max(0, np.log(_SMALL_TYPE / text.x_height)),
        "pale": 1 - text.contrast,
        **_of_reading(reading, tall, words),
        **_of_ink(weights),
        **_of_spacing(boxes, gaps, in_line, in_word),
        **of_one_threshold,
        **_of_most_runs(reading, tall, words, gaps, in_word),
        "jumping_weight": _mean(np.abs(np.diff(weights))) / max(_mean(weights), _LEAST_WEIGHT),
        "tiny_type": max(0, np.log(_TINY_TYPE / text.x_height)),
        "scattered": _log(_mean((gaps > _COLUMN_GAP) | ~in_line)),
        "leaders": _log(_leaders(text, gaps) / word_count),
        **_of_script(reading, tall, words),
        "dirt": _log(dirt / word_count),
        "too_tall": _log(_mean(boxes[:, 3] - boxes[:, 1] > _TALLEST)),
        "dim": -np.log(np.clip(tone_gap / 255, *_TONE_GAPS)),
    }


def _sample(count: int) -> np.ndarray:
    if count <= _RUNS * _RUN:
        return np.arange(count)
    return (np.linspace(0, count - _RUN, _RUNS).astype(int)[:, None] + np.arange(_RUN)).ravel()


def _neighbours(boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From each character to the next: the gap, and whether they share a line and a word."""
    gaps = boxes[1:, 0] - boxes[:-1, 2]
    in_line = gaps > _NEXT_LINE  # the boxes come line by line from the left
    usual = np.median(gaps[in_line]) if in_line.any() else 0
    return gaps, in_line, in_line & (gaps <= usual + _SPACE)


def _centres(boxes: np.ndarray) -> np.ndarray:
    return (boxes[:, :2] + boxes[:, 2:]) / 2


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if values.size else 0.0


def _log(share: float, floor: float = _FLOOR) -> float:
    return float(np.log(share + floor))


def _of_reading(reading: reader.Reading, tall: np.ndarray, words: np.ndarray) -> Signs:
    letters = reading.letters & tall
    letters |= not letters.any()
    doubt, words = reading.doubt[letters], np.unique(words[letters], return_inverse=True)[1]
    return {
        "doubt": _log(_mean(doubt), _DOUBT_FLOOR),
        "usual_doubt": _mean(np.log(doubt + _LETTER_DOUBT_FLOOR)),
        "doubtful_words": _log(1 - _mean(np.exp(np.bincount(words, np.log1p(-doubt))))),
        "accents": _mean(reading.accented & (reading.doubt < _SURELY)) ** 0.5,
    }


def _leaders(found: Text | Assessment, gaps: np.ndarray) -> int:
    """How many gaps a row of dots leads across. An engine reads them as letters, and garbles their ends."""
    assert found.x_height
    count, reach = 0, round(_DOT_REACH * found.x_height)
    for index in np.flatnonzero(gaps > _COLUMN_GAP).tolist():
        (_, _, left, foot), right = found.boxes[index], found.boxes[index + 1, 0]
        inked = found.ink[max(0, foot - 2 * reach) : foot + reach // 2, left:right].max(axis=0, initial=0)
        dots = np.count_nonzero(inked[1:] > inked[:-1])
        count += bool(dots > max(_FEWEST_DOTS, gaps[index] / _WIDEST_LEADER))
    return count


def _of_most_runs(
    reading: reader.Reading, tall: np.ndarray, words: np.ndarray, gaps: np.ndarray, in_word: np.ndarray
) -> Signs:
    """Without the worst runs of characters. A line in another size looks ruined, yet reads well."""

    def run_means(values: np.ndarray, counted: np.ndarray) -> np.ndarray:
        run = np.arange(len(values)) // _RUN
        return np.bincount(run, values * counted) / np.maximum(np.bincount(run, counted), 1)

    def typical(values: np.ndarray) -> np.ndarray:
        return values <= np.quantile(values, _TYPICAL_RUNS) if len(values) else values.astype(bool)

    kept = typical(run_means(reading.doubt, reading.letters & tall)).repeat(_RUN)[: len(tall)]
    doubts = _of_reading(reader.Reading(*(part[kept] for part in reading)), tall[kept], words[kept])
    variances = (run_means(gaps**2, in_word) - run_means(gaps, in_word) ** 2).clip(0)
    return {
        **{f"typical_{name}": value for name, value in doubts.items() if name != "accents"},
        "typical_uneven_gaps": _mean(variances[typical(variances)]) ** 0.5,
    }


def _of_script(reading: reader.Reading, tall: np.ndarray, words: np.ndarray) -> Signs:
    """The shares of the words that an engine may misread however well they are printed."""
    shares = dict(zip(reader.SCRIPTS, reading.scripts[tall].mean(axis=0), strict=True))
    blackletter, greek = (
        float(np.interp(shares[script], (_STRAY_SCRIPT, 1 - _STRAY_SCRIPT), (0, 1)))
        for script in ("blackletter", "greek")
    )
    long_s = reading.are(reader.LONG_S) & tall & (reading.doubt < _LIKELY)
    with_long_s = len(np.unique(words[long_s])) / len(np.unique(words))
    # An engine knows the long s in blackletter, and takes it for an f in roman type.
    with_long_s = max(0, with_long_s - _STRAY_LONG_S) * (1 - blackletter)
    return dict(zip(SCRIPT_SHARES, (with_long_s, blackletter, greek), strict=True))


def _weights(patches: np.ndarray) -> np.ndarray:
    """The ink in the square of one x-height in the middle of each letter."""
    top, left = (np.array(patches.shape[1:]) - X_HEIGHT) // 2
    return patches[:, top : top + X_HEIGHT, left : left + X_HEIGHT].mean(axis=(1, 2))


def _of_ink(weights: np.ndarray) -> Signs:
    return {"heavy": _mean(weights), "uneven_weight": weights.std() / max(_mean(weights), _LEAST_WEIGHT)}


def _of_spacing(boxes: np.ndarray, gaps: np.ndarray, in_line: np.ndarray, in_word: np.ndarray) -> Signs:
    left, top, right, bottom = boxes.T
    small = np.abs(bottom - top - 1) < _SMALL_LETTER
    steps = np.abs(np.diff(bottom))[in_word & small[1:] & small[:-1]]
    return {
        "wobble": _mean(np.minimum(steps, _MOST_WOBBLE)),
        "uneven_gaps": _mean((gaps[in_word] - _mean(gaps[in_word])) ** 2) ** 0.5,
        "touching": _log(_mean(gaps[in_line] <= _TOUCHING)),
        "wide_set": min(_mean(np.diff(left + right)[in_word] / 2), _WIDEST_SET),
    }


def _of_one_threshold(ink: np.ndarray, found: Text | Assessment) -> tuple[Signs, int]:
    """What one threshold for the whole page leaves of the text. Tesseract finds its lines in that.

    Also counts the dots that belong to no character, which it reads as stops and letters.
    """
    assert found.x_height
    step = _step(found)
    x = found.x_height / step
    columns, rows = np.minimum(_centres(found.boxes) / step, np.array(ink.shape[::-1]) - 1).astype(int).T

    # Margins, pictures and borders are no part of the text, so all is measured at the characters.
    cell = max(1, min(round(x / _CELLS), *ink.shape))
    cover = reduce(ink, cell)
    height, width = cover.shape

    def at(image: np.ndarray, down: np.ndarray = rows, across: np.ndarray = columns) -> np.ndarray:
        return image[np.minimum(down // cell, height - 1), np.minimum(across // cell, width - 1)]

    def window(across: float, down: float) -> tuple[int, int]:
        return round(across * x / cell) | 1, round(down * x / cell) | 1

    solid = (cv2.erode(cover, np.ones(window(1, 1), np.uint8)) > _SOLID).astype(np.float32)
    text = np.zeros_like(cover)
    text[np.minimum(rows // cell, height - 1), np.minimum(columns // cell, width - 1)] = 1
    lettered, text = (
        cv2.dilate(text, np.ones(window(*size), np.uint8)) for size in (_A_LETTER, _AROUND_TEXT)
    )

    runs = find_runs(ink)
    piece = components(ink, runs)
    left, top, right, bottom = runs.boxes(piece).T
    middles = (top + bottom) // 2, (left + right) // 2
    wide, high = (right - left) / x, (bottom - top) / x
    area = np.bincount(piece, runs.right - runs.left) / x**2
    dirt = np.count_nonzero((area > _SPECK) & (high <= _DOT) & (at(lettered, *middles) == 0))
    own = at(text, *middles) > 0
    wide, high, area = wide[own], high[own], area[own]
    letters, total = (high >= _LETTER) & (high < _TWO_LINES), max(area[high < _PICTURE].sum(), 1)
    return {
        "flooded": _log(_mean(at(solid)), _RARE_FLOOR),
        "near_flood": _log(_mean(np.sqrt(np.abs(at(cv2.blur(solid, window(*_AROUND_FLOOD)))))), _RARE_FLOOR),
        "blackened": _log(_mean(at(cv2.blur(cover, window(*_FEW_LETTERS))) > _BLACKENED), _RARE_FLOOR),
        "specks": _log(np.count_nonzero(area < _SPECK) / len(rows)),
        "fragments": area[high < _LETTER].sum() / total,
        "lost_letters": -_log(min(np.count_nonzero(letters) / len(rows), 1)),
        "joined_letters": _log(area[letters & (wide > _TWO_LETTERS)].sum() / total),
        "joined_lines": _log(area[(high >= _TWO_LINES) & (high < _PICTURE)].sum() / total, _RARE_FLOOR),
    }, int(dirt)


def _step(found: Text | Assessment) -> int:
    return max(1, min(int((found.x_height or 0) / _THRESHOLD_X_HEIGHT), *found.ink.shape))


def _thresholded(
    pixels: np.ndarray, plain: np.ndarray | None, found: Text | Assessment
) -> tuple[np.ndarray, float]:
    """Upright, with ink at 255; and how far apart the mean tones on the two sides of the threshold are.

    `plain` is the page with dark ink on plain paper, if that is at hand.
    """
    step = _step(found)
    grey = ~as_grey((pixels if plain is None else plain)[::step, ::step])
    upright = turned(grey, found.quarter_turns, found.skew)
    if plain is None:
        sample, dark = (cv2.resize(image, _POLARITY_SAMPLE).ravel() for image in (upright, found.darkness))
        if np.cov(sample.astype(float), dark.astype(float))[0, 1] < 0:
            upright = turned(grey := ~grey, found.quarter_turns, found.skew)
    counts, tones = histogram(grey), np.arange(256)
    cut = otsu(counts)
    paper, print_ = (
        counts[side] @ tones[side] / max(counts[side].sum(), 1) for side in (tones <= cut, tones > cut)
    )
    ink = cv2.threshold(upright, cut, 255, cv2.THRESH_BINARY)[1]
    # An engine takes rules and underlines away. Serifs that have run together lie within the characters.
    if (rules := find_rules(ink, (found.x_height or 0) / step, _UNDERLINE)) is None:
        return ink, print_ - paper
    feet = found.boxes[:, 1] + np.minimum(found.boxes[:, 3] - found.boxes[:, 1], found.x_height or 0)
    for left, top, right, foot in (np.column_stack([found.boxes[:, :3], feet]) / step).astype(int).tolist():
        rules[top : foot + 1, left : right + 1] = 0
    return cv2.subtract(ink, rules), print_ - paper
