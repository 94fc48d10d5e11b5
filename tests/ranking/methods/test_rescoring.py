import numpy as np
import pytest

from ranking.methods import rescoring


def test_twenty_images_show_ten_with_scores_from_ten_to_one():
    proposed = rescoring.propose(range(20))
    assert list(proposed.items()) == list(
        zip([0, 2, 4, 6, 8, 11, 13, 15, 17, 19], range(10, 0, -1), strict=True)
    )


def test_every_size_shows_an_evenly_spaced_half_with_the_best_and_the_worst():
    for size in range(2, 101):
        proposed = rescoring.propose(range(size))
        assert (proposed[0], proposed[size - 1]) == (10, 1)
        assert len(proposed) == max(2, -(-size // 2))
        assert np.ptp(np.diff(list(proposed))) <= 1


def test_hidden_images_lie_between_their_shown_neighbours_even_when_scores_tie_or_rise():
    scores = rescoring.interpolate("abcdefg", {"a": 7, "c": 7, "e": 10, "g": 1})
    assert list(scores.values()) == [7, 7, 7, 8.5, 10, 5.5, 1]
    assert rescoring.interpolate("abcd", {"a": 10, "d": 1})["b"] == pytest.approx(7)
