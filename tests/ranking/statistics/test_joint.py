import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ranking.methods.simulated import Volunteer
from ranking.statistics.evidence import Evidence
from ranking.statistics.ruled import RULER, fit_labels

SIZE = 12
# Far from even, so that only the answers can tell where the steps lie.
STEPS = 1 + 9 * np.linspace(1, 0, 10) ** 1.6


def study(rng, raters, ranges=((1, 10), (8, 10), (2, 5)), volunteer=Volunteer(other_letter=1.2)):  # noqa: B008
    truth = np.concatenate([*(rng.uniform(*span, SIZE) for span in ranges), STEPS])
    sets = np.append(np.repeat(range(len(ranges)), SIZE), [RULER] * len(STEPS))
    answers = []
    for rater in range(raters * len(ranges)):
        first = rater % len(ranges) * SIZE
        for question in range(32):
            left, right = first + rng.choice(SIZE, 2, replace=False)
            if unlike := question % 4 == 0:
                right = len(truth) - len(STEPS) + abs(STEPS - truth[left] - rng.normal(0, 1.5)).argmin()
            answers.append(
                (rater, left, right, volunteer.compare(truth[left], truth[right], rng, unlike), unlike)
            )
    return truth, sets, answers


def fit(sets, answers, scores=()):
    return fit_labels(Evidence.of(answers, scores), sets, np.zeros(len(sets), bool))


@pytest.mark.parametrize("raters, error", [(3, 0.7), (30, 0.3)])
def test_sets_of_differing_ranges_come_out_on_one_scale_with_honest_intervals(raters, error):
    rng, errors, held = np.random.default_rng(0), [], []
    for _ in range(12):
        truth, sets, answers = study(rng, raters)
        score, low, high = fit(sets, answers).T
        assert (score[-10], score[-1]) == pytest.approx((10, 1))
        errors.append(abs(score - truth).mean())
        held.append(((low <= truth) & (truth <= high))[sets != RULER].mean())
    assert np.mean(errors) < error
    assert 0.9 <= np.mean(held) <= 0.99


def test_a_sharp_eye_gives_the_same_scale_more_surely():
    def error(noise):
        runs = [study(np.random.default_rng(seed), 5, volunteer=Volunteer(noise=noise)) for seed in range(4)]
        return np.mean([abs(fit(sets, answers)[:, 0] - truth) for truth, sets, answers in runs])

    assert error(0.4) < 0.7 * error(1.4)


def test_edited_scores_move_their_image():
    truth, sets, answers = study(np.random.default_rng(2), 2)
    image = int(truth[:SIZE].argmin())
    moved = fit(sets, answers, [(rater, image, 9) for rater in range(6)]) - fit(sets, answers)
    assert moved[image, 0] > 1
    assert abs(moved[:, 0]).argmax() == image


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(st.integers(0, 2), st.integers(0, 5), st.integers(1, 15), st.integers(-2, 2)), max_size=60
    ),
    st.lists(st.tuples(st.integers(0, 2), st.integers(0, 5), st.integers(1, 10)), max_size=8),
)
def test_any_answers_give_labels_within_the_scale_whatever_their_order(rows, scores):
    sets = np.array([0] * 6 + [RULER] * 10)
    answers = [(rater, a, (a + step) % 16, grade, (a + step) % 16 > 5) for rater, a, step, grade in rows]
    labels = fit(sets, answers, scores)
    assert (np.diff(np.column_stack([np.ones(16), labels[:, [1, 0, 2]], np.full(16, 10)])) >= 0).all()
    assert fit(sets, answers[::-1], scores[::-1]) == pytest.approx(labels, abs=1e-3)
