"""Many characters as bits, so that one array operation works on 64 pixels of each at once.

A plane is a uint64 array indexed by row, word and character. Bit 0 of word 0 is the leftmost column.
Most characters fit a uint32, which takes half the time.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import cv2
import numpy as np

MARGIN = 4  # px of paper around each character: the furthest that any feature spreads ink
_WORD, _HALF_WORD = 64, 32
_WORDS_A_STACK = 20_000  # 160 kB a plane, so that the planes in use stay in the processor's cache
_OVERFULL = 1.5  # the last stack may be this much larger: one more would cost thousands of calls
_WORTH_DROPPING = 0.6  # a loop goes on without the characters that are done, once only this share is not

Move = Callable[[np.ndarray, int], np.ndarray]


def down(plane: np.ndarray, by: int) -> np.ndarray:
    """Move every character down, or up if `by` is negative. Paper comes in."""
    moved = np.empty_like(plane)
    if by > 0:
        moved[:by], moved[by:] = 0, plane[:-by]
    else:
        moved[by:], moved[:by] = 0, plane[-by:]
    return moved


def right(plane: np.ndarray, by: int) -> np.ndarray:
    """Move every character right, or left if `by` is negative, by less than a word."""
    moved = plane << by if by > 0 else plane >> -by
    if plane.shape[1] > 1:
        if by > 0:
            moved[:, 1:] |= plane[:, :-1] >> (_WORD - by)
        else:
            moved[:, :-1] |= plane[:, 1:] << (_WORD + by)
    return moved


def count(plane: np.ndarray) -> np.ndarray:
    """The ink pixels of each character."""
    bits = np.bitwise_count(plane).reshape(-1, plane.shape[2])
    # OpenCV adds up bytes several times faster than NumPy.
    return cv2.reduce(bits, 0, cv2.REDUCE_SUM, dtype=cv2.CV_32S)[0].astype(float)


def dilate(plane: np.ndarray) -> np.ndarray:
    wide = plane | right(plane, 1) | right(plane, -1)
    return wide | down(wide, 1) | down(wide, -1)


def erode(plane: np.ndarray) -> np.ndarray:
    narrow = plane & right(plane, 1) & right(plane, -1)
    return narrow & down(narrow, 1) & down(narrow, -1)


def erosions(plane: np.ndarray, *moves: Move) -> np.ndarray:
    """How often each character can be eroded, by a pixel along each of the moves, until nothing is left."""
    times, members = np.zeros(plane.shape[2]), np.arange(plane.shape[2])
    while left := np.count_nonzero(alive := np.bitwise_or.reduce(plane, axis=(0, 1)) != 0):
        times[members] += alive
        if left < _WORTH_DROPPING * len(members):
            plane, members = plane.compress(alive, axis=2), members[alive]
        for move in moves:
            plane = plane & move(plane, 1)
    return times


def at_least(a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray) -> list[np.ndarray]:
    """Five planes: where at least 0, 1, 2, 3 and 4 of the four have ink."""
    either, both, other_either, other_both = a | b, a & b, c | d, c & d
    return [
        ~np.zeros_like(a),
        either | other_either,
        both | other_both | (either & other_either),
        (both & other_either) | (other_both & either),
        both & other_both,
    ]


def ring(plane: np.ndarray, reach: int) -> list[np.ndarray]:
    """Each pixel's eight neighbours at a distance, clockwise from north."""
    west, east = right(plane, reach), right(plane, -reach)
    north = [down(p, reach) for p in (west, plane, east)]
    south = [down(p, -reach) for p in (east, plane, west)]
    return [north[1], north[2], east, *south, west, north[0]]


def euler(plane: np.ndarray) -> np.ndarray:
    """8-connected components less their holes, from the corners that start one or join two."""
    west, north = right(plane, 1), down(plane, 1)
    open_corner = ~right(north, 1)
    return count(plane & open_corner & ~(west | north)) - count(west & north & open_corner)


def _between(plane: np.ndarray) -> np.ndarray:
    """Each row, from its first ink to its last."""
    sides = []
    for way in (1, -1):
        seen = plane
        for by in (1, 2, 4, 8, 16, 32):
            seen = seen | (seen << by if way > 0 else seen >> by)
        if seen.shape[1] > 1:
            earlier = np.logical_or.accumulate(plane[:, ::way] != 0, axis=1)[:, :-1]
            seen[:, ::way][:, 1:][earlier] = 2**_WORD - 1
        sides.append(seen)
    return sides[0] & sides[1]


class Stack:
    """Characters of similar size, with what several features need of them."""

    def __init__(self, glyphs: Sequence[np.ndarray]) -> None:
        self.heights, self.widths = np.array([glyph.shape for glyph in glyphs]).T
        rows, columns = self.heights.max() + 2 * MARGIN, self.widths.max() + 2 * MARGIN
        self.pixels = np.zeros((len(glyphs), rows, -(-columns // 8) * 8), bool)
        for canvas, glyph in zip(self.pixels[:, MARGIN:, MARGIN:], glyphs, strict=True):
            canvas[: glyph.shape[0], : glyph.shape[1]] = glyph
        self.ink = self._pack(self.pixels)
        self.area = count(self.ink)

    @staticmethod
    def _pack(pixels: np.ndarray) -> np.ndarray:
        size, rows, columns = pixels.shape
        word = (_HALF_WORD if columns <= _HALF_WORD else _WORD) // 8  # bytes
        packed = np.zeros((size, rows, -(-columns // (8 * word)) * word), np.uint8)
        packed[:, :, : columns // 8] = np.packbits(pixels, bitorder="little").reshape(size, rows, -1)
        return np.ascontiguousarray(packed.view(f"<u{word}").transpose(1, 2, 0))

    @cached_property
    def holes(self) -> np.ndarray:
        """Paper that is not 4-connected to the outside."""
        # The margins join up, so a pixel beside the outside is outside, until ink stops the flood.
        enclosed = self.row_gaps & self.column_gaps
        holes, ink, members = enclosed.copy(), self.ink, np.arange(len(self.area))
        while True:
            walls = enclosed | ink
            inside = enclosed & right(walls, 1) & right(walls, -1)
            inside[1:] &= walls[:-1]
            inside[:-1] &= walls[1:]
            flooding = np.bitwise_or.reduce(inside ^ enclosed, axis=(0, 1)) != 0
            if np.count_nonzero(flooding) < _WORTH_DROPPING * len(members):
                holes[:, :, members] = inside
                inside, ink, members = (part.compress(flooding, axis=-1) for part in (inside, ink, members))
                if not len(members):
                    return holes
            enclosed = inside

    @cached_property
    def row_gaps(self) -> np.ndarray:
        """Paper with ink to its left and to its right."""
        return _between(self.ink) & ~self.ink

    @cached_property
    def column_gaps(self) -> np.ndarray:
        """Paper with ink above and below it."""
        above, below = self.ink.copy(), self.ink.copy()
        for row in range(1, len(above)):
            above[row] |= above[row - 1]
            below[-row - 1] |= below[-row]
        return above & below & ~self.ink

    def components(self) -> np.ndarray:
        """How many 8-connected components each character has."""
        # Euler's number of the filled shapes misses only islands of ink, which have a hole to either side.
        found = euler(self.ink | self.holes)
        if (doubtful := np.bitwise_or.reduce(_between(self.holes) & self.ink, axis=(0, 1)) != 0).any():
            # With the characters one below the other, labels rise from each to the next.
            pixels = self.pixels[doubtful]
            _, labels = cv2.connectedComponents(pixels.reshape(-1, pixels.shape[2]).view(np.uint8))
            found[doubtful] = np.diff(labels.reshape(len(pixels), -1).max(axis=1), prepend=0)
        return found

    @cached_property
    def profiles(self) -> tuple[np.ndarray, np.ndarray]:
        """The ink in each row and in each column, by character."""
        rows = np.bitwise_count(self.ink).sum(axis=1, dtype=np.int64).T
        kind = np.uint8 if self.pixels.shape[1] < 256 else np.int64
        return rows, np.einsum("nrc->nc", self.pixels.view(np.uint8), dtype=kind).astype(np.int64)


def stacks(glyphs: Sequence[np.ndarray]) -> Iterator[tuple[np.ndarray, Stack]]:
    """Group the characters by size. Yields each group's indices and its stack."""
    shapes = np.array([glyph.shape for glyph in glyphs], int).reshape(-1, 2) + 2 * MARGIN
    words = np.where(shapes[:, 1] <= _HALF_WORD, 0.5, -(-shapes[:, 1] // _WORD))
    for size in np.unique(words):
        members = np.flatnonzero(words == size)
        members = members[np.argsort(shapes[members, 0], kind="stable")]
        while len(members):
            load = shapes[members, 0] * size * np.arange(1, len(members) + 1)
            taken = max(1, int(np.searchsorted(load, _WORDS_A_STACK)))
            if load[-1] < _OVERFULL * _WORDS_A_STACK:
                taken = len(members)
            yield members[:taken], Stack([glyphs[index] for index in members[:taken]])
            members = members[taken:]
