import numpy as np
import pytest

from scoring.ocr.intervals import COVERAGE, combined, from_zero
from scoring.ocr.methods import METHODS, OURS
from scoring.ocr.predictor import shipped_predictor
from scoring.ocr.scale import stretched, unstretched, with_harm

DRAWS = 40_000


def scattered(error, seed):
    """Errors about this one, and their middle 80%."""
    errors = unstretched(stretched(error) + np.random.default_rng(seed).normal(0, 0.5, DRAWS))
    return errors, np.quantile(errors, [0.1, 0.9])


def held(errors, ends):
    return np.mean((ends[0] <= errors) & (errors <= ends[1]))


@pytest.mark.parametrize("error", [0.03, 0.05, 0.07, 0.09, 0.3])
def test_an_interval_holds_as_often_when_it_starts_at_zero(error):
    errors, ends = scattered(error, 0)
    moved = from_zero(ends)
    assert held(errors, moved) == pytest.approx(COVERAGE, abs=0.01)
    assert (moved[0] == 0) == (ends[0] <= 0.02) and (moved <= ends + 1e-9).all()


@pytest.mark.parametrize(("error", "harm"), [(0.1, 0.1), (0.3, 0.05), (0.2, 0.4)])
def test_two_independent_doubts_give_an_interval_that_holds_four_times_in_five(error, harm):
    (errors, of_error), (harms, of_harm) = scattered(error, 0), scattered(harm, 1)
    ends = combined(with_harm(error, harm), with_harm(of_error, harm), with_harm(error, of_harm))
    assert held(with_harm(errors, harms), ends) == pytest.approx(COVERAGE, abs=0.04)


def test_past_the_worst_training_page_only_the_synthetic_weight_counts():
    arrays = shipped_predictor().arrays
    page = np.r_[arrays["usual"], 0, 0, 0]
    unproven = arrays["synthetic_weights"] == 0
    assert arrays["weights"][:-1][unproven].any()

    def predicted(further):
        page[:-3][unproven] = arrays["worst"][unproven] + further
        return METHODS[OURS].predict(arrays, page)

    assert predicted(-0.01) < predicted(0) == predicted(1)
