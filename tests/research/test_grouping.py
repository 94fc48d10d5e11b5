import re
import subprocess
from collections import Counter
from html import unescape

import numpy as np
from PIL import Image

from imaging.glyphs import standardize
from imaging.pages import read_pages
from research.grouping import SET_SIZE, letter_sets
from scoring.characters.ensemble import starter_model
from scoring.page import assess
from synthesis.fonts import load_font
from synthesis.sets import make_set
from tests.parts import environment, need_program

CHARACTER = re.compile(r"x_bboxes (\d+) (\d+) (\d+) (\d+); x_conf ([\d.]+)'>([^<]+)<")


def confident_letters(ink, boxes, folder):
    """Tesseract's letter for each box, where it has a confident box in the same place."""
    Image.fromarray(~ink).save(folder / "page.png")
    command = [need_program("tesseract", package="tesseract-ocr"), folder / "page.png", "-", "--psm", "6"]
    hocr = subprocess.check_output(
        [*command, "-c", "hocr_char_boxes=1", "hocr"], text=True, env=environment(OMP_THREAD_LIMIT="1")
    )
    found = [row for row in CHARACTER.findall(hocr) if float(row[4]) >= 95]
    theirs = np.array([row[:4] for row in found], float)
    low, high = np.maximum(boxes[:, None, :2], theirs[:, :2]), np.minimum(boxes[:, None, 2:], theirs[:, 2:])
    common = np.clip(high - low, 0, None).prod(axis=2)
    areas = [(b[:, 2:] - b[:, :2]).prod(axis=1) for b in (boxes, theirs)]
    overlap = common / (areas[0][:, None] + areas[1] - common)
    return [unescape(found[row.argmax()][5]) if row.max() > 0.6 else None for row in overlap]


def test_a_proposed_set_from_the_typewritten_pages_is_mostly_one_letter(shared, tmp_path):
    glyphs, scores, letters = [], [], []
    for path in sorted((shared / "scans/typewritten").glob("*.[pj][np]g")):
        page = assess(next(read_pages(path)).pixels, starter_model())
        glyphs += page.glyphs
        scores += page.scores.tolist()
        letters += confident_letters(page.ink, page.boxes, tmp_path)
    scores = np.array(scores)
    sets = letter_sets(glyphs, scores)
    counts = [Counter(letters[index] for index in members if letters[index]) for members in sets]
    purity = np.mean([max(count.values()) / count.total() for count in counts if count])
    span = np.median([np.ptp(scores[members]) for members in sets])
    print(f"{len(sets)} sets, {purity:.1%} one letter, median span {span:.1f} points")
    assert len(sets) >= 10
    assert sum(count.total() for count in counts) > len(sets) * SET_SIZE / 3
    assert purity >= 0.85
    assert span >= 3


def test_drawn_letters_are_told_apart_and_span_their_scores():
    rng, font = np.random.default_rng(0), load_font("dejavu-mono")
    drawn = [
        (letter, level, standardize(image))
        for letter in "ksw"
        for level, image in make_set(letter, "broken", font, rng, np.linspace(0.01, 0.3, 60))
    ]
    scores = np.array([10 - 20 * level for _, level, _ in drawn])
    sets = letter_sets([glyph for *_, glyph in drawn], scores)
    assert sorted("".join({drawn[index][0] for index in members}) for members in sets) == ["k", "s", "w"]
    for members in sets:
        assert len(set(members)) == SET_SIZE
        assert (np.diff(scores[members]) <= 0).all()
        assert np.ptp(scores[members]) > 3


def test_too_few_characters_give_no_set():
    assert letter_sets([], np.array([])) == []
    assert letter_sets([np.ones((24, 20), bool)] * 5, np.ones(5)) == []
