"""The two degradations of Obafemi-Ajayi and Agam: broken and filled characters."""

import cv2
import numpy as np

from imaging.errors import InputError

# In x-heights: from a pinhole to a gap that takes a stroke's whole width.
WINDOW_SIDES = (0.05, 0.4)
# In x-heights: how far a letter with no holes, such as l, swells when it is wholly filled.
FATTENING = 0.2
# Holes smaller than this share of the ink are corners and notches, with no room to show twenty levels.
_LEAST_HOLES = 0.3


def smooth_noise(shape: tuple[int, ...], grain: float, rng: np.random.Generator) -> np.ndarray:
    """Noise of about unit deviation whose patches are `grain` pixels wide."""
    height, width = shape
    knots = rng.standard_normal((int(height / grain) + 2, int(width / grain) + 2), np.float32)
    return cv2.resize(knots, (width, height), interpolation=cv2.INTER_CUBIC)


def check_level(level: float) -> None:
    if not 0 <= level <= 1:
        raise InputError(f"A level must be from 0 to 1, not {level}.")


def broken(clean: np.ndarray, level: float, x_height: float, rng: np.random.Generator) -> np.ndarray:
    """Erase random windows until the share `level` of the ink is gone. One pixel always stays."""
    check_level(level)
    ink = clean.copy()
    rows, columns = np.nonzero(clean)
    owed = min(round(level * len(rows)), len(rows) - 1)
    order = rng.permutation(len(rows))
    largest = rng.uniform(2 * WINDOW_SIDES[0], WINDOW_SIDES[1])
    sides = (
        np.maximum(1, np.rint(rng.uniform(WINDOW_SIDES[0], largest, (64, 2)) * x_height)).astype(int).tolist()
    )
    for turn, (row, column) in enumerate(zip(rows[order].tolist(), columns[order].tolist(), strict=True)):
        if owed <= 0:
            break
        if not ink[row, column]:
            continue
        height, width = sides[turn % len(sides)]
        top, left = row - height // 2, column - width // 2
        window = ink[max(top, 0) : top + height, max(left, 0) : left + width]
        count = int(np.count_nonzero(window))
        if count > owed:
            window[tuple(index[:owed] for index in np.nonzero(window))] = False
        else:
            window[:] = False
        owed -= count
    return ink


def distance_to_ink(ink: np.ndarray) -> np.ndarray:
    return cv2.distanceTransform((~ink).view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_5)


def holes(clean: np.ndarray, x_height: float) -> np.ndarray:
    """What a closing by a square larger than the character adds; for a letter with none, a band around it."""
    # Such a square cannot reach a pixel that has ink in each of its four quadrants.
    closed = np.ones_like(clean)
    for down in (1, -1):
        above = np.logical_or.accumulate(clean[::down], axis=0)[::down]
        for across in (1, -1):
            closed &= np.logical_or.accumulate(above[:, ::across], axis=1)[:, ::across]
    if closed.sum() < (1 + _LEAST_HOLES) * clean.sum():
        closed |= distance_to_ink(clean) <= max(1.0, FATTENING * x_height)
    return closed & ~clean


def filled(
    clean: np.ndarray,
    level: float,
    x_height: float,
    rng: np.random.Generator,
    room: np.ndarray | None = None,
) -> np.ndarray:
    """Fill the share `level` of the holes, layer by layer from the strokes inward.

    `room` is `holes(clean)`, for callers that have it already.
    """
    check_level(level)
    places = np.flatnonzero(holes(clean, x_height) if room is None else room)
    # Ink spreads faster in some places than in others, so a layer is not finished before the next begins.
    pace = np.exp(rng.uniform(0.1, 0.6) * smooth_noise(clean.shape, rng.uniform(0.1, 0.5) * x_height, rng))
    arrival = (distance_to_ink(clean) * pace).ravel()[places]
    ink = clean.copy()
    ink.ravel()[places[np.argsort(arrival, kind="stable")[: round(level * len(places))]]] = True
    return ink
