"""Whether a page holds text, which way up it is, and its x-height."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from imaging.binarize import threshold
from imaging.direction import SMALLEST_LETTER, guesses
from imaging.geometry import busiest, reduce, turned, zoomed
from imaging.lines import X_CELLS, find_ridges

_SAMPLE_SIDE = 4096  # px: of a larger sheet, only the busiest part is surveyed
_TRIAL_SIDE = 200  # x-heights: a guess is tried on no more of the page than this
_LEAST_SKEW = 0.7  # degrees: lines are followed through less, and turning a page blurs it
# Latin text has several times more ink above its small letters than below, and its lines are sharper at the
# foot, which still shows when heavy type has run together. The two add up, as the logarithm of a ratio.
_BASELINE_WEIGHT = 5
_UPSIDE_DOWN = 0.3  # the evidence needed to turn over a page whose lines are level as it is
_GRAIN_SIZE = 6  # px of x-height: dither and grain make lines up to this size
_FAINTEST_BAND = 0.04
_CLEARLY_BETTER = 1.3  # a later guess must explain this many times as much ink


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
    def is_text(self) -> bool:
        """Whether the lines alone show it, whatever their letters. Photographs have a few by chance."""
        if self.x_height <= _GRAIN_SIZE:
            return self.share > (0.3 if self.length > 200 else 0.45)
        # The more lines there are, the more of the ink may be noise between them.
        return self.share > float(np.interp(self.length, (100, 200, 400), (0.45, 0.22, 0.1)))

    @property
    def is_settled(self) -> bool:
        """Whether no other guess is worth trying. Rows of serifs can pass for small, poor lines."""
        return self.length > 0 and self.share > (0.2 if self.length > 300 and self.x_height > 10 else 0.45)


def survey(dark: np.ndarray, cut: int) -> Survey | None:
    """Try guesses until one explains the ink, which is what is darker than `cut`."""
    best = None
    for trial in _trials(_above(busiest(dark, _SAMPLE_SIDE), cut)):
        if trial.share > (_CLEARLY_BETTER * best.share if best else 0):
            best = trial
            if best.is_settled:
                break
    return best


def _views(page: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """The page, then as seen from further off, where speckle fades to grey and fragments join up."""
    yield 1, page
    for distance in (2, 4):
        far = cv2.GaussianBlur(reduce(page, distance), (0, 0), 0.9)
        yield distance, _above(far, threshold(far))
    far = cv2.GaussianBlur(far.astype(np.float32), (0, 0), 1.2)
    yield distance, (far > 1.3 * far.mean()) * np.uint8(255)


def _trials(page: np.ndarray) -> Iterator[Survey]:
    for distance, view in _views(page):
        for size, angle in guesses(view):
            turns = round(angle / 90)
            skew = angle - 90 * turns if abs(angle - 90 * turns) >= _LEAST_SKEW else 0.0
            level = _levelled(view, size, turns, skew)
            if (bodies := _bodies(level, size)) is None:
                continue
            x_height, above, below = bodies
            if distance > 1:
                x_height *= distance
                level = _levelled(page, x_height, turns, skew)
                # From far off letters look taller than they are.
                if (close := _bodies(level, x_height)) and 0.7 < close[0] / x_height < 1:
                    x_height, above, below = close
            factor = 2 ** int(np.log2(max(1, x_height / X_CELLS)))
            cover = zoomed(reduce(level, factor), factor * X_CELLS / x_height)
            ridges = find_ridges(cover)
            # A few letters are no evidence of which way is up.
            upright = np.log((above + x_height) / (below + x_height))
            upright += _BASELINE_WEIGHT * min(1, ridges.length / 200) * _baseline_lead(cover)
            upside_down = bool(upright < (0 if turns else -_UPSIDE_DOWN))
            yield Survey(
                (turns + 2 * upside_down) % 4, skew, x_height, ridges.share, ridges.length, ridges.band
            )


def _baseline_lead(cover: np.ndarray) -> float:
    """How much sharper the lines' lower edges are than their upper ones, from -1 to 1."""
    along = cv2.blur(cover, (4 * X_CELLS + 1, 1))[:, ::X_CELLS].astype(np.float32)
    falls = np.clip(along[:-1] - along[1:], -150, 150)  # a rule or a border counts as no more than type
    cubes = falls * falls * falls
    return float(cubes.sum() / (np.abs(cubes).sum() + 1))


def _levelled(ink: np.ndarray, size: float, turns: int, skew: float) -> np.ndarray:
    level = turned(busiest(ink, round(_TRIAL_SIDE * size)), turns, skew)
    return _above(level, 127) if skew else level


def _above(image: np.ndarray, cut: int) -> np.ndarray:
    return cv2.threshold(image, cut, 255, cv2.THRESH_BINARY)[1]


def _bodies(ink: np.ndarray, size: float) -> tuple[float, int, int] | None:
    """The x-height, and the ink just above and just below the small letters.

    Smeared along the lines, words become bars, which are most often as tall as an x.
    """
    stride = max(1, round(size / 4))
    columns = cv2.dilate(ink, np.ones((1, stride), np.uint8))[:, ::stride]
    bar = np.ones((1, 2 * round(0.7 * size / stride) + 1), np.uint8)
    bars = cv2.morphologyEx(cv2.morphologyEx(columns, cv2.MORPH_CLOSE, bar), cv2.MORPH_OPEN, bar)
    flat, plain = (np.pad(cv2.transpose(image), ((0, 0), (1, 1))).ravel() for image in (bars, columns))
    tops, bottoms = np.flatnonzero(flat[1:] != flat[:-1]).reshape(-1, 2).T + 1
    heights = bottoms - tops
    plausible = (heights >= max(0.6 * size, SMALLEST_LETTER)) & (heights <= 2.5 * size)
    if not plausible.any():
        return None
    x_height = _commonest_height(heights[plausible], max(1, round(size / 16)))
    near = np.abs(heights - x_height) <= max(1, 0.12 * x_height)
    reach = max(1, round(0.25 * x_height))
    above, below = (
        int(np.count_nonzero(plain.take(rows[near], mode="clip")))
        for rows in (tops - reach - 1, bottoms + reach)
    )
    return x_height, above, below


def _commonest_height(heights: np.ndarray, spread: int) -> float:
    mass = np.convolve(np.bincount(heights, heights), np.bartlett(2 * spread + 3))[spread + 1 :]
    peak = int(mass.argmax())
    # Capitals and figures make a second, higher peak.
    lower = slice(round(0.62 * peak), round(0.8 * peak) + 1)
    if mass[lower].max() > max(0.6 * mass[peak], *mass[lower][[0, -1]]):
        peak = lower.start + int(mass[lower].argmax())
    height = float(peak)
    for _ in range(3):
        closeness = np.exp(-0.5 * ((heights - height) / max(0.7, 0.07 * height)) ** 2)
        height = float(np.average(heights, weights=closeness))
    return height
