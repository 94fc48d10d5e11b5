"""The 21 features of Obafemi-Ajayi and Agam, section IV."""

import numpy as np

from scoring.features.stack import Stack, at_least, count, dilate, down, erode, erosions, right, ring

NAMES = tuple(f"f{number}" for number in range(1, 22))

_GAUSSIAN_SIGMA = 0.95  # px
_GAUSSIAN_CUTS = (120, 150, 180, 190)  # of 255


def measure(stack: Stack) -> list[np.ndarray]:
    ink, area = stack.ink, stack.area
    around = ring(ink, 1)
    sides, corners = at_least(*around[::2]), at_least(*around[1::2])
    gx, gy = around[2] ^ around[6], around[0] ^ around[4]

    falloff = np.exp(-1 / (2 * _GAUSSIAN_SIGMA**2))
    gaussian = 255 * falloff ** np.arange(3) / (1 + 2 * falloff) ** 2
    filters = [(gaussian, cut) for cut in _GAUSSIAN_CUTS] + [(np.ones(3), 4)]
    smoothed = [count(_weighs_more(ink, sides, corners, weights, cut)) for weights, cut in filters]

    each = np.arange(len(area))
    row, column = (_centre(profile) for profile in stack.profiles)
    return [
        erosions(ink, right, down),
        erosions(stack.holes, right, down),
        erosions(stack.row_gaps, right),
        erosions(stack.column_gaps, down),
        count(erode(dilate(ink))) / area - 1,
        1 - count(dilate(erode(ink))) / area,
        *(1 - kept / area for kept in smoothed),
        area / (stack.heights * stack.widths),
        *(count(edges) / area for edges in (gx, gy, gx ^ gy, gx & gy)),
        stack.components(),
        *(run / area for run in _longest_and_shortest(stack.pixels[each, row])),
        *(run / area for run in _longest_and_shortest(stack.pixels[each, :, column])),
    ]


def _weighs_more(
    ink: np.ndarray, sides: list[np.ndarray], corners: list[np.ndarray], weights: np.ndarray, cut: float
) -> np.ndarray:
    """Where a 3 x 3 filter, with these weights for its centre, sides and corners, gives more than `cut`."""
    above = [np.zeros_like(ink), np.zeros_like(ink)]
    for centre, plane in enumerate(above):
        for side_count, has_sides in enumerate(sides):
            lacking = cut - centre * weights[0] - side_count * weights[1]
            corner_count = max(0, int(lacking // weights[2]) + 1)
            if corner_count < len(corners):
                plane |= has_sides & corners[corner_count]
    return above[0] | (ink & above[1])


def _centre(profile: np.ndarray) -> np.ndarray:
    """The centre of mass, rounded half up in whole numbers so that no tie is lost to rounding error."""
    mass = profile.sum(axis=1)
    return (2 * profile @ np.arange(profile.shape[1]) + mass) // (2 * mass)


def _longest_and_shortest(lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The extreme ink runs of each line, 0 if it has none. Lines begin and end with paper."""
    flat = lines.ravel()
    starts, ends = np.flatnonzero(flat[1:] != flat[:-1]).reshape(-1, 2).T
    longest = np.zeros(len(lines), int)
    np.maximum.at(longest, starts // lines.shape[1], ends - starts)
    shortest = longest.copy()
    np.minimum.at(shortest, starts // lines.shape[1], ends - starts)
    return longest, shortest
