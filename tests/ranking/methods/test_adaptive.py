import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.simulated_crowd import estimated_noise, order_tau, random_session, session, steered_sessions
from ranking.methods import adaptive, belief
from ranking.methods.simulated import Volunteer, draw_qualities
from tests.parts import environment


def worlds(count, size=20):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        yield draw_qualities(size, rng), rng


@given(st.integers(2, 12), st.integers(0, 70), st.lists(st.integers(-2, 2), min_size=1, max_size=20))
def test_whatever_the_answers_no_pair_comes_twice_and_no_image_three_times_running(size, budget, grades):
    answers, rng = [], np.random.default_rng(0)
    while pair := adaptive.next_pair(size, answers, rng, budget):
        assert adaptive.remaining(size, answers, budget) > 0
        answers.append((*pair[:: rng.choice([1, -1])], grades[len(answers) % len(grades)]))
    pairs = [frozenset(answer[:2]) for answer in answers]
    assert len(set(pairs)) == len(pairs) <= budget
    assert not any(a & b & c for a, b, c in zip(pairs, pairs[1:], pairs[2:], strict=False))
    assert sorted(adaptive.order(size, answers)) == list(range(size))


def test_practice_and_checks_count_as_shown():
    shown = [(0, 1), (2, 0)]
    for seed in range(10):
        assert adaptive.next_pair(4, [], np.random.default_rng(seed), 6, shown=shown) in [
            (1, 2),
            (1, 3),
            (2, 3),
        ]


@pytest.mark.parametrize("size", [2, 3, 5, 100])
def test_any_size_shows_every_image_and_finds_the_order(size):
    qualities = np.random.default_rng(size).permutation(np.linspace(1, 10, size))
    answers = session(adaptive, qualities, Volunteer(), np.random.default_rng(0), round(2.4 * size))
    assert {image for answer in answers for image in answer[:2]} == set(range(size))
    assert order_tau(qualities, adaptive.order(size, answers)) > 0.75


def test_45_questions_beat_random_pairs_and_every_tenth_is_easy():
    taus, gaps = [], []
    for qualities, rng in worlds(60):
        asked = session(adaptive, qualities, Volunteer(), rng, 45)
        drawn = random_session(qualities, Volunteer(), rng, 45)
        taus.append([order_tau(qualities, adaptive.order(20, answers)) for answers in (asked, drawn)])
        gaps.append([abs(qualities[left] - qualities[right]) for left, right, _ in asked])
    ours, at_random = np.mean(taus, axis=0)
    assert ours > 0.795  # the benchmark measures this more finely
    assert ours > at_random + 0.04
    gap = np.mean(gaps, axis=0)
    assert (gap[[29, 39]] > 1.5 * gap[[28, 38]]).all()


@pytest.mark.parametrize("noise", [0.7, 1.4, 2.8])
def test_the_noise_is_estimated(noise):
    found = [
        estimated_noise(qualities, random_session(qualities, Volunteer(noise), rng, 190))
        for qualities, rng in worlds(20)
    ]
    assert np.mean(found) == pytest.approx(noise, rel=0.1)


def test_a_volunteer_who_never_says_slightly_is_recognised():
    qualities, rng = next(worlds(1))
    cuts = belief.fit(20, random_session(qualities, Volunteer(slightly_under=0.5), rng, 100)).cuts
    assert cuts[3] - cuts[2] < 0.1


def test_the_crowd_steers_the_pairs_without_spoiling_a_volunteers_own_order():
    own = []
    for qualities, rng in worlds(8):
        sessions = steered_sessions(qualities, [Volunteer()] * 6, rng, 45)
        own += [order_tau(qualities, adaptive.order(20, answers)) for answers in sessions[3:]]
    assert np.mean(own) > 0.77
    crowd = adaptive.summarise(20, [answer for answers in sessions for answer in answers])
    first = [adaptive.next_pair(20, [], np.random.default_rng(seed), 45, crowd) for seed in range(20)]
    assert np.mean([abs(qualities[a] - qualities[b]) for a, b in first]) < 2  # 3 for pairs at random


def test_a_summary_survives_json_and_follows_a_shuffle():
    crowd = json.loads(json.dumps(adaptive.summarise(3, [(0, 1, 2), (1, 2, 2)] * 5), allow_nan=False))
    assert np.argsort(adaptive.permute(crowd, [2, 0, 1])["mean"]).tolist() == [0, 2, 1]


def test_a_huge_unanimous_crowd_still_gives_a_usable_summary():
    crowd = adaptive.summarise(3, [(0, 1, 2), (1, 2, 0), (0, 2, 2)] * 5000)
    assert crowd["mean"][0] > crowd["mean"][1] == pytest.approx(crowd["mean"][2], abs=0.05)
    assert adaptive.next_pair(3, [(0, 1, -2)], np.random.default_rng(0), 3, crowd) in [(0, 2), (1, 2)]


def test_choosing_pairs_imports_nothing_slow():
    code = (
        "import sys, ranking.methods.adaptive; sys.exit(bool({'scipy.stats', 'django'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], env=environment()).returncode == 0
