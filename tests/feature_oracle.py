"""The 21 features as their definitions read, one character at a time. The fast code must equal it."""

import numpy as np
from scipy import ndimage

SQUARE = np.ones((3, 3), bool)


def erosions(pixels):
    count = 0
    while pixels.any():
        pixels = ndimage.binary_erosion(pixels, np.ones((2, 2), bool))
        count += 1
    return count


def runs(line):
    """The lengths of the ink runs, and of the paper between them, in a line that has paper at both ends."""
    lengths = np.diff(np.flatnonzero(np.diff(line)))
    return lengths[::2], lengths[1::2]


def features(glyph):
    ink = np.pad(glyph, 2)
    area = ink.sum()
    bell = np.exp(-(np.arange(-1, 2) ** 2) / (2 * 0.95**2))
    blurred = ndimage.convolve(ink * 255.0, np.outer(bell, bell) / bell.sum() ** 2, mode="constant")
    gx, gy = (np.abs(ndimage.correlate1d(ink * 1, [-1, 0, 1], axis, mode="constant")) for axis in (1, 0))
    row, column = ((2 * places.sum() + area) // (2 * area) for places in np.nonzero(ink))
    central = [runs(line)[0] for line in (ink[row], ink[:, column])]
    return [
        erosions(ink),
        erosions(ndimage.binary_fill_holes(ink) & ~ink),
        *(max(runs(line)[1].max(initial=0) for line in lines) for lines in (ink, ink.T)),
        (ndimage.binary_closing(ink, SQUARE) & ~ink).sum() / area,
        (ink & ~ndimage.binary_opening(ink, SQUARE)).sum() / area,
        *(1 - (blurred > cut).sum() / area for cut in (120, 150, 180, 190)),
        1 - ndimage.median_filter(ink.view(np.uint8), 3, mode="constant").sum() / area,
        area / glyph.size,
        *(found.sum() / area for found in (gx == 1, gy == 1, gx + gy == 1, gx + gy == 2)),
        ndimage.label(ink, SQUARE)[1],
        *(pick(lengths, default=0) / area for lengths in central for pick in (max, min)),
    ]
