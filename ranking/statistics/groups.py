"""Arithmetic over rows that share an index."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components


def means(index: np.ndarray, values: np.ndarray, size: int, weights: np.ndarray | None = None) -> np.ndarray:
    """The mean of the values at each index; NaN where there is none."""
    total = np.bincount(index, weights, size)
    sums = np.bincount(index, values if weights is None else values * weights, size)
    return np.divide(sums, total, out=np.full(size, np.nan), where=total > 0)


def renumber(index: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values, and each row's place among them."""
    distinct, places = np.unique(index, return_inverse=True)
    return distinct, places


def components(first: np.ndarray, second: np.ndarray, size: int) -> np.ndarray:
    """For each of `size` nodes, the number of the part of the graph that these links put it in."""
    graph = coo_array((np.ones(len(first)), (first, second)), shape=(size, size))
    return connected_components(graph, directed=False)[1]


def split(index: np.ndarray) -> Iterator[np.ndarray]:
    """The row numbers of each distinct value, in rising order of the value."""
    if len(index):
        rows = np.argsort(index, kind="stable")
        yield from np.split(rows, np.flatnonzero(np.diff(index[rows])) + 1)
