import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from imaging.errors import InputError
from synthesis.degradations import broken, filled, holes
from synthesis.fonts import bundled_fonts, load_font
from synthesis.scanner import Scanner
from synthesis.sets import SET_KINDS, make_set

X_HEIGHT = 30


def letter(character, font="cm-roman"):
    return np.pad(load_font(font).draw(character, X_HEIGHT)[0] > 0.5, 8)


letters = st.builds(letter, st.sampled_from("AFselm8."), st.sampled_from(list(bundled_fonts())))
generators = st.builds(np.random.default_rng, st.integers(0, 1000))


@given(letters, st.floats(0, 1), generators)
def test_broken_erases_exactly_its_level_and_leaves_a_pixel(clean, level, rng):
    ink = broken(clean, level, X_HEIGHT, rng)
    assert not (ink & ~clean).any()
    assert ink.sum() == max(1, clean.sum() - round(level * clean.sum()))


@given(letters, st.floats(0, 1), generators)
def test_filled_fills_exactly_its_level_of_the_holes(clean, level, rng):
    ink, room = filled(clean, level, X_HEIGHT, rng), holes(clean, X_HEIGHT)
    assert np.array_equal(ink & ~room, clean)
    assert ink[room].sum() == round(level * room.sum()) and room.any()


@pytest.mark.parametrize("character", "seBm")
def test_the_holes_are_what_a_closing_by_a_large_square_adds(character):
    clean = np.pad(letter(character), 70)
    closed = ndimage.minimum_filter(ndimage.maximum_filter(clean, 69), 69)
    assert np.array_equal(holes(clean, X_HEIGHT), closed & ~clean)


def test_filling_goes_from_the_rim_inward():
    clean = letter("O")
    ink, room = filled(clean, 0.3, X_HEIGHT, np.random.default_rng(0)), holes(clean, X_HEIGHT)
    depth = ndimage.distance_transform_edt(~clean)
    assert depth[room & ink].mean() < 0.5 * depth[room & ~ink].mean()


@given(st.floats(0.5, 3), st.floats(0.05, 0.95))
def test_a_scanned_edge_moves_by_the_edge_spread(blur, threshold):
    scanner, fine = Scanner(blur, 0, threshold), 5
    bar = np.zeros((1, 60 * fine), np.float32)
    bar[:, 20 * fine : 40 * fine] = 1
    scan = scanner.scan(bar.repeat(30 * fine, 0), np.random.default_rng(0), fine)
    assert scan[15].sum() / 2 - 10 == pytest.approx(scanner.edge_spread, abs=0.52)
    assert scanner.spreading(scanner.edge_spread).threshold == pytest.approx(threshold)


def test_noise_crosses_the_threshold_as_often_as_a_gaussian_does():
    specks = Scanner(1, 0.25, 0.5).scan(np.zeros((400, 400)), np.random.default_rng(0))
    assert specks.mean() == pytest.approx(0.0228, abs=0.002)


@pytest.mark.parametrize("kind", SET_KINDS)
@pytest.mark.parametrize("character", "Aslé")
def test_a_set_has_twenty_distinct_images_from_clean_to_ruined(character, kind):
    levels, images = zip(*make_set(character, kind, load_font("stix"), np.random.default_rng(0)), strict=True)
    assert len({image.tobytes() for image in images}) == 20
    assert len({image.shape for image in images}) == 1
    assert levels[0] == 0 and levels[-1] > 0.75 and (np.diff(levels) > 0).all()


def test_a_mark_too_small_for_its_levels_is_refused():
    with pytest.raises(InputError, match="Use fewer levels"):
        make_set(".", "broken", load_font("stix"), np.random.default_rng(0), np.linspace(0, 0.001, 20))
