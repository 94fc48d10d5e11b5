import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ranking.statistics import groups


def test_the_parts_of_a_graph_are_those_that_scipy_finds():
    rng = np.random.default_rng(0)
    for size in rng.integers(1, 200, 200):
        first, second = rng.integers(size, size=(2, rng.integers(2 * size)))
        graph = coo_array((np.ones(len(first)), (first, second)), shape=(size, size))
        expected = connected_components(graph, directed=False)[1]
        assert groups.components(first, second, size).tolist() == expected.tolist()


def test_a_long_chain_is_one_part():
    chain = np.random.default_rng(0).permutation(100_000)
    assert not groups.components(chain[:-1], chain[1:], len(chain)).any()
