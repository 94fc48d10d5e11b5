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
        "a is best, but b and c tie with it: they cannot be told apart on 1 page."
    ]
