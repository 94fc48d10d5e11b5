"""On simulated studies. benchmarks/pooling.py measures the rates closely; these catch a gross error."""

import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from benchmarks.pooling import leading, outcomes, separates
from benchmarks.simulated_conditions import Study
from imaging.errors import InputError
from ranking.statistics.conditions import MOST_CONDITIONS, pool
from ranking.statistics.multiple_tests import corrected, set_factors
from ranking.statistics.planning import plan_ahead, plan_more, power_ahead
from research.intervals_chart import conditions_chart

STUDY = Study(qualities=(3, 1, 0.8, 0))
ANSWERS = STUDY.answers(np.random.default_rng(0))
POOLED = pool(*ANSWERS)


def by_name(pooled):
    return {row["condition"]: row for row in pooled["conditions"]}


def test_equal_conditions_are_seldom_told_apart_and_a_lead_is_mostly_found():
    rng = np.random.default_rng(1)
    false, held, _ = outcomes(Study(), 60, rng)
    _, held_with_lead, found = outcomes(leading(Study(), 1.5), 30, rng)
    assert false <= 0.12 and min(held, held_with_lead) >= 0.88 and found >= 0.75


@pytest.mark.parametrize("two_way", [False, True])
def test_the_unit_is_the_jod_even_with_six_answers_a_scene(two_way):
    study = replace(STUDY, scenes=800, raters=100, two_way=two_way)
    scores = [row["score"] for row in pool(*study.answers(np.random.default_rng(2)), "3")["conditions"]]
    assert scores == pytest.approx(np.array(study.qualities) / study.jod, rel=0.08, abs=0.15)


def test_people_who_disagree_widen_the_intervals_however_many_scenes_they_judge():
    def error(taste):
        study = Study(scenes=40, raters=6, answers_each=200, scene_spread=0.2, taste=taste)
        return np.mean(
            [p["high"] - p["low"] for p in pool(*study.answers(np.random.default_rng(3)))["pairs"]]
        )

    assert error(1.0) > 3 * error(0.0)


def test_the_order_of_rows_and_sides_changes_nothing():
    rng = np.random.default_rng(4)
    order = rng.permutation(720)
    observer, scene, left, right, grades = (column[order] for column in ANSWERS)
    assert pool(observer, scene, right, left, -grades) == POOLED == json.loads(json.dumps(POOLED))


def test_a_counted_answer_is_that_many():
    counts = np.arange(720) % 3 + 1
    counted, repeated = pool(*ANSWERS, counts=counts), pool(*(np.repeat(one, counts) for one in ANSWERS))
    for one, other in zip(counted["conditions"], repeated["conditions"], strict=True):
        assert one == pytest.approx(other, abs=0.01)


def test_a_reference_moves_the_scale_and_no_test():
    moved = pool(*ANSWERS, reference="3")
    best, pair = (
        by_name(moved)["0"],
        next(p for p in POOLED["pairs"] if (p["better"], p["worse"]) == ("0", "3")),
    )
    assert [by_name(moved)["3"][key] for key in ("score", "low", "high")] == [0, 0, 0]
    assert (best["score"], best["low"]) == pytest.approx((pair["difference"], pair["low"]))
    assert [p["p_corrected"] for p in moved["pairs"]] == [p["p_corrected"] for p in POOLED["pairs"]]
    assert best["tied_with"] is None and "2" in by_name(moved)["1"]["tied_with"].split("; ")
    assert "has no answers" in pool(*ANSWERS, reference="other")["notes"][0]


def test_the_scene_that_turns_the_order_round_comes_first():
    observer, scene, left, right, grades = ANSWERS
    first = pool(observer, scene, left, right, np.where(scene == 7, -grades, grades))["scenes"][0]
    assert (first["scene"], list(first["scores"])[-1], first["answers"]) == ("7", "0", 60)
    assert first["reversed_pairs"] >= 3


@pytest.mark.parametrize(
    ("change", "note"),
    [
        ({"scenes": 1}, "nothing can be concluded about other scenes"),
        ({"raters": 1}, "nothing can be concluded about other people"),
        ({"scenes": 2}, "With only 2 scenes"),
        ({"qualities": (50, 0, 0)}, "0 won every comparison"),
    ],
)
def test_what_cannot_be_concluded_is_said(change, note):
    pooled = pool(*replace(STUDY, **change).answers(np.random.default_rng(5)))
    assert POOLED["notes"] == [] and note in " ".join(pooled["notes"])
    assert pooled["conditions"][0]["condition"] == "0" and pooled["conditions"][0]["high"] < 10


def test_conditions_that_were_never_joined_are_not_compared():
    pooled = pool([1, 2] * 20, list("sstt") * 10, ["a"] * 20 + ["c"] * 20, ["b"] * 20 + ["d"] * 20, [1] * 40)
    assert [(row["condition"], row["part"]) for row in pooled["conditions"]] == list(
        zip("abcd", [1, 1, 2, 2], strict=True)
    )
    assert len(pooled["pairs"]) == 2 and "c; d" in pooled["conditions"][0]["tied_with"]
    assert "2 parts" in " ".join(pooled["notes"]) and plan_more(pooled, "a", "c")["advice"] == "unknown"


def test_any_few_answers_give_finite_results():
    rng = np.random.default_rng(6)
    for _ in range(40):
        count, size = rng.integers(1, 14), rng.integers(2, 5)
        left, grades = rng.integers(size, size=count), rng.choice(rng.integers(-2, 3, 3), count)
        right = (left + rng.integers(1, size, count)) % size
        pooled = pool(*rng.integers(3, size=(2, count)), left, right, grades)
        json.dumps([pooled, plan_more(pooled, str(left[0]), str(right[0]))], allow_nan=False)
        assert all(row["low"] < row["score"] < row["high"] for row in pooled["conditions"])
    assert pool([], [], [], [], [])["conditions"] == []


def test_too_many_conditions_are_refused():
    names = np.arange(MOST_CONDITIONS)
    with pytest.raises(InputError, match="At most 200 conditions"):
        pool(None, 0 * names, names, names + 1, 1 + 0 * names)


def test_the_correction_is_at_least_that_of_every_set_that_holds_the_pair():
    rng = np.random.default_rng(7)
    for size in (2, 3, 4, 6):
        p = np.triu(rng.random((size, size)) ** 6, 1)
        p += p.T + np.eye(size)
        adjusted, factors = corrected(p), set_factors(size)
        assert (adjusted <= np.minimum(p * size * (size - 1) / 2, 1) + np.eye(size)).all()
        for members in (one for n in range(2, size + 1) for one in combinations(range(size), n)):
            cells = np.ix_(members, members)
            assert adjusted[cells].min() >= min(1, p[cells].min() * factors[len(members) - 2])
    assert set_factors(4).tolist() == [2, 3, 6]


def test_a_plan_ahead_is_the_smallest_and_keeps_its_promise():
    plan = plan_ahead(1.0, 4, 40)
    assert (plan["advice"], plan["scenes"], plan["assumptions"]["scene_spread"]) == ("raters", 40, 0.8)
    assert power_ahead(1.0, 4, 40, plan["raters"] - 1) < 0.8 <= plan["power"]
    study, rng = leading(Study(scenes=40, raters=plan["raters"]), 1.0), np.random.default_rng(8)
    assert np.mean([separates(study.answers(rng)) for _ in range(30)]) == pytest.approx(
        plan["power"], abs=0.2
    )
    assert [plan_ahead(gap, 4, 12)["advice"] for gap in (0.5, 0.01)] == ["scenes", "out_of_reach"]
    with pytest.raises(InputError, match="above 0"):
        plan_ahead(float("nan"), 4, 12)


def test_more_raters_are_advised_only_where_they_can_help():
    def advice(**change):
        return plan_more(pool(*Study(**change).answers(np.random.default_rng(9))), "0", "1", 0.7)["advice"]

    assert (advice(scenes=60, raters=4), advice(scenes=8, raters=50)) == ("raters", "scenes")
    assert advice(scenes=1) == "unknown" and plan_more(POOLED, "3", "0")["advice"] == "enough"


def test_the_figure_names_the_conditions_and_its_origin():
    chart = conditions_chart(pool([1, 2], ["s", "t"], ["$a$"] * 2, ["b"] * 2, [1, -1], "b"), "Simulated")
    drawn = chart.render("svg").decode()
    assert all(f"<!-- {words}" in drawn for words in ("$a$", "Simulated", "JOD from b"))
    assert chart.render("pdf").startswith(b"%PDF") and chart.render("csv").startswith(b"condition,score,low")
