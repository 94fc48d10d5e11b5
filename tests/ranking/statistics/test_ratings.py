import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.careless_raters import CAREFUL, MIXED
from benchmarks.simulated_crowd import ratings, tau
from imaging.errors import InputError
from ranking.methods.simulated import Volunteer, draw_qualities
from ranking.statistics.ratings import RULES, aggregate


def read(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_two_sigma_and_p913_equal_the_reference_values(shared):
    reference = read(shared / "judgements/ref_sureal_nflx_items.csv")
    rows = read(shared / "judgements/ratings_nflx.csv")
    names = [row["item"] for row in reference]
    given = zip(
        *((row["observer"], names.index(row["item"]), float(row["score"])) for row in rows), strict=True
    )
    given = list(given)
    plain, p913 = aggregate(*given), aggregate(*given, "p913")
    for found, column in (
        (plain.score, "two_sigma_mos"),
        (p913.score, "p913_score"),
    ):
        assert found == pytest.approx([float(row[column]) for row in reference], abs=1e-5)


def test_two_sigma_drops_and_marks_an_outlier_in_one_pass():
    labels = aggregate(range(10), [0] * 10, [5, 5, 5, 5, 5, 5, 5, 5, 6, 10])
    assert labels.dropped.tolist() == [False] * 9 + [True]
    assert (labels.score[0], labels.raters[0], labels.removed[0]) == (pytest.approx(46 / 9), 10, 1)
    assert labels.high[0] - labels.score[0] == pytest.approx(2.306 / 9, abs=1e-4)


def test_a_score_at_exactly_two_sigma_stays():
    assert not aggregate(range(9), [0] * 9, np.array([-2, 2, 0, 0, 0, 0, 0, 0, 0]) * 0.1 + 5.1).dropped.any()


@pytest.mark.parametrize("rule", RULES)
def test_one_rater_gives_a_label_without_an_interval_and_an_unrated_item_has_none(rule):
    labels = aggregate([7, 7], [0, 2], [3, 9], rule, size=4)
    assert labels.score == pytest.approx([3, np.nan, 9, np.nan], nan_ok=True, abs=1e-3)
    assert np.isnan(labels.low).all()
    assert labels.raters.tolist() == [1, 0, 1, 0]


@pytest.mark.parametrize("rule", RULES)
def test_raters_who_agree_exactly_get_their_score(rule):
    labels = aggregate(np.repeat(range(6), 4), [0, 1, 2, 3] * 6, [10, 7, 4, 1] * 6, rule)
    assert labels.score == pytest.approx([10, 7, 4, 1], abs=1e-3)
    assert not labels.dropped.any()


@pytest.mark.filterwarnings("error")
@given(
    st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5), st.integers(1, 10)), min_size=1),
    st.sampled_from(RULES),
)
def test_any_ratings_give_finite_labels_whatever_their_order_and_company(rows, rule):
    labels = aggregate(*zip(*rows, strict=True), rule, size=6)
    assert (np.isfinite(labels.score) == (labels.raters > 0)).all()
    assert not (labels.low > labels.high).any()
    mixed = [*rows[::-1], (9, 6, 2), (8, 6, 3)]
    assert aggregate(*zip(*mixed, strict=True), rule).score[:6] == pytest.approx(
        labels.score, nan_ok=True, abs=1e-3
    )


def test_robust_finds_the_careless_and_costs_little_without_them():
    rng, taus, dropped = np.random.default_rng(0), [], []
    for _ in range(150):
        qualities = draw_qualities(20, rng)
        mixed, careful = ratings(qualities, MIXED, rng), ratings(qualities, CAREFUL, rng)
        fits = aggregate(*mixed, "robust"), aggregate(*careful, "robust"), aggregate(*careful)
        taus.append([tau(qualities, fit.score) for fit in fits])
        dropped.append(fits[0].dropped.reshape(10, 20).mean(axis=1))
    with_careless, without, two_sigma = np.mean(taus, axis=0)
    assert with_careless >= 0.90
    assert without >= two_sigma - 0.01
    assert np.mean(dropped, axis=0) == pytest.approx([0] * 7 + [1] * 3, abs=0.05)


def test_robust_drops_a_rater_who_gives_everything_the_same_score():
    rng = np.random.default_rng(1)
    observers, items, scores = ratings(draw_qualities(20, rng), CAREFUL, rng)
    labels = aggregate(observers, items, np.where(observers == 4, 5, scores), "robust")
    assert set(observers[labels.dropped]) == {4}


def test_an_unknown_rule_is_named():
    with pytest.raises(InputError, match="median"):
        aggregate([0], [0], [1], "median")


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("raters", [3, 5, 10, 30])
def test_intervals_hold_the_truth_as_often_as_they_say(rule, raters):
    rng, held = np.random.default_rng(raters), []
    for _ in range(60):
        qualities = rng.uniform(2.5, 8.5, 20)
        labels = aggregate(*ratings(qualities, [Volunteer()] * raters, rng), rule)
        held.append((labels.low <= qualities) & (qualities <= labels.high))
    assert 0.9 <= np.mean(held) <= 0.99


@pytest.mark.parametrize("rule", RULES)
def test_repeats_are_not_further_raters(rule):
    labels = aggregate(np.repeat([1, 2, 3], 8), [0] * 24, np.repeat([3, 5, 7], 8), rule)
    assert (labels.score[0], labels.high[0] - 5, labels.raters[0]) == pytest.approx((5, 4.97, 3), abs=0.01)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("score, step", [(7, 1), (0.7, 0.1)])
def test_two_raters_who_agree_leave_the_doubt_of_their_rounding(rule, score, step):
    labels = aggregate([1, 2], [0, 0], [score, score], rule)
    assert labels.high[0] - score == pytest.approx(12.706 * step / 24**0.5, rel=1e-3)
