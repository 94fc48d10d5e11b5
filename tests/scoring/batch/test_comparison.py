import numpy as np
import pytest
from scipy import stats

from scoring.batch import comparison
from scoring.batch.comparison import rank, verdicts


def test_pairing_finds_a_small_steady_gain_among_very_different_pages():
    rng = np.random.default_rng(0)
    pages = rng.uniform(3, 8, 30)
    scores = {"old": pages, "new": pages + rng.normal(0.2, 0.1, 30)}
    new, old = standings = rank(scores)
    assert new.low < old.high and not new.ties and verdicts(standings)[0].startswith("new is best")
    by_student = stats.ttest_rel(scores["new"], scores["old"]).confidence_interval()
    assert (old.behind_low, old.behind_high) == pytest.approx(by_student, abs=0.005)


@pytest.mark.parametrize("pages", [4, 25])
def test_equal_methods_are_told_apart_about_once_in_twenty(pages, monkeypatch):
    monkeypatch.setattr(comparison, "RESAMPLES", 200)
    trials = np.random.default_rng(1).normal(6, 0.5, (300, 2, pages))
    assert 0.02 < np.mean([not rank({"a": a, "b": b})[0].ties for a, b in trials]) < 0.1


def test_one_page_proves_nothing():
    assert verdicts(rank({"a": [9], "b": [2], "c": [1]})) == [
        "a has the highest score, 9.00. One page cannot show that a method is better: compare 10 or more."
    ]


def test_a_far_worse_but_unsteady_method_is_not_said_to_tie_and_a_proven_lead_is_named():
    scores = {"best": [8.7, 8.8, 8.6, 8.7], "next": [8.2, 8.2, 8.1, 8.2], "wild": [8.5, 1, 1, 7.9]}
    assert verdicts(rank(scores), "appearance") == [
        "best has the highest appearance, 8.70. It beats next (8.18). Its lead over wild (4.60) varies too "
        "much from page to page to be proven. 4 pages show little: compare 10 or more."
    ]
