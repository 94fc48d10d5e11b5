"""The sizes of connected components, which all the classic metrics count."""

from typing import NamedTuple

import cv2
import numpy as np


class Components(NamedTuple):
    width: np.ndarray
    height: np.ndarray
    area: np.ndarray


def components(mask: np.ndarray, connectivity: int) -> Components:
    """Of the true pixels, joined by their sides (4) or also by their corners (8)."""
    image = np.ascontiguousarray(mask, bool).view(np.uint8)
    stats = cv2.connectedComponentsWithStats(image, connectivity=connectivity)[2][1:]
    return Components(*stats[:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT, cv2.CC_STAT_AREA]].T)


def count(chosen: np.ndarray) -> int:
    return int(np.count_nonzero(chosen))


def share(chosen: np.ndarray, among: np.ndarray) -> float:
    """The share of `among` that is also chosen; 0 if there are none."""
    return count(chosen & among) / max(count(among), 1)


def pinholes(white: Components) -> np.ndarray:
    """Blando's white speckle, which both papers use: the components that fit in 3 x 3 pixels."""
    return (white.width <= 3) & (white.height <= 3)
