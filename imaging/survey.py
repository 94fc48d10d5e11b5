"""Whether a page holds text, which way up it is, and its x-height."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import cv2
import numpy as np

from imaging.binarize import threshold
from imaging.direction import SMALLEST_LETTER, guesses
from imaging.geometry import busiest, reduce, shrunk, turned
from imaging.lines import X_CELLS, find_ridges
from imaging.rules import without_rules

_SAMPLE_SIDE = 4096  # px: of a larger sheet, only the busiest part is surveyed
_TRIAL_SIDE = 200  # x-heights: a guess is tried on no more of the page than this
_LEAST_SKEW = 0.7  # degrees: lines are followed through less, and turning a page blurs it
_CLEARLY_BETTER = 1.3  # a later guess must explain this many times as much ink
_FEWEST_LETTERS = 3  # letter sizes to the page's longer side: anything larger is a frame or a picture
_HALF = 127  # of 255
_THICK_STROKE, _STROKE_ROWS = 4.5, 16  # px in the mean run of ink, along one row in this many

# What makes text. Shares are of the ink that stands in lines, and lengths are of those lines, in x-heights.
_GRAIN_SIZE = 6  # px of x-height: dither and grain make lines up to this size
_FAINTEST_BAND = 0.04  # a quarter of the lightest print's cover
_CLEAR_SHARE = 0.45  # no photograph reaches it
_SHARE_BY_LENGTH = {100: _CLEAR_SHARE, 200: 0.22, 400: 0.1}  # the more lines, the more noise may lie between
_GRAIN_SHARE, _GRAIN_LENGTH = 0.3, 200  # lines as small as grain need this much, if they are this long
_SETTLED_SHARE, _SETTLED_LENGTH = 0.2, 300  # no other guess betters five lines with this much of the ink
_ONE_LINE = 60  # x-heights: with less, a guess may have found only a heading or a stamp
_DISPLAY_TYPE, _OUTNUMBERING = 3.5, 3  # times: those are larger than the body, and it is longer
_BODY_LENGTH, _BODY_SHARE = 150, 0.03  # and has at least this much
_FAX_SIZE, _FAX_LENGTH, _FAX_SHARE = (
    5,
    400,
    0.15,
)  # a form at 100 dpi has more lines than grain
_MIXED_SHARE = {100: 1, 200: 0.66, 900: 0.42}  # by length: lines with more of the ink are of one size
_SERIF_SIZE = 10  # px: up to this, a line may be a row of a larger type's serifs

# Seen from further off.
_DISTANCES = (2, 4)
_FAR_BLUR, _FARTHEST_BLUR = 0.9, 1.2  # px there: closes the gaps between fragments, and then between letters
_DENSER = 1.3  # times the mean ink: a line of type, in a storm of specks
_LEAST_SHRINKING = 0.7  # from far off a letter looks taller, but a closer look that is under this is wrong

# Which way is up. Latin text has several times more ink above its small letters than below, and its lines are
# sharper at the foot, which still shows when heavy type has run together. The two add up, as a logarithm.
_BASELINE_WEIGHT = 5
_BASELINE_LENGTH = 200  # x-heights of lines from which their feet count in full
_UPSIDE_DOWN = 0.3  # the evidence needed to turn over a page whose lines are level as it is
_STEEPEST_FALL = 150  # of 255: a rule or a border counts as no more than type

# The x-height. Lengths are in the guessed size of a letter.
_COLUMNS = 4  # looked at in each letter
_SMEAR = 0.7  # to either side: joins the letters of a word
_PLAUSIBLE = (0.6, 2.5)  # heights of a word's bar
_SAME_HEIGHT = 0.12  # bars this close to the x-height are of small letters
_OUTSIDE = 0.25  # from the small letters: where ascenders and descenders are counted
_HEIGHT_BINS = 16  # the histogram of heights is smoothed over one of this many parts of a letter
_X_TO_CAPITAL = (0.62, 0.8)  # in any typeface
_LOWER_PEAK = 0.6  # of the capitals' peak: what the small letters' must reach
_HEIGHT_SPREAD, _PIXEL_SPREAD = 0.07, 0.7  # among small letters: as a share, and at least, in px
_REFINEMENTS = 3  # of the peak, to a fraction of a pixel


@dataclass(frozen=True)
class Survey:
    quarter_turns: int  # anticlockwise, to set the page upright
    skew: float  # degrees anticlockwise, after those turns
    x_height: float  # px
    share: float  # of the ink that is in lines; clean text has 0.5 to 0.8
    length: float  # x-heights of long, straight lines; a line of a book has about 60
    band: float  # the lines' mean cover of ink; print has 0.15 to 0.5, and a ruled line none

    @property
    def may_be_text(self) -> bool:
        """Whether sound letters could show it. The smallest are as likely the paper's grain."""
        return self.x_height > _GRAIN_SIZE and self.band > _FAINTEST_BAND

    @property
    def may_be_hairlines(self) -> bool:
        """Whether it could be type so thin that its lines have next to no ink."""
        return self.x_height > _SERIF_SIZE and self.band > _FAINTEST_BAND / 2 and self.share > _FAX_SHARE

    @property
    def is_text(self) -> bool:
        """Whether the lines alone show it, whatever their letters. Photographs have a few by chance."""
        if self.x_height <= _GRAIN_SIZE:
            if self.x_height > _FAX_SIZE and self.length > _FAX_LENGTH and self.band > _FAINTEST_BAND:
                return self.share > _FAX_SHARE
            return self.share > (_GRAIN_SHARE if self.length > _GRAIN_LENGTH else _CLEAR_SHARE)
        return self.share > float(
            np.interp(self.length, list(_SHARE_BY_LENGTH), list(_SHARE_BY_LENGTH.values()))
        )

    @property
    def may_be_mixed(self) -> bool:
        """Whether type of other sizes may hold much of the ink that these lines do not."""
        most = np.interp(self.length, list(_MIXED_SHARE), list(_MIXED_SHARE.values()), right=0)
        return bool(self.share < most)

    @property
    def is_settled(self) -> bool:
        """Whether no other guess is worth trying. Rows of serifs can pass for small, poor lines."""
        plenty = self.length > _SETTLED_LENGTH and self.x_height > _SERIF_SIZE
        return self.length > _ONE_LINE and self.share > (_SETTLED_SHARE if plenty else _CLEAR_SHARE)


def survey(
    dark: np.ndarray,
    cut: int,
    tries: int | None = None,
    sideways: bool | None = None,
    least_x_height: float = 0,
) -> Survey | None:
    """Try guesses, or that many, until one explains the ink, which is what is darker than `cut`.

    `sideways` says which way the lines run, and `least_x_height` how small the type can be, if that is known.
    """
    best = None
    for trial in islice(_trials(_above(busiest(dark, _SAMPLE_SIDE), cut), sideways), tries):
        if trial.x_height >= least_x_height and _is_better(trial, best):
            best = trial
            if best.is_settled:
                break
    return best


def _is_better(trial: Survey, best: Survey | None) -> bool:
    if best and (_is_body(trial, best) or _is_body(best, trial)):
        return _is_body(trial, best)
    return trial.share > (_CLEARLY_BETTER * best.share if best else 0)


def _is_body(one: Survey, other: Survey) -> bool:
    """A heading, a stamp or a border may hold more ink than all the small text, but it has fewer lines."""
    outnumbers = one.length > max(_BODY_LENGTH, _OUTNUMBERING * other.length)
    # Seen from the side, the stems of bent lines of text make small lines too.
    smaller = (
        other.x_height > _DISPLAY_TYPE * one.x_height and one.quarter_turns % 2 == other.quarter_turns % 2
    )
    return outnumbers and smaller and one.share > _BODY_SHARE and one.may_be_text


def _views(page: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """The page, then as seen from further off, where speckle fades to grey and fragments join up."""
    yield 1, page
    for distance in _DISTANCES:
        far = cv2.GaussianBlur(reduce(page, distance), (0, 0), _FAR_BLUR)
        yield distance, _above(far, threshold(far))
    far = cv2.GaussianBlur(far.astype(np.float32), (0, 0), _FARTHEST_BLUR)
    yield distance, (far > _DENSER * far.mean()) * np.uint8(255)


def _guesses(page: np.ndarray) -> Iterator[tuple[float, float]]:
    """Where strokes are thick, a copy of half the size shows the letters as well, four times faster."""
    rows = page[::_STROKE_ROWS]
    strokes = np.count_nonzero(rows[:, 1:] > rows[:, :-1])
    if min(page.shape) < 2 or np.count_nonzero(rows) < _THICK_STROKE * strokes:
        yield from guesses(page)
        return
    half = _above(reduce(page, 2), _HALF)
    yield from ((2 * size, angle) for size, angle in islice(guesses(half), 1))
    yield from guesses(page)


def _trials(page: np.ndarray, sideways: bool | None) -> Iterator[Survey]:
    for distance, view in _views(page):
        for size, angle in _guesses(view) if distance == 1 else guesses(view):
            turns = round(angle / 90)
            if size * _FEWEST_LETTERS > max(view.shape) or sideways == (turns % 2 == 0):
                continue
            skew = angle - 90 * turns if abs(angle - 90 * turns) >= _LEAST_SKEW else 0.0
            level = _levelled(view, size, turns, skew)
            if (bodies := _bodies(level, size)) is None:
                continue
            x_height, above, below = bodies
            if distance > 1:
                x_height *= distance
                level = _levelled(page, x_height, turns, skew)
                if (close := _bodies(level, x_height)) and _LEAST_SHRINKING < close[0] / x_height < 1:
                    x_height, above, below = close
            cover = shrunk(level, X_CELLS / x_height)
            ridges = find_ridges(cover)
            # A few letters are no evidence of which way is up.
            upright = np.log((above + x_height) / (below + x_height))
            upright += _BASELINE_WEIGHT * min(1, ridges.length / _BASELINE_LENGTH) * _baseline_lead(cover)
            upside_down = bool(upright < (0 if turns else -_UPSIDE_DOWN))
            yield Survey(
                (turns + 2 * upside_down) % 4, skew, x_height, ridges.share, ridges.length, ridges.band
            )


def _baseline_lead(cover: np.ndarray) -> float:
    """How much sharper the lines' lower edges are than their upper ones, from -1 to 1."""
    along = cv2.blur(cover, (4 * X_CELLS + 1, 1))[:, ::X_CELLS].astype(np.float32)
    falls = np.clip(along[:-1] - along[1:], -_STEEPEST_FALL, _STEEPEST_FALL)
    cubes = falls * falls * falls
    return float(cubes.sum() / (np.abs(cubes).sum() + 1))


def _levelled(ink: np.ndarray, size: float, turns: int, skew: float) -> np.ndarray:
    level = turned(busiest(ink, round(_TRIAL_SIDE * size)), turns, skew)
    return without_rules(_above(level, _HALF) if skew else level, size)


def _above(image: np.ndarray, cut: int) -> np.ndarray:
    return cv2.threshold(image, cut, 255, cv2.THRESH_BINARY)[1]


def x_height_near(ink: np.ndarray, size: float) -> float | None:
    """Of level lines whose letters are about this many pixels tall."""
    bodies = _bodies(ink, size)
    return bodies[0] if bodies else None


def _bodies(ink: np.ndarray, size: float) -> tuple[float, int, int] | None:
    """The x-height, and the ink just above and just below the small letters.

    Smeared along the lines, words become bars, which are most often as tall as an x.
    """
    stride = max(1, round(size / _COLUMNS))
    columns = cv2.dilate(ink, np.ones((1, stride), np.uint8))[:, ::stride]
    bar = np.ones((1, 2 * round(_SMEAR * size / stride) + 1), np.uint8)
    bars = cv2.morphologyEx(cv2.morphologyEx(columns, cv2.MORPH_CLOSE, bar), cv2.MORPH_OPEN, bar)
    flat, plain = (np.pad(cv2.transpose(image), ((0, 0), (1, 1))).ravel() for image in (bars, columns))
    tops, bottoms = np.flatnonzero(flat[1:] != flat[:-1]).reshape(-1, 2).T + 1
    heights = bottoms - tops
    plausible = (heights >= max(_PLAUSIBLE[0] * size, SMALLEST_LETTER)) & (heights <= _PLAUSIBLE[1] * size)
    if not plausible.any():
        return None
    x_height = _commonest_height(heights[plausible], max(1, round(size / _HEIGHT_BINS)))
    near = np.abs(heights - x_height) <= max(1, _SAME_HEIGHT * x_height)
    reach = max(1, round(_OUTSIDE * x_height))
    above, below = (
        int(np.count_nonzero(plain.take(rows[near], mode="clip")))
        for rows in (tops - reach - 1, bottoms + reach)
    )
    return x_height, above, below


def _commonest_height(heights: np.ndarray, spread: int) -> float:
    mass = np.convolve(np.bincount(heights, heights), np.bartlett(2 * spread + 3))[spread + 1 :]
    peak = int(mass.argmax())
    # Capitals and figures make a second, higher peak.
    lower = slice(round(_X_TO_CAPITAL[0] * peak), round(_X_TO_CAPITAL[1] * peak) + 1)
    if mass[lower].max() > max(_LOWER_PEAK * mass[peak], *mass[lower][[0, -1]]):
        peak = lower.start + int(mass[lower].argmax())
    height = float(peak)
    for _ in range(_REFINEMENTS):
        closeness = np.exp(-0.5 * ((heights - height) / max(_PIXEL_SPREAD, _HEIGHT_SPREAD * height)) ** 2)
        height = float(np.average(heights, weights=closeness))
    return height
