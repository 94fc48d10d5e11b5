import numpy as np
import pytest

from ranking.methods.simulated import Volunteer
from ranking.statistics.evidence import Evidence
from scoring.appearance import samples
from scoring.appearance.model import packaged_appearance
from scoring.appearance.refitting import refit
from synthesis.passages import ruler
from synthesis.passages.calibration import calibration_passages

PRIOR = packaged_appearance()


@pytest.fixture(scope="module")
def drawn():
    """Measures, labels and which are on dark paper, for a set to rank and for an unseen one."""
    return [
        (
            np.array([PRIOR.measure(one.image, one.x_height) for one in passages]),
            np.array([one.label for one in passages]),
            np.array([one.kind == "dark" for one in passages]),
        )
        for passages in (list(calibration_passages(seed)) for seed in range(2))
    ]


def fitted(measures, truth, count, seed, volunteer=None, with_ruler=True):
    rng, volunteer = np.random.default_rng(seed), volunteer or Volunteer()
    quality = np.append(truth, ruler.LABELS if with_ruler else [])
    pairs = [rng.choice(len(quality), 2, replace=False) for _ in range(count)]
    answers = [(0, a, b, volunteer.compare(quality[a], quality[b], rng), 0) for a, b in pairs]
    return refit(PRIOR, measures, Evidence.of(answers), samples.clean_measures(PRIOR))


def change(correction, measures):
    return PRIOR.corrected(correction).predict(measures).appearance - PRIOR.predict(measures).appearance


@pytest.mark.parametrize("with_ruler", [True, False])
def test_few_answers_move_it_a_little_and_many_move_it_far_on_unseen_passages(drawn, with_ruler):
    (measures, labels, dark), (unseen, _, unseen_dark) = drawn
    truth = np.where(dark, 10, labels)
    few, many = (
        change(fitted(measures, truth, count, 0, with_ruler=with_ruler).correction, unseen)
        for count in (40, 3000)
    )
    wanted = (10 - labels[dark]).mean()
    assert few[unseen_dark].mean() < many[unseen_dark].mean()
    assert many[unseen_dark].mean() == pytest.approx(wanted, rel=0.3)
    assert abs(many[~unseen_dark]).mean() < 0.5


@pytest.mark.parametrize("seed", range(3))
def test_a_crowd_that_agrees_leaves_it_nearly_as_it_is(drawn, seed):
    (measures, _, _), (unseen, _, _) = drawn
    found = fitted(measures, PRIOR.predict(measures).appearance, 100, seed)
    assert found.consistent
    assert abs(change(found.correction, unseen)).mean() < 0.3
    assert samples.faults(PRIOR.corrected(found.correction)) == []


@pytest.mark.parametrize("kind", ["random", "reversed"])
def test_careless_answers_change_nothing(drawn, kind):
    measures, labels, _ = drawn[0]
    for seed, count in enumerate([1, 60, 60, 60, 100, 100, 1000]):
        found = fitted(measures, labels, count, seed, Volunteer(kind=kind))
        assert not (found.consistent or found.correction.any())


def test_a_part_that_marks_clean_print_down_or_rises_with_damage_is_at_fault():
    assert samples.faults(PRIOR) == []
    last = np.eye(len(PRIOR.correction))
    assert "it rates clean print" in samples.faults(PRIOR.corrected(-2 * last[-1]))[0]
    assert samples.faults(PRIOR.corrected(20 * last[-1])) == ["its rating does not fall with damage"]
    likes_dark = PRIOR.corrected(-4 * last[PRIOR.card["measures"].index("paper")])
    assert "its rating rises with damage (dark" in samples.faults(likes_dark)[-1]
