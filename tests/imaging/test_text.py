import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from scipy import ndimage

from imaging import text
from imaging.errors import InputError
from imaging.glyphs import X_HEIGHT, standardize
from imaging.runs import components, find_runs
from imaging.text import find_text
from synthesis.degradations import smooth_noise
from synthesis.pages import damage
from tests.drawn_text import CHARACTERS, drawn, grey

INK = drawn() > 0.5


def count(pixels):
    return len(find_text(pixels).glyphs)


@pytest.mark.parametrize("x_height", [9, 20, 50])
@pytest.mark.parametrize("font", ["typewriter-pica", "newspaper-serif", "office-sans"])
def test_the_characters_and_their_size_are_found(font, x_height):
    found = find_text(grey(drawn(font, x_height)))
    assert len(found.glyphs) == pytest.approx(CHARACTERS, rel=0.1)
    assert found.x_height == pytest.approx(x_height, rel=0.1)
    assert np.median([len(glyph) for glyph in found.glyphs]) == pytest.approx(X_HEIGHT, abs=3)
    assert all(found.ink[top:bottom, left:right].any() for left, top, right, bottom in found.boxes)


def test_accents_and_dots_stay_with_their_letters():
    found = find_text(drawn(text="née über café niño señor mère ému à côté\n" * 4) > 0.5)
    pieces = [ndimage.label(glyph, np.ones((3, 3)))[1] for glyph in found.glyphs]
    assert (len(pieces), sum(number > 1 for number in pieces)) == (4 * 32, 4 * 11)


def test_broken_letters_are_joined_and_touching_ones_cut():
    broken = damage(INK, "broken", 0.35, 20, np.random.default_rng(0))
    touching = cv2.dilate(INK.view(np.uint8), np.ones((3, 8))) > 0
    assert ndimage.label(broken)[1] > 2 * CHARACTERS > 4 * ndimage.label(touching)[1]
    assert [count(broken), count(touching)] == pytest.approx([CHARACTERS] * 2, rel=0.05)


def test_rules_pictures_and_borders_are_left_out():
    page = np.pad(INK, ((0, 600), (0, 0)))
    page[-620:-616, 80:-80] = True
    page[-560:-100, 300:1000] = smooth_noise((460, 700), 14, np.random.default_rng(0)) > 0
    assert count(np.pad(page, 70, constant_values=True)) == pytest.approx(CHARACTERS, rel=0.03)


def test_a_border_that_tapers_beside_the_last_line_is_no_line():
    page = INK.copy()
    rows, columns = np.indices((30, page.shape[1]))
    page[-50:-20] = rows > columns / 60
    assert count(page) == CHARACTERS


@pytest.mark.parametrize("degrees", [90, 180, 270, 4, -12, 97])
def test_a_turned_page_is_set_upright(degrees):
    image = Image.fromarray(grey(drawn())).rotate(degrees, Image.Resampling.BICUBIC, True, fillcolor=230)
    found = find_text(np.asarray(image))
    assert (degrees + 90 * found.quarter_turns + found.skew + 180) % 360 == pytest.approx(180, abs=0.5)


def test_a_page_in_bands_has_each_character_once(monkeypatch):
    page = np.tile(INK, (4, 1))
    monkeypatch.setattr(text, "_BAND_PIXELS", page.size // 3)
    assert count(page) == 4 * CHARACTERS


@given(st.integers(0, 1000), st.floats(0, 1))
def test_runs_hold_the_ink_and_its_components(seed, share):
    ink = np.random.default_rng(seed).random((20, 30)) < share
    runs = find_runs(ink.view(np.uint8))
    assert (runs.right - runs.left).sum() == ink.sum()
    assert len(set(components(ink.view(np.uint8), runs))) == ndimage.label(ink, np.ones((3, 3)))[1]


def test_a_character_at_any_size_comes_to_the_standard_one():
    heights = [len(standardize(drawn(x_height=size, text="x") > 0.5, size)) for size in (12, 24, 100)]
    assert heights == pytest.approx([X_HEIGHT] * 3, rel=0.1)
    with pytest.raises(InputError, match="no ink"):
        standardize(np.zeros((9, 9), bool))
