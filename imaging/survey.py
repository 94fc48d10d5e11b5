"""The size and direction of a page's text, measured on its ink."""

from dataclasses import dataclass

import cv2
import numpy as np

from imaging.binarize import reduce

_SMALLEST = 3  # px: no thinner thing is a letter
_BINS_AN_OCTAVE = 4
_CANDIDATES = 3
_ANGLE_STEP = 0.25  # degrees
_ANGLES = np.arange(-45, 135, _ANGLE_STEP)
_LINE_PITCHES = (1.6, 7)  # letter sizes from one line to the next: set solid, to double-spaced
_SPECTRUM_SIDE = 384  # cells of a third of a letter: a page's worth of lines
_CLEAR_LINES = 0.2  # of the power, within two degrees of one direction; noise has 0.02
_MOST_OF_THE_TEXT = 0.3  # of the ink, in bars of one height; ascenders and capitals hold much of the rest
_CLEARLY_MORE = 1.5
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
    trials = []
    for size in _letter_sizes(thin, long):
        trials.append((*_direction(labels, thin, size), size))
        if trials[-1][0] > _CLEAR_LINES:
            break
    if not trials:
        return None
    _, angle, size = max(trials)
    turns = round(angle / 90)
    skew = angle - 90 * turns
    skew = skew if abs(skew) >= _LEAST_SKEW else 0.0
    level = turned(ink * np.uint8(255), turns, skew) > 127
    best = None
    # On a shattered page the commonest component is a fragment, and letters are larger.
    for factor in (1, 2, 4):
        found = _bodies(level, size * factor)
        if found and (best is None or found.share > _CLEARLY_MORE * best.share):
            best = found
        if best and best.share > _MOST_OF_THE_TEXT:
            break
    if best is None:
        return None
    upside_down = best.below > best.above * (1 if turns else _UPSIDE_DOWN)
    return Survey((turns + 2 * upside_down) % 4, skew, best.x_height)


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
    """How clearly the components of a size form lines, from 0 to 1, and the turn that levels them.

    Lines of text are stripes, which put their power on one ray of the spectrum.
    """
    stride = max(1, int(size / 6))
    chosen = ((thin >= size / 2.2) & (thin <= size * 2.5)) * np.uint8(255)
    factor = max(1, round(size / stride / 3))
    small = busiest(reduce(chosen.take(labels[::stride, ::stride]), factor), _SPECTRUM_SIDE)
    cells = size / (stride * factor)
    side = cv2.getOptimalDFTSize(max(*small.shape, 128))
    canvas = np.zeros((side, side), np.float32)
    canvas[: small.shape[0], : small.shape[1]] = small - cv2.blur(small, (round(8 * cells),) * 2).astype(
        np.float32
    )
    spectrum = cv2.dft(canvas, flags=cv2.DFT_COMPLEX_OUTPUT)
    power = spectrum[..., 0] ** 2 + spectrum[..., 1] ** 2
    radii = np.arange(side / (_LINE_PITCHES[1] * cells), side / (_LINE_PITCHES[0] * cells), dtype=np.float32)
    radians = np.radians(_ANGLES, dtype=np.float32)[:, None]
    rays = cv2.remap(
        power, -np.sin(radians) * radii, np.cos(radians) * radii, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP
    ).sum(axis=1, dtype=float)
    around = np.arange(-8, 9)
    broad = rays.take(np.arange(len(rays))[:, None] + around, mode="wrap")
    peak = (broad @ np.bartlett(len(around))).argmax()
    top = broad[peak] ** 3
    return float(broad[peak].sum() / (rays.sum() + 1)), float(
        _ANGLES[peak] + _ANGLE_STEP * (top @ around) / (top.sum() + 1)
    )


def busiest(image: np.ndarray, side: int) -> np.ndarray:
    """The part of an 8-bit image, at most `side` square, with the most edges."""
    if max(image.shape) <= side:
        return image
    step = side // 16
    edges = cv2.morphologyEx(image, cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8))
    grid = cv2.resize(
        edges, [-(-length // step) for length in image.shape[::-1]], interpolation=cv2.INTER_AREA
    )
    load = cv2.boxFilter(grid, cv2.CV_32F, (16, 16), anchor=(0, 0), borderType=cv2.BORDER_CONSTANT)
    top, left = np.unravel_index(load.argmax(), load.shape)
    return image[top * step :, left * step :][:side, :side]


@dataclass(frozen=True)
class _Bodies:
    x_height: float
    share: float  # of the ink, which lies in bars of that height
    above: int  # ink just above those bars
    below: int


def _bodies(ink: np.ndarray, size: float) -> _Bodies | None:
    """Smeared along the lines, words become bars, which are most often as tall as an x."""
    stride = max(1, round(size / 4))
    columns = cv2.dilate(ink.view(np.uint8), np.ones((1, stride), np.uint8))[:, ::stride]
    bar = np.ones((1, 2 * round(0.7 * size / stride) + 1), np.uint8)
    bars = cv2.morphologyEx(cv2.morphologyEx(columns, cv2.MORPH_CLOSE, bar), cv2.MORPH_OPEN, bar)
    flat, plain = (np.pad(cv2.transpose(image), ((0, 0), (1, 1))).ravel() for image in (bars, columns))
    tops, bottoms = np.flatnonzero(flat[1:] != flat[:-1]).reshape(-1, 2).T + 1
    heights = bottoms - tops
    plausible = (heights >= max(0.6 * size, _SMALLEST)) & (heights <= 2.5 * size)
    if not plausible.any():
        return None
    x_height = _commonest_height(heights[plausible], max(1, round(size / 16)))
    near = np.abs(heights - x_height) <= max(1, 0.12 * x_height)
    tops, bottoms = tops[near], bottoms[near]
    inside = np.add.reduceat(plain, np.column_stack([tops, bottoms]).ravel(), dtype=int)[::2].sum()
    reach = max(1, round(0.25 * x_height))
    above, below = (int(plain.take(rows, mode="clip").sum()) for rows in (tops - reach - 1, bottoms + reach))
    return _Bodies(x_height, inside / np.count_nonzero(plain), above, below)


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
