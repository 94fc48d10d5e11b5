from collections import Counter

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ranking.methods import conditions


@given(st.integers(1, 30), st.integers(2, 9), st.integers(0, 2**32))
def test_the_cycle_has_every_pair_of_every_scene_once(scenes, count, seed):
    present = np.random.default_rng(seed).random((scenes, count)) < 0.8
    wanted = [
        (s, a, b) for s in range(scenes) for a in range(count) for b in range(a) if present[s, [a, b]].all()
    ]
    assert sorted((s, max(a, b), min(a, b)) for s, a, b in conditions.cycle(present).tolist()) == wanted


@given(st.integers(1, 30), st.integers(2, 9), st.integers(1, 80), st.integers(0, 40))
def test_a_sitting_is_spread_over_scenes_and_pairs_and_a_crowd_over_cells(scenes, count, questions, number):
    present, pairs = np.ones((scenes, count), bool), count * (count - 1) // 2
    cells = conditions.stretch(present, number, questions)
    assert len(set(map(tuple, cells))) == len(cells) == min(questions, scenes * pairs)
    assert np.ptp(np.bincount(cells[:, 0], minlength=scenes)) <= 1
    assert max(Counter(map(tuple, cells[:, 1:])).values()) <= len(cells) / pairs + 2
    crowd = Counter(
        tuple(cell) for n in range(number + 1) for cell in conditions.stretch(present, n, questions)
    )
    assert max(crowd.values()) == -(-crowd.total() // (scenes * pairs))
