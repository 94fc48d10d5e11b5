import cv2
import numpy as np
import pytest
import skimage.data
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from benchmarks.accuracy import DEGRADATIONS, STEPS
from benchmarks.invariance import FORMS, LIMIT
from benchmarks.scans import pixels_of
from imaging.pages import read_pages
from scoring.characters.ensemble import starter_model
from scoring.page import assess
from synthesis.degradations import smooth_noise
from synthesis.fonts import load_font
from synthesis.pages import SAMPLE_TEXT, damage, typeset
from synthesis.scanner import Scanner
from tests.drawn_text import CHARACTERS, drawn, grey

INK = drawn() > 0.5
ROWS, COLUMNS = np.indices((1200, 900))
GRAIN = np.random.default_rng(0).normal(0, 1, ROWS.shape)
BLANK = {
    "white": np.full(ROWS.shape, 255, np.uint8),
    "grainy": grey(0.04 * GRAIN),
    "shaded": grey(0.6 * COLUMNS / 900 + 0.02 * GRAIN),
    "dusty": cv2.dilate((GRAIN > 3.3).view(np.uint8), np.ones((4, 4))) > 0,
    "bordered": (COLUMNS < 90) | (ROWS < 60) | (GRAIN > 2.9),
    "ruled": ROWS % 40 < 2,
    "squared": (ROWS % 40 < 2) | (COLUMNS % 40 < 1),
    "noise": GRAIN > 0,
}


def judged(pixels):
    return assess(pixels, starter_model())


def test_a_clean_page_scores_the_mean_of_its_good_characters():
    page = judged(INK)
    assert page.score == pytest.approx(page.scores.mean())
    assert (page.characters, page.warnings) == (CHARACTERS, [])
    assert page.score > 9 and page.good > 0.8


@pytest.mark.parametrize("kind", ["broken", "filled"])
def test_the_damage_is_named(kind):
    assert getattr(judged(damage(INK, kind, 0.4, 20, np.random.default_rng(0))), kind) > 0.9


@pytest.mark.parametrize("way", DEGRADATIONS)
def test_each_step_of_degradation_lowers_the_score(way):
    steps = [
        DEGRADATIONS[way](INK, step / STEPS, 20, np.random.default_rng(0)) for step in range(1, STEPS + 1)
    ]
    assert (np.diff([judged(pixels).score for pixels in [INK, *steps]]) < 0).all()


def test_shattered_text_lowers_the_score_and_does_not_drop_out():
    shattered = damage(INK, "broken", 0.8, 20, np.random.default_rng(0))
    both = judged(np.vstack([INK, shattered]))
    assert judged(shattered).score < 3.5
    assert both.characters > 1.7 * CHARACTERS and both.score < 7


@pytest.mark.parametrize("font", ["book-modern", "newspaper-serif"])
@pytest.mark.parametrize(("swelling", "most"), [(11, 2), (13, 3)])
def test_type_that_has_run_together_is_not_taken_for_a_negative(font, swelling, most):
    bars = cv2.dilate(
        (typeset(SAMPLE_TEXT, load_font(font), 18, 2.3) > 0.5).view(np.uint8), np.ones((swelling,) * 2)
    )
    page = judged(bars > 0)
    assert page.score < most and page.ink.sum() == bars.sum()


def test_text_under_a_black_blot_counts_as_ruined():
    blotted = INK.copy()
    blotted[:, -330:] = True
    page = judged(blotted)
    assert page.characters > 0.95 * CHARACTERS and page.score < judged(INK).score - 0.7


@pytest.mark.parametrize("form", FORMS)
def test_another_form_of_a_worn_page_scores_alike(form):
    strike = np.exp(0.3 * smooth_noise(INK.shape, 9, np.random.default_rng(0)))
    scan = grey(Scanner(1.4).optics(drawn() * strike))
    other = np.asarray(FORMS[form](Image.fromarray(scan)))
    assert judged(other).score == pytest.approx(judged(scan).score, abs=LIMIT)


def test_two_tones_score_the_same_as_booleans_or_grey():
    assert judged(grey(INK)).score == judged(INK).score == judged(~INK).score


@pytest.mark.parametrize("paper", BLANK)
def test_blank_paper_has_no_score(paper):
    page = judged(BLANK[paper])
    assert (page.score, page.characters, page.warnings) == (None, 0, [])


@pytest.mark.parametrize("name", ["camera", "brick", "grass", "coins", "coffee", "astronaut", "rocket"])
def test_a_photograph_has_no_score(name):
    photograph = Image.fromarray(getattr(skimage.data, name)()).convert("L")
    enlarged = photograph.resize((3 * photograph.width, 3 * photograph.height))
    for form in (photograph, enlarged, photograph.convert("1").convert("L")):
        assert judged(np.asarray(form)).score is None


@given(st.integers(1, 120), st.integers(1, 120), st.floats(0, 3), st.booleans())
def test_any_small_image_has_no_score_or_one_on_the_scale(height, width, blur, two_tone):
    field = Scanner(blur).optics(GRAIN[:height, :width])
    score = judged(field > 0 if two_tone else grey(field + 0.5)).score
    assert score is None or 1 <= score <= 10


@pytest.mark.parametrize("x_height", [5, 8])
def test_small_characters_bring_advice_on_the_resolution(x_height):
    [warning] = judged(grey(drawn(x_height=x_height))).warnings[:1]
    assert "too small" in warning and "300 dpi" in warning


def test_faint_print_brings_a_warning():
    assert "faint" in judged(grey(drawn(), ink=180)).warnings[0]


def test_real_thin_type_is_blamed_on_breaks_and_heavy_type_on_filling(shared):
    thin, heavy = (
        judged(pixels_of(shared / "scans" / "typewritten" / f"page_DR-{name}.png"))
        for name in ("19421116-US_04", "19390519-US_02")
    )
    assert thin.broken > 2 * thin.filled and heavy.filled > 2 * heavy.broken


def test_heavy_real_type_is_not_turned_over(shared):
    for name in ("JMP008_02b", "JMP010_02", "JMP010_07"):
        assert judged(pixels_of(shared / "scans" / f"ehri_ET-{name}.jpg")).quarter_turns == 0


def test_of_the_sample_files_those_with_text_have_a_score(shared):
    textless = ("16bit", "hopper", "minis", "test-card")
    for path in (shared / "formats").glob("*.*"):
        if path.suffix != ".md":
            assert (judged(next(read_pages(path)).pixels).score is None) == path.name.startswith(textless), (
                path
            )
