import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from synthesis.curves import Curve, fit_curve

LEVELS = np.linspace(0, 0.8, 20)


@pytest.mark.parametrize("coefficients", [(10, -8), (10, -2, -9), (9.5, -20, 30, -20)])
def test_a_polynomial_is_recovered_with_its_degree(coefficients):
    assert fit_curve(LEVELS, Curve(coefficients)(LEVELS)).coefficients == pytest.approx(
        coefficients, abs=0.02
    )


@given(st.lists(st.floats(1, 10), min_size=20, max_size=20))
def test_any_labels_give_a_curve_that_never_rises_and_stays_on_the_scale(labels):
    curve = fit_curve(LEVELS, labels)
    values = curve(np.linspace(0, 1, 100))
    assert (np.diff(values) <= 1e-12).all() and values.min() >= 1 and values.max() <= 10
    assert Curve.from_dict(curve.to_dict()) == curve


@pytest.mark.parametrize("levels", [LEVELS[::3], LEVELS / 4, np.repeat([0, 0.4, 0.8], 10)])
def test_labels_that_are_few_or_bunched_give_no_curve(levels):
    assert fit_curve(levels, 10 - 9 * levels) is None
