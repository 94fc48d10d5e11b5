"""Guesses at the size of a page's letters and the direction of its lines, from its components."""

from collections.abc import Iterator

import cv2
import numpy as np

from imaging.geometry import busiest
from imaging.runs import components, find_runs

SMALLEST_LETTER = 3  # px

_BINS_AN_OCTAVE = 4
_SIZES_TRIED = 3
_ANGLE_STEP = 0.25  # degrees
_ANGLES = np.arange(-45, 135, _ANGLE_STEP)
_PEAK = np.arange(-8, 9)  # steps: two degrees to either side
_LINE_PITCHES = (1.6, 7)  # letter sizes from one line to the next: set solid, to double-spaced
_CELLS = 3  # to a letter, in the image whose spectrum is taken
_SPECTRUM_SIDE = 320  # cells: forty lines


def guesses(ink: np.ndarray) -> Iterator[tuple[float, float]]:
    """A letter size in pixels and an anticlockwise turn in degrees that levels the lines, likeliest first."""
    runs = find_runs(ink)
    piece = components(ink, runs)
    boxes = runs.boxes(piece)
    sides = boxes[:, 2:] - boxes[:, :2]
    thin, long = sides.min(axis=1), sides.max(axis=1)
    for size in _letter_sizes(thin, long):
        cell = size / _CELLS
        part = runs.pick(((thin >= size / 2.2) & (thin <= size * 2.5))[piece])
        if (part.right - part.left).max() > size:
            part = part.chopped(int(size))
        height, width = (int(side / cell) + 1 for side in ink.shape)
        places = (part.row / cell).astype(int) * width + ((part.left + part.right - 1) / (2 * cell)).astype(
            int
        )
        mass = np.bincount(places, part.right - part.left, height * width).reshape(height, width)
        small = cv2.convertScaleAbs(mass, alpha=100 / (cell * np.ceil(cell)))
        for angle in _directions(busiest(small, _SPECTRUM_SIDE)):
            yield size, angle


def _letter_sizes(thin: np.ndarray, long: np.ndarray) -> Iterator[float]:
    """The commonest sizes of component. The shorter side is used, as touching letters do not change it."""
    letters = thin >= SMALLEST_LETTER
    if not letters.any():
        return
    thin, long = thin[letters], long[letters]
    bins = np.rint(np.log2(thin) * _BINS_AN_OCTAVE).astype(int)
    kernel = [1, 2, 3, 2, 1]
    weights = np.convolve(np.bincount(bins, np.minimum(long, 10 * thin) * np.sqrt(thin)), kernel)[2:-2]
    # A size that only a few components have is more likely a picture's.
    counts = np.convolve(np.bincount(bins), kernel)[2:-2] / max(kernel)
    weights *= counts / (counts + 10)
    least = 0.03 * weights.max()
    for _ in range(_SIZES_TRIED):
        peak = int(weights.argmax())
        if weights[peak] <= least:
            return
        yield 2 ** (peak / _BINS_AN_OCTAVE)
        weights[max(0, peak - _BINS_AN_OCTAVE) : peak + _BINS_AN_OCTAVE + 1] = 0


def _directions(small: np.ndarray) -> Iterator[float]:
    """Lines are stripes, which put their power on one ray of the spectrum. So may columns and page edges,
    so the strongest ray across the first is offered as well."""
    side = cv2.getOptimalDFTSize(max(*small.shape, 128))
    canvas = np.zeros((side, side), np.float32)
    canvas[: len(small), : small.shape[1]] = cv2.subtract(
        small, cv2.blur(small, (8 * _CELLS,) * 2), dtype=cv2.CV_32F
    )
    spectrum = cv2.dft(canvas, flags=cv2.DFT_COMPLEX_OUTPUT)
    power = spectrum[..., 0] ** 2 + spectrum[..., 1] ** 2
    radii = np.arange(
        side / (_LINE_PITCHES[1] * _CELLS), side / (_LINE_PITCHES[0] * _CELLS), dtype=np.float32
    )
    radians = np.radians(_ANGLES, dtype=np.float32)[:, None]
    xs, ys = -np.sin(radians) * radii, np.cos(radians) * radii
    rays = cv2.remap(power, xs, ys, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP).sum(axis=1, dtype=float)
    around = rays.take(np.arange(len(rays))[:, None] + _PEAK, mode="wrap")
    strength = around @ np.bartlett(len(_PEAK))
    first = strength.argmax()
    across = np.abs(np.abs(_ANGLES - _ANGLES[first]) - 90) < 45
    for peak in (first, (strength * across).argmax()):
        top = around[peak] ** 3
        yield float(_ANGLES[peak] + _ANGLE_STEP * (top @ _PEAK) / (top.sum() + 1))
