"""Ink as runs along rows. A page has about a tenth as many runs as ink pixels."""

from typing import NamedTuple

import cv2
import numpy as np


class Runs(NamedTuple):
    row: np.ndarray
    left: np.ndarray
    right: np.ndarray  # one past the last pixel

    def pick(self, chosen: np.ndarray) -> "Runs":
        return Runs(self.row[chosen], self.left[chosen], self.right[chosen])

    def boxes(self, group: np.ndarray, count: int | None = None) -> np.ndarray:
        return enclose((self.left, self.row, self.right, self.row + 1), group, count)

    def chopped(self, step: int) -> "Runs":
        """The same ink, in runs no longer than `step`."""
        source, rank = repeats(-((self.left - self.right) // step))
        left = self.left[source] + rank * step
        return Runs(self.row[source], left, np.minimum(left + step, self.right[source]))


def find_runs(ink: np.ndarray) -> Runs:
    """The runs of an 8-bit image, in reading order."""
    framed = cv2.copyMakeBorder(ink, 0, 0, 1, 1, cv2.BORDER_CONSTANT)
    flat = framed.ravel()
    starts, ends = np.flatnonzero(flat[1:] != flat[:-1]).reshape(-1, 2).T
    row = starts // framed.shape[1]
    origin = row * framed.shape[1]
    return Runs(row, starts - origin, ends - origin)


def components(ink: np.ndarray, runs: Runs) -> np.ndarray:
    """For each run of the image, the number of its 8-connected component, from 0."""
    # There are no more components than runs, and narrow labels are written faster.
    # They cannot simply be tried first: OpenCV 4.10 overflows them in silence.
    kind = cv2.CV_16U if len(runs.row) < 2**16 - 1 else cv2.CV_32S
    _, labels = cv2.connectedComponents(ink, connectivity=8, ltype=kind)
    return labels[runs.row, runs.left].astype(np.int64) - 1


def enclose(sides: tuple[np.ndarray, ...], group: np.ndarray, count: int | None = None) -> np.ndarray:
    """The box around each group of boxes: left, top, right, bottom. An empty group's is inside out."""
    boxes = np.zeros((4, group.max(initial=-1) + 1 if count is None else count), np.int64)
    boxes[:2] = 2**31
    for index, values in enumerate(sides):
        (np.minimum if index < 2 else np.maximum).at(boxes[index], group, values)
    return boxes.T


def repeats(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each index as often as its count says, and beside it 0, 1, 2 and so on."""
    source = np.repeat(np.arange(len(counts)), counts)
    return source, np.arange(len(source)) - (counts.cumsum() - counts)[source]
