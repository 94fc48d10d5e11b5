import cv2
import numpy as np
import pytest

import glyphrank
from scoring.batch.results import Result
from scoring.reports.presentation import diagnosis
from synthesis.fonts import load_font
from synthesis.passages.damage import damaged
from synthesis.passages.drawing import draw_passage


@pytest.fixture(scope="module")
def page():
    blocks = [draw_passage(load_font("book-school"), 16, first)[14:-33] for first in (0, 30, 60, 90)]
    return np.pad(np.vstack(blocks), 40, constant_values=255)


def row(pixels):
    return glyphrank.score_pages(np.ascontiguousarray(pixels))[0]


def test_what_thresholding_removes_lowers_appearance_and_not_the_score(page):
    clean = row(page)
    assert (clean["appearance"] > 9, clean["appearance_calibrated"]) == (True, False)
    for spoilt in (row(page // 5), row(np.where(page < 128, 220, 255).astype(np.uint8))):
        assert spoilt["appearance"] < 5 and spoilt["score"] > clean["score"] - 1


def test_size_and_direction_do_not_matter(page):
    worn = damaged(page, "mottled", 0.3, 16, np.random.default_rng(0))
    forms = worn, np.rot90(worn), cv2.resize(worn, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC)
    assert np.ptp([row(form)["appearance"] for form in forms]) < 0.5


def test_blur_lowers_appearance_with_no_sudden_fall(page):
    found = [row(cv2.GaussianBlur(page, (0, 0), sigma))["appearance"] for sigma in (1.5, 2.2, 3, 4, 5.5)]
    assert (np.diff(found) < 0.3).all() and (np.diff(found) > -2.5).all() and found[-1] < 3


def test_a_blank_page_has_no_appearance():
    blank = row(np.full((300, 400), 250, np.uint8))
    assert (blank["appearance"], blank["appearance_calibrated"]) == (None, None)


@pytest.mark.parametrize(
    ("appearance", "word_error", "title"),
    [
        (8, 0.01, "Clean"),
        (9.5, 0.5, "Hard for OCR"),
        (7.9, 0.01, "Slightly worn"),
        (5, 0.01, "Worn"),
        (3, 0.5, "Poor"),
    ],
)
def test_a_page_is_clean_only_if_it_looks_so_and_ocr_will_read_it(appearance, word_error, title):
    errors = dict.fromkeys(["predicted_wer_low", "predicted_wer_high"], word_error)
    assert (
        diagnosis(Result("p", 1, 9, 500, content="text", defects=[], appearance=appearance, **errors))[0]
        == title
    )


def test_a_pale_half_is_judged_as_it_looks(page):
    pale = 255 - (255 - page) // 8
    expected = (row(page)["appearance"] + row(pale)["appearance"]) / 2
    assert row(np.vstack([page[:490], pale[490:]]))["appearance"] == pytest.approx(expected, abs=1.3)


def test_a_page_with_no_appearance_yet_is_not_called_clean():
    assert diagnosis(Result("p", 1, 9, 500, content="text", defects=[]))[0] == "Sound letters"


def test_a_page_that_a_strict_limit_sends_back_has_advice():
    result = Result("p", 1, 9, predicted_wer_low=0.05, predicted_wer_high=0.08, content="text", defects=[])
    assert result.row(0.03)["advice"] and not result.row(0.1)["advice"]
