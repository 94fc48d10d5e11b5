import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage.filters import threshold_otsu

from benchmarks.accuracy import binarization, f_measure
from imaging.binarize import binarize, histogram, otsu
from tests.drawn_text import drawn, grey

PAGE = drawn()
ROWS, COLUMNS = np.indices(PAGE.shape)
LIGHT = {
    "dark flat paper": 0.35,
    "uneven light": 0.35 + 0.65 * COLUMNS / COLUMNS.max(),
    "a stain": 1 - 0.6 * np.exp(-((ROWS - 250) ** 2 + (COLUMNS - 600) ** 2) / 150**2),
    "show-through": 1 - 0.25 * cv2.GaussianBlur(np.roll(PAGE[:, ::-1], 25, axis=0), (0, 0), 1.5),
}


@pytest.mark.parametrize("fault", LIGHT)
def test_the_ink_is_found_despite(fault):
    scan = grey(PAGE) * LIGHT[fault] + np.random.default_rng(0).normal(0, 2, PAGE.shape)
    assert f_measure(binarize(scan.clip(0, 255).astype(np.uint8)), PAGE > 0.5) > 0.93


@pytest.mark.parametrize(("paper", "ink"), [(255, 0), (0, 255), (130, 120)])
def test_two_tones_are_taken_as_they_are(paper, ink):
    speckled = (PAGE > 0.5) | (np.random.default_rng(0).random(PAGE.shape) < 0.001)
    assert np.array_equal(binarize(np.where(speckled, ink, paper).astype(np.uint8)), speckled)


def test_a_black_border_larger_than_the_page_does_not_make_it_a_negative():
    framed = np.pad(PAGE > 0.5, 400, constant_values=True)
    assert np.array_equal(binarize(framed), framed)


@given(st.integers(0, 1000), st.integers(30, 150))
def test_otsu_parts_the_pixels_as_scikit_image_does(seed, apart):
    rng = np.random.default_rng(seed)
    image = (
        (rng.normal(50, 15, (60, 60)) + apart * (rng.random((60, 60)) < 0.2)).clip(0, 255).astype(np.uint8)
    )
    assert np.array_equal(image > otsu(histogram(image)), image > threshold_otsu(image))


def test_real_pages_come_out_as_well_as_by_otsu_or_sauvola(shared):
    means = binarization()
    assert means["Glyphrank"] == max(means.values())
