import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import pairwise_scale
from benchmarks.careless_raters import CAREFUL, MIXED, POINTS_PER_JOD
from benchmarks.simulated_crowd import columns, random_session, tau
from ranking.methods.simulated import draw_qualities
from ranking.statistics import pairwise
from ranking.statistics.scale import fit_scale

pytestmark = pytest.mark.filterwarnings("error")


def fit(rows, **options):
    """Rows of left, right and grade, each by another observer."""
    return fit_scale(range(len(rows)), *zip(*rows, strict=True), **options)


def crowd(volunteers, seed, answers=40):
    rng = np.random.default_rng(seed)
    qualities = draw_qualities(20, rng)
    return qualities, columns([random_session(qualities, one, rng, answers) for one in volunteers])


def test_a_preference_of_75_percent_is_a_gap_of_one():
    assert fit([(0, 1, 1)] * 750 + [(1, 0, 1)] * 250, resamples=0).score == pytest.approx(
        [0.5, -0.5], abs=0.002
    )


def test_ties_narrow_a_gap_and_a_firm_grade_outweighs_a_slight_one():
    wins = [(0, 1, 1)] * 30 + [(0, 1, -1)] * 10
    assert 0 < fit(wins + [(0, 1, 0)] * 40).score[0] < fit(wins).score[0]
    score = fit([(0, 2, 2), (1, 2, 1)] * 5).score
    assert score[0] > score[1] > score[2]


@pytest.mark.parametrize("counts", [[50], [1] * 60, [30, 1, 30], [3] * 300])
def test_unanimous_chains_stay_finite_and_ordered_with_intervals_of_some_width(counts):
    scale = fit([(link, link + 1, 1) for link, count in enumerate(counts) for _ in range(count)], resamples=5)
    assert np.isfinite([scale.low, scale.high]).all()
    assert (np.diff(scale.score) < -0.1).all()
    assert (scale.high - scale.low > 0.2).all()


def test_unconnected_parts_are_told_apart_and_an_item_never_compared_has_no_score():
    scale = fit([(0, 1, 1), (3, 4, -1)], size=5)
    assert (scale.parts, scale.part.tolist()) == (2, [0, 0, -1, 1, 1])
    assert np.isnan(scale.score[2])
    assert scale.score[:2].sum() == pytest.approx(0)


ANSWERS = st.tuples(st.integers(0, 3), st.integers(0, 5), st.integers(1, 5), st.integers(-12, 12))


@given(st.lists(ANSWERS, min_size=1), st.booleans())
def test_any_answers_give_the_same_finite_scores_in_any_order_and_on_either_side(rows, robust):
    observers, left, step, grades = np.array(rows).T
    right = (left + step) % 6
    scale = fit_scale(observers, left, right, grades, 6, robust, resamples=5)
    again = fit_scale(observers[::-1], right[::-1], left[::-1], -grades[::-1], 6, robust, resamples=5)
    assert np.isfinite(scale.low[left]).all()
    assert again.score == pytest.approx(scale.score, nan_ok=True, abs=1e-4)
    assert again.high == pytest.approx(scale.high, nan_ok=True, abs=1e-4)


def test_the_solver_for_many_items_agrees_with_the_direct_one(monkeypatch):
    answers = crowd(CAREFUL, 0)[1]
    direct = fit_scale(*answers)
    monkeypatch.setattr(pairwise, "DENSE_ITEMS", 0)
    iterative = fit_scale(*answers)
    assert iterative.score == pytest.approx(direct.score, abs=1e-3)
    assert iterative.high == pytest.approx(direct.high, abs=0.1)


def test_intervals_hold_the_truth_90_to_98_percent_of_the_time():
    held = []
    for seed in range(40):
        qualities, answers = crowd(CAREFUL * 2, seed)
        scale, truth = fit_scale(*answers, resamples=50), (qualities - qualities.mean()) / POINTS_PER_JOD
        held.append((scale.low <= truth) & (truth <= scale.high))
    assert 0.90 <= np.mean(held) <= 0.98


def test_observers_are_resampled_whole():
    left, right, grades = [0] * 400, [1] * 400, [1] * 200 + [-1] * 200
    camps, mixed = (fit_scale(who, left, right, grades) for who in (np.arange(400) // 40, np.arange(400)))
    assert camps.high[0] > 4 * mixed.high[0]


def test_robust_does_as_well_as_knowing_who_is_careless():
    taus = []
    for seed in range(30):
        qualities, (observers, left, right, grades) = crowd(MIXED, seed)
        robust = fit_scale(observers, left, right, grades, 20, robust=True, resamples=0)
        known = np.array([observers, left, right, np.where(observers == 9, -grades, grades)])
        told = fit_scale(*known[:, (observers < 7) | (observers == 9)], 20, resamples=0)
        taus.append([tau(qualities, robust.score), tau(qualities, told.score)])
        assert set(observers[robust.doubted]) == {7, 8, 9}
    assert np.subtract(*np.mean(taus, axis=0)) > -0.003


@pytest.mark.parametrize("data_set", pairwise_scale.DATA_SETS)
def test_real_answers_are_foretold_as_well_as_by_choix(shared, data_set):
    peers = pairwise_scale.reference("ref_heldout.csv", data_set)
    best = min(float(row["log_loss"]) for row in peers if row["method"].startswith("choix"))
    assert pairwise_scale.held_out(data_set, pairwise_scale.log_strengths)[0] <= best + 0.005
    assert min(pairwise_scale.correlations(data_set)) >= 0.99
