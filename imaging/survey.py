"""The size and direction of a page's text, measured on its ink."""

from dataclasses import dataclass

import cv2
import numpy as np

from imaging.binarize import reduce

_SMALLEST = 3  # px: no thinner thing is a letter
_BINS_AN_OCTAVE = 4
_CANDIDATES = 3
_LEAST_SKEW = 0.7  # degrees: lines are followed through less, and turning a page blurs it
# Latin text has several times more ink above its small letters than below. Capitals have neither.
_UPSIDE_DOWN = 1.25


@dataclass(frozen=True)
class Survey:
    quarter_turns: int  # anticlockwise, to set the page upright
    skew: float  # degrees anticlockwise, after those turns
    x_height: float  # px


def survey(ink: np.ndarray) -> Survey | None:
    """None if nothing on the page could be a line of letters."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(ink.view(np.uint8), connectivity=8)
    sides = stats[:, 2:4].copy()
    sides[0] = 0
    thin, long = sides.min(axis=1), sides.max(axis=1)
    trials = [(*_direction(labels, thin, size), size) for size in _letter_sizes(thin, long)]
    if not trials:
        return None
    _, angle, size = max(trials)
    turns = round(angle / 90)
    skew = angle - 90 * turns
    skew = skew if abs(skew) >= _LEAST_SKEW else 0.0
    level = turned(ink * np.uint8(255), turns, skew) > 127
    measured = _bodies(level, size)
    if measured is None:
        return None
    x_height, above, below = measured
    upside_down = below > above * (1 if turns else _UPSIDE_DOWN)
    return Survey((turns + 2 * upside_down) % 4, skew, x_height)


def turned(image: np.ndarray, quarter_turns: int, skew: float) -> np.ndarray:
    """Turn an 8-bit image anticlockwise, on a canvas of zeros that holds all of it."""
    if quarter_turns % 4:
        codes = (cv2.ROTATE_90_COUNTERCLOCKWISE, cv2.ROTATE_180, cv2.ROTATE_90_CLOCKWISE)
        image = cv2.rotate(image, codes[quarter_turns % 4 - 1])
    if not skew:
        return image
    size = np.array(image.shape[::-1])
    matrix = cv2.getRotationMatrix2D(((size - 1) / 2).tolist(), skew, 1)
    grown = np.ceil(np.abs(matrix[:, :2]) @ size).astype(int)
    matrix[:, 2] += (grown - size) / 2
    return cv2.warpAffine(image, matrix, grown.tolist())


def _letter_sizes(thin: np.ndarray, long: np.ndarray) -> list[float]:
    """The commonest sizes of component. The shorter side is used, as touching letters do not change it."""
    letters = thin >= _SMALLEST
    if not letters.any():
        return []
    thin, long = thin[letters], long[letters]
    bins = np.rint(np.log2(thin) * _BINS_AN_OCTAVE).astype(int)
    kernel = [1, 2, 3, 2, 1]
    weights = np.convolve(np.bincount(bins, np.minimum(long, 10 * thin) * np.sqrt(thin)), kernel)[2:-2]
    counts = np.convolve(np.bincount(bins), kernel)[2:-2] / 3
    weights *= counts / (counts + 10)
    sizes = []
    while len(sizes) < _CANDIDATES and weights.max() > 0:
        peak = int(weights.argmax())
        sizes.append(2 ** (peak / _BINS_AN_OCTAVE))
        weights[weights < 0.1 * weights[peak]] = 0
        weights[max(0, peak - _BINS_AN_OCTAVE) : peak + _BINS_AN_OCTAVE + 1] = 0
    return sizes


def _direction(labels: np.ndarray, thin: np.ndarray, size: float) -> tuple[float, float]:
    """How strongly the components of a size form lines, and the anticlockwise turn that levels them.

    Blurred until letters merge, lines of text are stripes, and all their gradients point one way.
    """
    stride = max(1, int(size / 6))
    chosen = ((thin >= size / 2.2) & (thin <= size * 2.5)) * np.uint8(255)
    factor = max(1, round(size / stride / 3))
    small = reduce(chosen.take(labels[::stride, ::stride]), factor).astype(np.float32)
    cell = stride * factor
    stripes = cv2.GaussianBlur(small, (0, 0), 0.6 * size / cell)
    dx, dy = cv2.Scharr(stripes, -1, 1, 0), cv2.Scharr(stripes, -1, 0, 1)
    tile = round(4 * size / cell)
    along, across, energy = (
        reduce(part, tile) for part in (dy * dy - dx * dx, 2 * dx * dy, dx * dx + dy * dy)
    )
    # Each tile has about one vote, so that a dark picture does not outweigh the text.
    votes = (along - 1j * across) / (energy + 0.2 * energy.max() + 1e-9)
    total = votes.sum()
    for _ in range(2):
        # The ends of lines, and tiles that hold no text, vote at random: they are left out.
        total = votes[np.abs(np.angle(votes * np.conj(total))) < np.radians(16)].sum() or total
    return float(abs(total) * small.size / votes.size * cell**2 / size), float(
        np.degrees(np.angle(total)) / 2
    )


def _bodies(ink: np.ndarray, size: float) -> tuple[float, float, float] | None:
    """The x-height, and the ink just above and just below the small letters.

    Smeared along the lines, words become bars, which are most often as tall as an x.
    """
    stride = max(1, round(size / 4))
    columns = cv2.dilate(ink.view(np.uint8), np.ones((1, stride), np.uint8))[:, ::stride]
    bar = np.ones((1, 2 * round(0.6 * size / stride) + 1), np.uint8)
    bars = cv2.morphologyEx(cv2.morphologyEx(columns, cv2.MORPH_CLOSE, bar), cv2.MORPH_OPEN, bar)
    flat = np.pad(bars.T, ((0, 0), (1, 1))).ravel()
    tops, bottoms = np.flatnonzero(flat[1:] != flat[:-1]).reshape(-1, 2).T
    heights = bottoms - tops
    plausible = (heights >= max(0.6 * size, _SMALLEST)) & (heights <= 2.5 * size)
    if not plausible.any():
        return None
    mass = np.bincount(heights[plausible], heights[plausible])
    spread = max(1, round(size / 16))
    mass = np.convolve(mass, np.bartlett(2 * spread + 3))[spread + 1 :]
    # Capitals and figures make a second, higher peak.
    peak = int(mass.argmax())
    lower = slice(round(0.62 * peak), round(0.8 * peak) + 1)
    if mass[lower].max() > 0.6 * mass[peak] and mass[lower].max() > mass[lower][[0, -1]].max():
        peak = lower.start + int(mass[lower].argmax())
    x_height = float(peak)
    for _ in range(3):
        closeness = np.exp(-0.5 * ((heights - x_height) / max(0.7, 0.07 * x_height)) ** 2)
        x_height = float(np.average(heights, weights=closeness))
    near = closeness > 0.5
    plain = np.pad(columns.T, ((0, 0), (1, 1))).ravel()
    reach = max(1, round(0.25 * x_height))
    above = plain.take(tops[near] - reach + 1, mode="clip").sum()
    below = plain.take(bottoms[near] + reach, mode="clip").sum()
    return x_height, float(above), float(below)
