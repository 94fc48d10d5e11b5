from collections import Counter

import numpy as np
import pytest

from ranking import questions
from ranking.methods.simulated import Volunteer

DAMAGE = np.linspace(0, 0.8, 20).tolist()


def take(seed, method="adaptive", damage=DAMAGE, volunteer=None, worst=1):
    volunteer, rng = volunteer or Volunteer(), np.random.default_rng(seed)
    plan = questions.make_plan(method, damage, questions=48, practice=3, checks=3, seed=seed)
    quality = np.linspace(10, worst, len(damage))
    trail, failed, most = [], 0, []
    while question := questions.next_question(plan, trail):
        most.append(len(trail) + questions.most_remaining(plan, trail))
        grade = volunteer.compare(quality[question["left"]], quality[question["right"]], rng)
        trail.append(questions.Answer(question["left"], question["right"], grade, question["purpose"]))
        failed += question["purpose"] in ("check", "repeat") and not questions.passed(plan, question, grade)
    return trail, failed, most


@pytest.mark.parametrize("seed", range(25))
def test_a_quick_session_keeps_its_promises(seed):
    trail, failed, _ = take(seed)
    assert len(trail) <= 55
    assert Counter(a.purpose for a in trail) == {"practice": 3, "ranking": 48, "check": 2, "repeat": 1}
    pairs = [frozenset(a[:2]) for a in trail if a.purpose in ("practice", "ranking")]
    assert len(set(pairs)) == len(pairs)
    shown = [set(a[:2]) for a in trail]
    assert not any(a & b & c for a, b, c in zip(shown, shown[1:], shown[2:], strict=False))
    repeat = next(a for a in trail if a.purpose == "repeat")
    assert (repeat.right, repeat.left) in [a[:2] for a in trail[: trail.index(repeat)]]
    assert failed == 0


@pytest.mark.parametrize("method", ["adaptive", "bubble"])
def test_the_announced_most_never_grows_and_is_never_passed(method):
    trail, _, most = take(1, method)
    assert most == sorted(most, reverse=True)
    assert len(trail) <= most[-1]


def test_the_better_image_falls_on_either_side():
    checks = [a for seed in range(20) for a in take(seed)[0] if a.purpose in ("practice", "check")]
    assert 0.3 < np.mean([a.left < a.right for a in checks]) < 0.7


def test_most_random_clickers_fail_two_checks():
    assert np.mean([take(seed, volunteer=Volunteer(kind="random"))[1] > 1 for seed in range(40)]) > 0.5


def test_a_set_of_unknown_order_has_only_repeats_for_checks():
    assert Counter(a.purpose for a in take(0, damage=[None] * 20)[0]) == {"ranking": 48, "repeat": 3}


@pytest.mark.parametrize("damage", [[None] * 20, np.linspace(0, 0.2, 20).tolist()], ids=["unknown", "close"])
def test_on_a_set_of_close_calls_repeats_catch_random_clickers_and_spare_the_careful(damage):
    careful, random = (
        np.mean(
            [take(seed, damage=damage, volunteer=Volunteer(kind=kind), worst=8)[1] > 1 for seed in range(50)]
        )
        for kind in ("careful", "random")
    )
    assert careful < 0.15 < 0.25 < random
