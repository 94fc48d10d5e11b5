import numpy as np
import pytest

from benchmarks.careless_raters import CAREFUL, MIXED
from benchmarks.simulated_crowd import ratings
from glyphrank_compat.retired import precision
from ranking.methods.simulated import draw_qualities
from ranking.statistics import reliability

pytestmark = pytest.mark.filterwarnings("error")


def crowd(volunteers, size=20):
    rng = np.random.default_rng(0)
    return ratings(draw_qualities(size, rng), volunteers, rng)


def test_alpha_follows_its_definition_by_pairs_with_ratings_missing():
    _, items, scores = (column[:70] for column in crowd(MIXED[5:], 30))
    items, scores = np.append(items, 99), np.append(scores, 10)  # a lone rating pairs with nothing
    units = [scores[items == item] for item in range(30)]
    within = sum(((unit[:, None] - unit) ** 2).sum() / (len(unit) - 1) for unit in units) / 70
    between = ((scores[:70, None] - scores[:70]) ** 2).sum() / (70 * 69)
    assert reliability.krippendorff_alpha(items, scores) == pytest.approx(1 - within / between)


def test_split_half_foretells_the_correlation_between_two_crowds():
    observers, items, scores = crowd(CAREFUL[:8], 400)
    means = scores.reshape(2, 4, 400).mean(axis=1)
    found = reliability.split_half(observers[:1600], items[:1600], scores[:1600])
    assert found == pytest.approx(np.corrcoef(means)[0, 1], abs=0.01)


def test_the_raters_needed_do_reach_the_target():
    _, items, scores = crowd(CAREFUL, 100)
    margin = precision.margin(items, scores)
    raters = reliability.raters_for_margin(margin, 10, 0.3)
    assert precision.margin(*crowd(CAREFUL[:1] * raters, 100)[1:]) == pytest.approx(0.3, rel=0.07)
    assert precision.raters_needed(items, scores, 0.3) == raters - 10
    assert reliability.raters_for_margin(margin, 10, margin) == 10


def test_agreement_tells_careful_random_and_reversed_raters_apart():
    observers, items, scores = crowd(MIXED, 100)
    found = reliability.agreement(observers + 100, items, scores)
    assert [found[observer] for observer in range(100, 110)] == pytest.approx(
        [0.9] * 7 + [0, 0, -0.9], abs=0.25
    )


@pytest.mark.parametrize(
    "rows", [([], [], []), ([1, 1, 1], [0, 1, 2], [3, 5, 9])], ids=["nobody", "one rater"]
)
def test_too_few_raters_give_no_figures(rows):
    assert reliability.split_half(*rows) is None
    assert reliability.krippendorff_alpha(*rows[1:]) is None
    assert precision.margin(*rows[1:]) is None
    assert precision.raters_needed(*rows[1:], 0.5) is None
    assert set(reliability.agreement(*rows).values()) <= {None}
