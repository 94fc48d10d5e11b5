"""How often the random faults of benchmarks.faults get the right verdict. No test rests on one draw."""

from functools import cache

import cv2
import numpy as np
import pytest
import skimage.data

from benchmarks import faults
from benchmarks.ruins import is_right
from benchmarks.scans import grey_of, pixels_of
from imaging.geometry import zoomed
from imaging.pages import Document
from imaging.text import find_text
from scoring.batch.scorer import Scorer
from scoring.page import ADVISED_X_HEIGHT
from scoring.verdict import DEFECTS, SIDEWAYS_BLOCK
from synthesis.pages import SAMPLE_TEXT
from tests.drawn_text import drawn, grey

X = 14
FONTS = ("newspaper-serif", "office-sans", "typewriter-pica")
# None is among the pages of benchmarks.ruins.
REAL = ("nubis_17b9_1886_1.jpg", "ehri_BF-19380718_EN_01.jpg", "oldbooks_c041_otsu.tif")
# At this size of type, dither costs about a point of the score. It has a test of its own.
ALL = tuple(one for one in (*faults.RUINS, *faults.HARMLESS, *faults.BLANKS) if one is not faults.dithered)


def scored(pixels):
    with Document(np.ascontiguousarray(pixels)) as document:
        return Scorer.load().score(document, "", 1)


@cache
def sound(font, x_height=X):
    page = cv2.GaussianBlur(grey(drawn(font, x_height, SAMPLE_TEXT[:900])), (0, 0), 0.5)
    return page, scored(page)


def draws(fault, x_height=X):
    """Its result on each drawn page, and that of the sound page."""
    rng = np.random.default_rng(list(fault.__name__.encode()))
    pages = (sound(font, x_height) for font in FONTS)
    return [(scored(fault(page, x_height, rng)), result) for page, result in pages]


@pytest.mark.parametrize("fault", ALL)
def test_each_fault_gets_its_verdict_on_most_drawn_pages(fault):
    results = draws(fault)
    assert sum(is_right(fault, page, clean) for page, clean in results) >= 2
    for page, _ in results:
        assert {region.defect for region in page.regions} == set(page.defects)
        assert page.advice or page.triage(0.1) != "rescan"
        if page.defects:
            assert page.advice == DEFECTS[page.defects[0]].advice
        if page.content == "illegible":
            assert (page.score, page.lost, page.predicted_wer_low, page.characters) == (1, 1, 1, 0)


def test_dither_is_harmless_on_most_pages_at_300_dpi():
    results = draws(faults.dithered, ADVISED_X_HEIGHT)
    assert sum(is_right(faults.dithered, page, clean) for page, clean in results) >= 2


def test_a_sideways_block_brings_a_warning_on_most_pages():
    assert sum(page.warning == SIDEWAYS_BLOCK for page, _ in draws(faults.two_directions)) >= 2


def test_blurred_text_beside_a_photograph_is_seldom_taken_for_a_picture():
    rng, sent_back = np.random.default_rng(0), 0
    for page, _ in map(sound, FONTS):
        both = np.vstack([page, cv2.resize(skimage.data.camera(), page.shape[::-1])])
        for fault in (faults.out_of_focus, faults.shaken):
            sent_back += scored(fault(both, X, rng)).triage(0.1) == "rescan"
    assert sent_back >= 4


@pytest.mark.slow
def test_nearly_all_faults_on_real_scans_get_their_verdict(shared):
    rng, right = np.random.default_rng(0), dict.fromkeys(ALL, 0)
    for name in REAL:
        page = grey_of(pixels_of(shared / "scans" / name))
        page = zoomed(page, X / find_text(page).x_height)
        clean = scored(page)
        for fault in ALL:
            right[fault] += is_right(fault, scored(fault(page, X, rng)), clean)
    assert sum(right.values()) >= 0.88 * len(REAL) * len(ALL) and all(right.values()), right
