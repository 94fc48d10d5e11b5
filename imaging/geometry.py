"""Reducing, turning and cropping 8-bit images."""

from collections.abc import Sequence

import cv2
import numpy as np

Box = tuple[int, int, int, int]  # left, top, right, bottom

_TURNS = {1: cv2.ROTATE_90_COUNTERCLOCKWISE, 2: cv2.ROTATE_180, 3: cv2.ROTATE_90_CLOCKWISE}
_HALVED_FROM = 1.9  # times the wanted size: from further, linear interpolation would skip pixels
_STEPS = 16  # places tried along a window's side
_QUICK_REDUCTION = 4  # two halvings, which leave the slow, exact resizing little to do


def reduce(image: np.ndarray, factor: int) -> np.ndarray:
    """The mean of each square of pixels. Rows and columns left over are dropped."""
    factor = max(1, min(factor, *image.shape))
    if factor == 1:
        return image
    if factor % 2 == 0 and factor > 2:
        # OpenCV halves several times faster than it does anything else.
        return reduce(reduce(image, 2), factor // 2)
    height, width = (side // factor for side in image.shape)
    return cv2.resize(
        image[: height * factor, : width * factor], (width, height), interpolation=cv2.INTER_AREA
    )


def zoomed(image: np.ndarray, zoom: float) -> np.ndarray:
    size = [max(1, round(side * zoom)) for side in image.shape[::-1]]
    method = cv2.INTER_AREA if zoom < 0.7 else cv2.INTER_LINEAR if zoom < 1.5 else cv2.INTER_CUBIC
    return cv2.resize(image, size, interpolation=method)


def shrunk(image: np.ndarray, zoom: float) -> np.ndarray:
    """As `zoomed`, several times faster and a little less smooth."""
    size = [max(1, round(side * zoom)) for side in image.shape[::-1]]
    while image.shape[1] >= _HALVED_FROM * size[0] and min(image.shape) > 1:
        image = cv2.resize(image, (image.shape[1] // 2, len(image) // 2), interpolation=cv2.INTER_LINEAR)
    return cv2.resize(image, size, interpolation=cv2.INTER_LINEAR)


def turned(image: np.ndarray, quarter_turns: int, skew: float, sharp: bool = False) -> np.ndarray:
    """Turn anticlockwise, by quarters and then by degrees, on a canvas of zeros that holds it all."""
    if quarter_turns % 4:
        image = cv2.rotate(image, _TURNS[quarter_turns % 4])
    if not skew:
        return image
    matrix, grown = _rotation(image.shape, skew)
    return cv2.warpAffine(image, matrix, grown, flags=cv2.INTER_CUBIC if sharp else cv2.INTER_LINEAR)


def _rotation(shape: tuple[int, ...], degrees: float) -> tuple[np.ndarray, list[int]]:
    """The matrix of a turn, and the width and height of the canvas that holds its result."""
    size = np.array(shape[::-1])
    matrix = cv2.getRotationMatrix2D(((size - 1) / 2).tolist(), degrees, 1)
    grown = np.ceil(np.abs(matrix[:, :2]) @ size).astype(int)
    matrix[:, 2] += (grown - size) / 2
    return matrix, grown.tolist()


def turning(shape: tuple[int, ...], quarter_turns: int, skew: float) -> np.ndarray:
    """The 3 x 3 matrix that takes a point (x, y, 1) of an image of this shape to where `turned` puts it."""
    matrix = np.eye(3)
    for _ in range(quarter_turns % 4):
        matrix = np.array([[0, 1, 0], [-1, 0, shape[1]], [0, 0, 1]]) @ matrix
        shape = shape[::-1]
    return np.vstack([_rotation(shape, skew)[0], [0, 0, 1]]) @ matrix


def moved_box(box: Sequence[float], matrix: np.ndarray, shape: tuple[int, ...]) -> Box:
    """The box around a box's moved corners, within an image of this shape."""
    left, top, right, bottom = box
    corners = matrix[:2] @ [[left, right, left, right], [top, top, bottom, bottom], [1, 1, 1, 1]]
    size = np.array(shape[::-1])
    low = np.clip(np.floor(corners.min(axis=1)), 0, size - 1)
    high = np.clip(np.ceil(corners.max(axis=1)), low + 1, size)
    return int(low[0]), int(low[1]), int(high[0]), int(high[1])


def busiest(image: np.ndarray, side: int) -> np.ndarray:
    """The part of the image, at most `side` square, with the most edges."""
    if max(image.shape) <= side:
        return image
    step = side // _STEPS
    edges = cv2.morphologyEx(image, cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8))
    cells = [-(-length // step) for length in image.shape[::-1]]
    grid = cv2.resize(reduce(edges, _QUICK_REDUCTION), cells, interpolation=cv2.INTER_AREA)
    load = cv2.boxFilter(grid, cv2.CV_32F, (_STEPS, _STEPS), anchor=(0, 0), borderType=cv2.BORDER_CONSTANT)
    top, left = np.minimum(
        np.array(np.unravel_index(load.argmax(), load.shape)) * step, np.subtract(image.shape, side).clip(0)
    )
    return image[top : top + side, left : left + side]
