import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.simulated_crowd import order_tau, session
from ranking.methods import bubble
from ranking.methods.simulated import Volunteer, draw_qualities


def sort(size, grade):
    answers = []
    while pair := bubble.next_pair(size, answers):
        answers.append((*pair, grade(*pair)))
    return answers


@given(st.integers(2, 12).flatmap(lambda size: st.permutations(range(size))), st.integers(0, 99))
def test_a_faultless_volunteer_sorts_any_order_whichever_sides_are_shown(qualities, seed):
    answers = session(bubble, qualities, Volunteer(noise=0), np.random.default_rng(seed), None)
    assert [qualities[image] for image in bubble.order(len(qualities), answers)] == sorted(qualities)[::-1]


def test_same_never_swaps_and_a_pass_without_a_swap_is_the_last():
    answers = sort(20, lambda left, right: 0)
    assert len(answers) == 19
    assert bubble.order(20, answers) == list(range(20))


def test_passes_shrink_so_that_twenty_images_take_at_most_190_questions():
    assert len(sort(20, lambda left, right: -1)) == 190


@given(st.integers(2, 10), st.randoms(use_true_random=False))
def test_remaining_is_an_upper_bound_that_falls_to_zero(size, random):
    answers = sort(size, lambda left, right: random.randint(-2, 2))
    bounds = [bubble.remaining(size, answers[:count]) for count in range(len(answers) + 1)]
    assert (bounds[0], bounds[-1]) == (size * (size - 1) // 2, 0)
    assert (np.diff(bounds) < 0).all()


def test_an_answer_about_another_pair_is_an_error():
    with pytest.raises(ValueError, match="asks for"):
        bubble.order(4, [(2, 3, 1)])


def test_the_simulated_volunteer_takes_about_185_questions_to_reach_a_tau_of_081():
    rng, found = np.random.default_rng(0), []
    for _ in range(60):
        qualities = draw_qualities(20, rng)
        answers = session(bubble, qualities, Volunteer(), rng, None)
        found.append((len(answers), order_tau(qualities, bubble.order(20, answers))))
    assert np.mean(found, axis=0) == pytest.approx([185, 0.813], rel=0.03)
