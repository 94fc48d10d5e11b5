"""Small runs of the papers' experiments. The full ones are in docs/papers.md."""

import numpy as np
import pytest

from benchmarks.papers import cannon, reed
from benchmarks.papers.reed_published import PUBLISHED
from scoring.metrics.cannon import measure
from synthesis.fonts import load_font


@pytest.mark.parametrize("style", reed.FONTS)
def test_a_few_words_already_follow_the_published_correlations(style):
    ours = reed.correlations(load_font(reed.FONTS[style]), np.random.default_rng(0), words=4)
    assert reed.agreement(ours, np.array(PUBLISHED[style]))["r"] > 0.75


def test_photocopying_raises_all_three_of_cannons_measures():
    _, copies = cannon.generations(np.random.default_rng(0))
    original, last = measure(copies[0]), measure(copies[-1])
    assert all(last[name] > original[name] + 0.1 for name in original)
