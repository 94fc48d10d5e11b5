"""Particular pages, drawn or shared, from pixels to the result. test_rates.py has the random faults."""

import csv
from functools import cache

import cv2
import numpy as np
import pytest
import skimage.data
from PIL import Image

from benchmarks import faults
from imaging.pages import Document
from scoring.batch.scorer import Scorer
from scoring.verdict import SIDEWAYS_BLOCK, TURNED, UNFAMILIAR
from synthesis.fonts import training_fonts
from synthesis.pages import SAMPLE_TEXT, typeset
from tests.drawn_text import drawn, grey

X = 16
PAGE = cv2.GaussianBlur(grey(drawn("newspaper-serif", X, SAMPLE_TEXT)), (0, 0), 0.6)


def scored(source):
    with Document(source) as document:
        return Scorer.load().score(document, "", 1)


@cache
def clean():
    return scored(PAGE)


def assert_unharmed(page, sound, copies=1):
    assert (page.content, page.defects, page.advice) == ("text", [], None)
    assert page.score == pytest.approx(sound.score, abs=0.7)
    assert page.characters == pytest.approx(copies * sound.characters, rel=0.15)
    assert page.predicted_wer <= sound.predicted_wer + 0.08


def test_a_sound_page_has_nothing_to_say():
    page = clean()
    assert (page.content, page.lost, page.defects, page.regions, page.advice) == ("text", 0, [], [], None)
    assert page.triage(0.1) == "ocr"


@pytest.mark.parametrize("turns", range(4))
def test_lost_text_scores_1_and_its_region_is_in_the_scan_s_pixels(turns):
    right = np.zeros(PAGE.shape, bool)
    right[:, PAGE.shape[1] // 2 :] = True
    page = scored(np.rot90(np.where(right, cv2.GaussianBlur(PAGE, (0, 0), 0.35 * X), PAGE), turns))
    assert page.lost == pytest.approx(0.45, abs=0.1)
    assert page.score == pytest.approx(1 + (1 - page.lost) * (clean().score - 1), abs=0.4)
    assert page.predicted_wer == pytest.approx(page.lost, abs=0.1)
    expected = Image.fromarray(np.rot90(right & (PAGE < 128), turns)).getbbox()
    assert page.regions[0] == ("blurred", pytest.approx(expected, abs=4 * X))


def test_a_photograph_is_a_picture_and_with_a_caption_it_is_text():
    sheet = np.pad(
        cv2.resize(skimage.data.camera(), (900, 700)), ((150, 250), (150, 150)), constant_values=230
    )
    assert (scored(sheet).content, scored(sheet).score) == ("picture", None)
    caption = grey(drawn("newspaper-serif", X, "The harbour office, seen from the quay at seven")[40:-40])
    sheet[900 : 900 + len(caption), 150 : 150 + caption.shape[1]] = caption
    page = scored(sheet)
    assert (page.content, page.defects) == ("text", []) and page.score > 7.5


def test_the_rules_of_a_table_and_the_dots_of_a_contents_page_are_no_letters():
    words = grey(drawn("newspaper-serif", X, "\n".join(SAMPLE_TEXT.split(", ")[0].split() * 3)))
    words = np.hstack([words, np.full((len(words), 400), 230, np.uint8), words])
    ruled, dotted = words.copy(), words.copy()
    for row in faults._line_rows(words, X):
        ruled[row + 20 : row + 22, 30:-30] = 40
        for column in range(220, 640, 14):
            cv2.circle(dotted, (column, int(row) + 6), 2, 40, -1)
    ruled[40:-40, [30, 31, 400, 401, -32, -31]] = 40
    for page in map(scored, (ruled, dotted)):
        assert page.defects == [] and page.score == pytest.approx(scored(words).score, abs=0.3)
        assert page.characters == pytest.approx(scored(words).characters, rel=0.05)


@pytest.mark.parametrize(
    ("font", "text"),
    [
        ("bold-newspaper", SAMPLE_TEXT[:300]),
        (
            "blackletter-fraktur",
            "Am frühen Morgen öffnete der Vorsteher das Lager und ließ alles zählen. " * 5,
        ),
        ("greek-didot", "Ἐπεὶ δὲ αἱ νῆες εἰς τὸν λιμένα ἦλθον, ὁ ἄρχων ἐκέλευσε πάντα γράφειν. " * 5),
        ("cyrillic-newspaper", "Утром в контору пришёл пожилой человек и попросил справку о работе. " * 5),
    ],
    ids=lambda value: value[:12].encode("ascii", "ignore").decode(),
)
def test_clean_print_is_clean_in_any_weight_or_script_that_was_learnt(font, text):
    page = scored(grey(np.pad(typeset(text, training_fonts()[font], 20), 60)))
    assert page.score >= 8 and (page.defects, page.warning) == ([], None)


def test_the_gaps_between_a_typewriter_s_columns_are_no_streaks():
    assert (
        scored(grey(drawn("dejavu-mono", 24, "Each master gave his number and paid in full\n" * 9))).defects
        == []
    )


def test_pale_print_is_never_told_to_be_scanned_lighter():
    page = scored(grey(cv2.dilate(drawn(), np.ones((6, 6))), ink=170))
    assert "faint" in page.warning and page.defects == ["faint"]


def test_the_shared_faults_get_their_right_results(shared):
    folder = shared / "faults" / "pages"
    sound = scored(folder / "clean.jpg")
    with (folder / "manifest.csv").open() as file:
        for row in csv.DictReader(file):
            page = scored(folder / row["file"])
            if row["verdict"] == "ruined":
                assert page.triage(0.1) == "rescan" and page.defects[0] in row["defect"].split(" or "), row
            elif row["verdict"] == "blank":
                assert (page.content, page.score) == ("blank", None), row
            else:
                assert_unharmed(page, sound)


@pytest.mark.parametrize("name", ["arabic_zuhur_1.jpg", "devanagari_tulasi_1.png"])
def test_a_joined_script_brings_a_warning_and_a_wide_interval(shared, name):
    page = scored(shared / "wider" / name)
    assert UNFAMILIAR in page.warning and page.predicted_wer_high - page.predicted_wer_low > 0.7


@pytest.mark.parametrize("name", ["funsd_0001239897.png", "funsd_00836244.png", "modern_table_12.jpg"])
def test_a_form_or_a_table_has_text(shared, name):
    assert scored(shared / "wider" / name).characters > 300


def test_a_few_sound_letters_at_the_rim_do_not_clear_a_blurred_half():
    share = np.clip((np.arange(len(PAGE))[:, None] / len(PAGE) - 0.45) / 0.12, 0, 1)
    page = scored((PAGE * (1 - share) + cv2.GaussianBlur(PAGE, (0, 0), 0.3 * X) * share).astype(np.uint8))
    assert page.defects == ["blurred"] and page.lost > 0.3


def test_a_blurred_half_that_barely_reads_is_lost():
    page = grey(drawn("typewriter-pica-bold", 22, SAMPLE_TEXT))
    middle = page.shape[1] // 2
    page[:, middle:] = cv2.GaussianBlur(page, (0, 0), 0.24 * 22)[:, middle:]
    result = scored(page)
    assert (result.triage(0.1), result.defects[0]) == ("rescan", "blurred") and result.lost > 0.3


@pytest.mark.parametrize("name", ["oldbooks_e042_concavity.tif", "oldbooks_g031_minerror.tif"])
def test_a_flood_of_black_is_not_reversed_as_a_panel(shared, name):
    scan = Image.open(shared / "scans" / name).convert("L")
    assert scored(scan.resize((2 * scan.width, 2 * scan.height), Image.LANCZOS)).defects == ["obscured"]


def test_a_cut_between_a_typewriter_s_columns_is_seen():
    page = grey(drawn("typewriter-pica", 24, "Each master gave his number and paid in full\n" * 9))
    page = np.pad(page, 100, mode="edge")
    gaps = np.flatnonzero(page.min(axis=0) > 128)
    inside = gaps[gaps > page.shape[1] // 2][0]
    assert scored(page[:, : inside + 1]).defects == ["cut_off"]


@pytest.mark.parametrize(("ground", "border"), [(20, 0), (20, 24), (150, 0)])
def test_a_reversed_panel_may_touch_a_black_border_or_be_grey(ground, border):
    page, rows = PAGE.astype(float), faults._line_rows(PAGE, X)
    top = (rows[len(rows) // 2] + rows[len(rows) // 2 + 1]) // 2
    page[top:] = np.interp(page[top:], (PAGE.min(), PAGE.max()), (250, ground))
    page = np.pad(page, border, constant_values=ground)
    assert_unharmed(scored(page.astype(np.uint8)), clean())


def test_a_form_s_pale_lines_are_no_glare(shared):
    assert "glare" not in scored(shared / "wider" / "funsd_660978.png").defects


@pytest.mark.parametrize("turns", range(4))
def test_a_turned_page_scores_the_same_and_is_told_how_to_turn(turns):
    page = scored(np.rot90(PAGE, -turns))
    assert page.warning == TURNED.get(turns) and page.score == pytest.approx(clean().score, abs=0.2)


@pytest.mark.parametrize("turns", range(4))
def test_a_picture_breaks_off_on_any_side_and_the_missing_part_is_its_region(turns):
    missing = np.zeros(PAGE.shape, bool)
    missing[len(PAGE) // 2 :] = True
    page = scored(np.rot90(np.where(missing, 128, PAGE).astype(np.uint8), turns))
    assert page.regions[0] == ("incomplete", Image.fromarray(np.rot90(missing, turns)).getbbox())


@pytest.mark.parametrize("tone", [0, 128, 255])
def test_a_sheet_on_a_plain_ground_is_not_incomplete(tone):
    assert scored(np.pad(PAGE, 200, constant_values=tone)).defects == []


def test_a_second_column_that_runs_off_the_scan_is_no_facing_page():
    start, end = np.flatnonzero(PAGE.min(axis=0) < 128)[[0, -1]]
    columns = PAGE[:, : end + X], PAGE[:, start - X : start + 12 * X]
    assert scored(np.hstack(columns)).defects == ["cut_off"]


def test_a_strip_of_noise_is_no_text_but_a_tightly_cropped_line_is():
    rng = np.random.default_rng(0)
    for shape in ((3, 1100), (20, 3000), (3000, 20), (100, 4000)):
        for noise in (rng.integers(256, size=shape, dtype=np.uint8), rng.random(shape) < 0.3):
            assert scored(noise).characters == 0
    line = grey(drawn("newspaper-serif", X, "a narrow canoe moves across a serene ocean"))
    assert scored(line[line.min(axis=1) < 128]).characters > 25


def test_the_reported_pages_get_their_right_results(shared):
    pages = {path.stem: scored(path) for path in (shared / "faults" / "reported").glob("*.jpg")}
    for name, defect in (("broken_off", "incomplete"), ("squeezed_band", "squeezed")):
        assert (pages[name].triage(0.1), pages[name].defects[0]) == ("rescan", defect)
    for name in ("facing_strip", "upside_down"):
        assert_unharmed(pages[name], pages["clean"])
    assert (pages["upside_down"].warning, pages["two_directions"].warning) == (TURNED[2], SIDEWAYS_BLOCK)
