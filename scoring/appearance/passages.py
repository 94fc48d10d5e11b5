"""Where a page's passages are, and how one is cut out."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from imaging.binarize import as_grey
from imaging.geometry import Box, turned
from synthesis.passages import HEIGHT, WIDTH

MOST_PASSAGES = 6  # of a page, unless more are asked for
# In x-heights, from the middle of the outermost letter to the edge of a passage.
_MARGIN, _TIGHT_MARGIN = 1.5, 1.0
_STRAYS = 0.005  # of the points, on each side: a page number or a speck does not widen the text
_CELL = 4  # x-heights: the text's area is counted in squares of this side
_TRIED = 200  # points among which the most crowded is sought


class Passage(NamedTuple):
    box: Box  # left, top, right, bottom in the scan's pixels
    quarter_turns: int  # anticlockwise, to set it upright. Skew stays, so that no pixel is resampled
    x_height: float  # px

    def cut(self, pixels: np.ndarray) -> np.ndarray:
        """Upright, from a page in grey or colour. A two-tone page, with ink true, gives 8-bit grey."""
        left, top, right, bottom = self.box
        return turned(as_grey(pixels[top:bottom, left:right]), self.quarter_turns, 0)


class Layout(NamedTuple):
    """Where a page's text is."""

    shape: tuple[int, ...]  # of the scan
    points: np.ndarray  # n x 2: x and y in the scan, about one for each letter
    quarter_turns: int
    x_height: float  # px
    unlettered: np.ndarray | None = None  # which points are in text that is too pale or blurred to segment
    tight: bool = False  # whether passages must end with the text, as what lies beside it is of another kind

    def only(self, kept: np.ndarray) -> "Layout":
        unlettered = None if self.unlettered is None else self.unlettered[kept]
        return self._replace(points=self.points[kept], unlettered=unlettered)

    def parts(self) -> list["Layout"]:
        """Sound and unlettered text apart: beside one sound line, the palest text would pass for a margin."""
        if self.unlettered is None or not self.unlettered.any():
            return [self]
        halves = self.only(~self.unlettered), self.only(self.unlettered)
        return [half._replace(tight=True) for half in halves if len(half.points)]

    def passages(self, most: int = MOST_PASSAGES) -> list[Passage]:
        """Spread over the text, so that each stands for an equal share of it."""
        cells = np.unique(self.points // (_CELL * self.x_height) @ [1, 2**20])
        count = min(int(np.ceil(len(cells) * _CELL**2 / (WIDTH * HEIGHT) - 0.4)), most)
        reach = (_TIGHT_MARGIN if self.tight else _MARGIN) * self.x_height
        bounds = np.quantile(self.points, [_STRAYS, 1 - _STRAYS], axis=0) + np.array([[-reach], [reach]])
        middles = (self._middle(group) for group in self._groups(self.points, max(count, 1)))
        return [self._around(middle, bounds) for middle in middles]

    def passage_at(self, x: float, y: float) -> Passage:
        """Centred on a point of the scan, or as nearly as the scan's edges allow."""
        return self._around(np.array([x, y]), np.array([(0, 0), self.shape[1::-1]]))

    @property
    def _size(self) -> np.ndarray:
        """A passage's width and height, as it lies in the scan."""
        return self.x_height * np.array((HEIGHT, WIDTH) if self.quarter_turns % 2 else (WIDTH, HEIGHT))

    def _groups(self, points: np.ndarray, count: int) -> Iterator[np.ndarray]:
        """Split across the longer side, in reading order, so that a turned page gives the same groups."""
        if count == 1 or len(points) < count:
            yield points
            return
        axis = int(np.argmax(points.std(axis=0) / self._size))
        backwards = self.quarter_turns % 4 in ((1, 2), (2, 3))[axis]
        order = np.argsort(-points[:, axis] if backwards else points[:, axis], kind="stable")
        first = count // 2
        split = len(points) * first // count
        yield from self._groups(points[order[:split]], first)
        yield from self._groups(points[order[split:]], count - first)

    def _middle(self, points: np.ndarray) -> np.ndarray:
        """The mean, unless that lies in a gap between blocks of text."""
        middle = points.mean(axis=0)
        distances = (np.abs(points - middle) / self._size).max(axis=1)
        if np.count_nonzero(distances < 0.25) >= min(len(points) / 20, 10):
            return middle
        tried = points[:: 1 + len(points) // _TRIED]
        crowds = (np.abs(tried[:, None] - tried) < self._size / 2).all(axis=2).sum(axis=1)
        return tried[np.argmax(crowds)]

    def _around(self, middle: np.ndarray, bounds: np.ndarray) -> Passage:
        page = np.array(self.shape[1::-1])
        size = np.minimum(self._size, bounds[1] - bounds[0]) if self.tight else self._size
        size = np.clip(size.round(), 1, page)
        # Within the bounds if it fits there, and else centred on them.
        spare = np.maximum(bounds[1] - bounds[0] - size, 0) / 2
        middle = np.clip(middle, bounds.mean(axis=0) - spare, bounds.mean(axis=0) + spare)
        corner = np.clip((middle - size / 2).round(), 0, page - size)
        left, top, right, bottom = np.concatenate([corner, corner + size]).astype(int).tolist()
        return Passage((left, top, right, bottom), self.quarter_turns % 4, self.x_height)
