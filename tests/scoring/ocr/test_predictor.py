import pickle
import subprocess
import sys
from dataclasses import replace

import cv2
import numpy as np
import pytest

from imaging.errors import InputError
from imaging.text import Text, find_text
from scoring.characters.ensemble import STARTER_PATH, starter_model
from scoring.ocr.predictor import Predictor, shipped_predictor, triage
from scoring.page import assess
from scoring.reading import reader
from scoring.reading.patches import cut_patches
from synthesis.pages import damage
from tests.ocr_pages import TEXT, worn_page
from tests.parts import environment


def predict(pixels, predictor=None):
    return (predictor or shipped_predictor()).predict(pixels, find_text(pixels))


def test_the_error_rises_with_wear_and_lies_in_its_interval():
    estimates = [predict(worn_page(level)) for level in (0, 0.6, 1)]
    assert all(0 <= low <= wer <= high <= 1 and low < high for wer, low, high in estimates)
    clean, worn, ruined = (estimate.wer for estimate in estimates)
    assert clean < 0.03 and clean < worn < ruined and ruined > 0.1


def test_letters_more_broken_than_any_real_training_page_are_hopeless():
    clean = worn_page(0) < 128
    assert predict(damage(clean, "broken", 0.5, 18, np.random.default_rng(0))).low > 0.5


def test_a_shadow_that_floods_one_threshold_raises_the_error():
    page = np.pad(worn_page(0) // 2 + 110, 150, "edge")
    shaded = (page * np.linspace(1, 0.4, page.shape[1])).astype(np.uint8)
    assert predict(shaded).wer > 2 * predict(page).wer


@pytest.mark.parametrize(
    "change",
    [
        np.rot90,
        np.invert,
        lambda page: np.pad(page, 200, "edge"),
        lambda page: np.pad(np.pad(page, 120, "edge"), ((0, 0), (40, 0))),
        lambda page: cv2.resize(page, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC),
    ],
    ids=["turned", "negative", "margins", "black border", "enlarged"],
)
def test_the_same_print_gets_about_the_same_error(change):
    page = worn_page(0.3)
    assert predict(change(page)).wer == pytest.approx(predict(page).wer, abs=0.03)


def test_the_perceptual_model_has_no_part_in_it():
    page, starter = worn_page(0.5), starter_model()
    other = replace(starter, broken=starter.filled, filled=starter.broken)
    first, second = assess(page, starter), assess(page, other)
    assert first.score != second.score
    assert shipped_predictor().predict(page, first) == shipped_predictor().predict(page, second)


def test_a_page_without_text_has_no_estimate():
    assert predict(np.full((200, 300), 240, np.uint8)) is None


@pytest.mark.parametrize("seed", range(20))
def test_any_marks_give_an_estimate(seed):
    rng = np.random.default_rng(seed)
    shape = [(3, 40_000), (40_000, 3), (1, 1)][seed] if seed < 3 else rng.integers(2, 200, 2)
    ink = rng.random(shape) < rng.choice([0, 0.1, 0.9, 1])
    corners = rng.integers(0, ink.shape[::-1], (rng.choice([1, 2, 900]), 2))
    boxes = np.hstack([corners, np.minimum(corners + rng.integers(1, 30, corners.shape), ink.shape[::-1])])
    found = Text(ink, ink * np.uint8(255), boxes, [], rng.uniform(3, 90), rng.random())
    wer, low, high = shipped_predictor().predict(ink, found)
    assert 0 <= low <= wer <= high <= 1


def test_the_reader_reads_clean_type():
    found = find_text(worn_page(0))
    patches = cut_patches(found.darkness, (found.boxes[:, :2] + found.boxes[:, 2:]) / 2, found.x_height)
    classes = reader.read(shipped_predictor().arrays, patches).classes
    assert np.mean(classes == [reader.class_of(letter) for letter in "".join(TEXT.split())]) > 0.95


def test_it_survives_a_file_and_a_pickle():
    page, shipped = worn_page(0.4), shipped_predictor()
    for copy in (Predictor.from_bytes(shipped.to_bytes()), pickle.loads(pickle.dumps(shipped))):
        assert predict(page, copy) == predict(page)


def test_the_card_credits_only_the_scans_that_may_be_fitted():
    assert set(shipped_predictor().card["real_scans"]) == {"ehri", "nubis"}


def changed(card=None, **arrays):
    shipped = shipped_predictor()
    kept = {name: array for name, array in (shipped.arrays | arrays).items() if array is not None}
    return Predictor(shipped.card | (card or {}), kept).to_bytes()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: b"", "not an OCR model"),
        (lambda: changed()[:5000], "damaged"),
        (STARTER_PATH.read_bytes, "perceptual model, which --model takes"),
        (lambda: changed({"format_version": 99}), "another version"),
        (lambda: changed({"method": "later"}), "another version"),
        (lambda: changed({"name": 7}), "lacks a name"),
        (lambda: changed(weights=np.ones(3)), "do not fit together"),
        (lambda: changed(interval=None), "do not fit together"),
        (lambda: changed(reader_3=np.ones((129, 500))), "do not fit together"),
        (lambda: changed(interval=np.array([np.nan, 1])), "damaged"),
    ],
)
def test_a_wrong_file_is_refused_by_name(tmp_path, content, message):
    (tmp_path / "mine.npz").write_bytes(content())
    with pytest.raises(InputError, match=f"mine.npz.*{message}"):
        Predictor.load(tmp_path / "mine.npz")


def test_a_missing_file_says_so(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        Predictor.load(tmp_path / "none.npz")


def test_triage_is_sure_only_when_the_interval_is_on_one_side():
    intervals = [(0.02, 0.1), (0.05, 0.11), (0.1, 0.3), (0.11, 0.3)]
    assert [triage(*interval, 0.1) for interval in intervals] == ["ocr", "unsure", "unsure", "rescan"]


def test_predicting_needs_no_engine_and_no_heavy_library():
    code = (
        "import sys; from scoring.ocr.predictor import shipped_predictor; shipped_predictor(); "
        "print([name for name in ('django', 'sklearn', 'scipy', 'rapidfuzz') if name in sys.modules])"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], env=environment(PATH=""), capture_output=True, text=True
    )
    assert done.stdout == "[]\n", done.stderr
