import numpy as np
import pytest
from scipy.stats import spearmanr
from sklearn.decomposition import sparse_encode
from sklearn.linear_model import Ridge
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

from imaging.errors import InputError
from imaging.text import find_text
from scoring.ocr import sparse
from scoring.ocr.folds import folds_by_document
from scoring.ocr.methods import METHODS
from scoring.ocr.methods.codebook import Codebook, sampled_patches
from scoring.ocr.regression import least_squares, linear, ridge, rising
from scoring.ocr.scale import stretched, unstretched
from scoring.ocr.training import train
from scoring.ocr.validation import Observed, figures, held_out, interval_offsets
from tests.ocr_pages import worn_page

CARD = {"name": "test", "engine": "none"}


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_the_scale_goes_there_and_back():
    errors = np.linspace(0, 1, 21)
    assert unstretched(stretched(errors)) == pytest.approx(errors)


def test_least_squares_finds_exact_weights(rng):
    inputs = rng.random((9, 3))
    assert least_squares(inputs, inputs @ [2, -1, 0.5] + 3) == pytest.approx([2, -1, 0.5, 3])


def test_ridge_picks_the_penalty_that_refitting_would(rng):
    documents = np.repeat(np.arange(8), 4)
    inputs = rng.normal(size=(32, 12))
    target = inputs[:, 0] + rng.normal(size=8)[documents]

    def loss(model):
        return np.square(
            cross_val_predict(model, inputs, target, groups=documents, cv=LeaveOneGroupOut()) - target
        ).sum()

    best = min((Ridge(32 * penalty) for penalty in np.logspace(-4, 2, 13)), key=loss).fit(inputs, target)
    assert linear(ridge(inputs, target, documents, 1.0), inputs) == pytest.approx(best.predict(inputs))


def test_a_rising_fit_keeps_each_weight_at_its_least(rng):
    inputs = rng.normal(size=(2000, 2))
    weights = rising(inputs, inputs @ [2, -1] + 5, np.ones(2000), np.ones(2), np.array([0.1, 0.1]), 1e-6)
    assert weights == pytest.approx([2, 0.1, 5], abs=0.06)


@pytest.mark.parametrize("seed", [None, 1, 2])
def test_no_document_is_in_two_folds(rng, seed):
    documents = rng.integers(30, size=200).astype(str)
    folds = folds_by_document(documents, seed)
    assert len(set(zip(documents, folds, strict=True))) == len(set(documents))
    assert np.bincount(folds) == pytest.approx([40] * 5, abs=10)


def test_a_held_out_prediction_does_not_know_its_own_error(rng):
    method, documents = METHODS["reed"], np.repeat(np.arange(10), 3)
    pages, errors, folds = list(rng.random((30, 4))), rng.random(30), folds_by_document(documents)
    before = held_out(method, {}, Observed(pages, errors, documents), folds)
    after = held_out(method, {}, Observed(pages, np.where(folds == 0, 1, errors), documents), folds)
    assert np.array_equal(before == after, folds == 0)


def test_the_figures_agree_with_scipy_and_scikit_learn(rng):
    errors, predicted = (rng.random((2, 60)) / 3).round(2)
    found = figures(errors, predicted)
    assert found["spearman"] == pytest.approx(spearmanr(errors, predicted).statistic)
    assert found["roc_area"] == pytest.approx(roc_auc_score(errors > 0.1, predicted))
    assert figures(np.zeros(3), np.full(3, 0.25)) == {
        "spearman": None,
        "mean_absolute_error": 0.25,
        "roc_area": None,
    }


def test_intervals_from_twenty_pages_hold_the_truth_four_times_in_five(rng):
    held = []
    for _ in range(1000):
        predicted = rng.uniform(0.1, 0.5, 21)
        errors = unstretched(stretched(predicted) + rng.normal(0, 0.5, 21))
        arrays = {"interval": interval_offsets(errors[1:], predicted[1:])}
        low, high = METHODS["cannon"].bounds(arrays, np.empty(0), predicted[0])
        held.append(low <= errors[0] <= high)
    assert np.mean(held) == pytest.approx(0.8, abs=0.04)


def test_sparse_codes_are_as_good_as_an_exact_solver_finds(rng):
    patches = ((sampled_patches(worn_page(0.3)) - 210.0) / 55).astype(np.float32)
    codebook, patches = sparse.learn(patches, 150, 1, 20, rng), patches[:150]

    def objective(codes):
        return np.square(patches - codes @ codebook).sum() / 2 + np.abs(codes).sum()

    exact = sparse_encode(patches.astype(float), codebook.astype(float), algorithm="lasso_lars", alpha=1)
    assert objective(sparse.encode(patches, codebook, 1)) == pytest.approx(objective(exact), rel=0.02)
    assert np.linalg.norm(codebook, axis=1).max() < 1.0001


def test_learning_recovers_planted_codewords(rng):
    planted = np.linalg.qr(rng.normal(size=(30, 5)))[0].T
    patches = rng.uniform(3, 6, (2000, 1)) * planted[rng.integers(5, size=2000)] + rng.normal(
        0, 0.5, (2000, 30)
    )
    codebook = sparse.learn(patches.astype(np.float32), 15, 1, 30, rng)
    assert np.abs(planted @ codebook.T).max(axis=1).min() > 0.95


def test_only_the_discriminative_codebook_sees_the_errors():
    pages, errors = [sampled_patches(worn_page(level)) for level in (0, 0.5, 1)], np.array([0, 0.2, 1])
    for weight, same in ((0, True), (0.1, False)):
        first, second = (Codebook("", weight, 10).learn(pages, e)["codebook"] for e in (errors, errors[::-1]))
        assert first.shape == (10, 100) and np.array_equal(first, second) == same


@pytest.fixture(scope="module")
def pages():
    levels = np.linspace(0, 0.85, 20)
    return levels, [(pixels, find_text(pixels)) for pixels in map(worn_page, levels, range(20))]


@pytest.mark.slow
@pytest.mark.parametrize("name", METHODS)
def test_each_method_learns_an_error_that_follows_wear(pages, name):
    levels, seen = pages
    start = METHODS[name].start()
    observed = [METHODS[name].observe(start, *page) for page in seen]
    predictor = train(name, start, Observed(observed, levels / 2, np.arange(20) % 3), CARD)
    assert predictor.card["validation"]["spearman"] > 0.7
    unseen = worn_page(0.6, seed=99)
    assert predictor.predict(unseen, find_text(unseen)).wer == pytest.approx(0.3, abs=0.12)


@pytest.mark.parametrize(
    ("errors", "documents", "message"),
    [
        (np.arange(19) / 20, np.arange(19), "Too few pages: 19"),
        (np.arange(20) / 20, np.arange(20) % 2, "Too few documents: there are 2"),
        (np.zeros(20), np.arange(20), "nothing to learn"),
    ],
)
def test_too_little_data_is_refused(errors, documents, message):
    with pytest.raises(InputError, match=message):
        train("cannon", {}, Observed([np.zeros(3)] * len(errors), errors, documents), CARD)
