"""Arithmetic over rows that share an index."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike


def means(index: np.ndarray, values: np.ndarray, size: int, weights: np.ndarray | None = None) -> np.ndarray:
    """The mean of the values at each index; NaN where there is none."""
    total = np.bincount(index, weights, size)
    sums = np.bincount(index, values if weights is None else values * weights, size)
    return np.divide(sums, total, out=np.full(size, np.nan), where=total > 0)


def renumber(index: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values, and each row's place among them."""
    distinct, places = np.unique(index, return_inverse=True)
    return distinct, places


def named(names: ArrayLike | list[ArrayLike]) -> tuple[list[str], np.ndarray]:
    """The distinct names as sorted text, and each row's place among them."""
    cells = np.asarray(names, dtype=object)  # an array of text would pad every row to the longest name
    texts = list(map(str, cells.ravel().tolist()))
    place = {name: number for number, name in enumerate(sorted(set(texts)))}
    return list(place), np.fromiter(map(place.__getitem__, texts), np.intp).reshape(cells.shape)


def components(first: np.ndarray, second: np.ndarray, size: int) -> np.ndarray:
    """For each of `size` nodes, the number of the part of the graph that these links put it in.

    scipy.sparse.csgraph gives the same, but its checks took a quarter of the time of a small scale.
    """
    root = np.arange(size)
    while ((one := root[first]) != (other := root[second])).any():
        np.minimum.at(root, np.maximum(one, other), np.minimum(one, other))
        while (root != (higher := root[root])).any():
            root = higher
    return np.cumsum(root == np.arange(size))[root] - 1


def split(index: np.ndarray) -> Iterator[np.ndarray]:
    """The row numbers of each distinct value, in rising order of the value."""
    if len(index):
        rows = np.argsort(index, kind="stable")
        yield from np.split(rows, np.flatnonzero(np.diff(index[rows])) + 1)
