"""A few lines, and type of several sizes, are judged as a page is."""

from collections import Counter

import numpy as np
import pytest

from benchmarks import strips
from benchmarks.scans import pixels_of
from imaging.text import find_text
from scoring.characters.ensemble import starter_model
from scoring.page import assess
from synthesis.pages import SAMPLE_TEXT
from tests.drawn_text import drawn, grey

FONTS = ("newspaper-serif", "office-sans", "typewriter-pica", "book-modern")


def test_nearly_all_strips_and_mixtures_are_counted_right_and_none_is_illegible():
    rng = np.random.default_rng(0)
    pages = [strips.sample_of(grey(drawn(font, 14, SAMPLE_TEXT[:600]))) for font in FONTS]
    cut = [kind(page, rng) for page in pages for kind in strips.KINDS]
    found = Counter(strips.outcome(assess(strip.grey, starter_model()), len(strip.middles)) for strip in cut)
    assert found["right"] >= 0.85 * len(cut) and not found["illegible"] + found["lost"], found


@pytest.mark.parametrize("turns", range(4))
def test_each_size_is_brought_to_the_standard_one_and_keeps_its_place(turns):
    heading, body = (
        drawn("newspaper-serif", 48, "Harbour dues"),
        drawn("newspaper-serif", 16, SAMPLE_TEXT[:130]),
    )
    width = max(heading.shape[1], body.shape[1])
    page = np.vstack([np.pad(part, ((0, 0), (0, width - part.shape[1]))) for part in (heading, body)])
    judged = assess(np.rot90(grey(page), turns), starter_model())
    large = judged.boxes[:, 3] < len(heading)
    assert (judged.x_height, large.sum(), judged.defects) == (pytest.approx(16, rel=0.1), 11, [])
    assert judged.scores[large].mean() == pytest.approx(judged.scores[~large].mean(), abs=1)


def test_a_page_under_a_heading_keeps_its_one_size():
    body = drawn("newspaper-serif", 14, SAMPLE_TEXT)
    heading = drawn("newspaper-serif", 28, "Harbour dues")
    page = np.vstack([np.pad(heading, ((0, 0), (0, body.shape[1] - heading.shape[1]))), body])
    assert find_text(grey(page)).other_glyphs == []


def test_every_dibco_strip_and_its_ground_truth_have_text_and_lose_none(shared):
    for path in (shared / "scans" / "binarization").glob("*.png"):
        page = assess(pixels_of(path), starter_model())
        assert (page.content, page.lost) == ("text", 0), path
        if path.name.startswith("DIBCO2009_P02"):  # a large line over two of less than half its size
            assert page.characters == pytest.approx(85, rel=0.1) and page.score > 7
