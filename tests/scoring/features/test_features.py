import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from imaging.errors import InputError
from imaging.pages import read_glyph
from scoring.features import NAMES, PAPER_NAMES, all_features, paper_features
from synthesis.examples import specimens
from synthesis.fonts import bundled_fonts
from tests import feature_oracle


@st.composite
def glyphs(draw):
    """Speckle to blots. With their margins, widths about 56 and 120 end at the edge of a machine word."""
    width = draw(st.integers(1, 200) | st.sampled_from([55, 56, 57, 60, 61, 64, 65, 120, 121, 128]))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    field = ndimage.gaussian_filter(rng.random((draw(st.integers(1, 70)), width)), draw(st.floats(0, 4)))
    return field >= np.quantile(field, draw(st.floats(0, 1)))


def test_the_features_equal_the_published_values(shared):
    with (shared / "features" / "expected.csv").open() as file:
        rows = list(csv.DictReader(file))
    found = paper_features([read_glyph(shared / "features" / row["file"]) for row in rows])
    expected = [[float(row[name]) for name in PAPER_NAMES] for row in rows]
    np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-9)


@given(st.lists(glyphs(), min_size=1, max_size=6))
def test_the_features_equal_the_oracle_on_any_mix_of_sizes(batch):
    np.testing.assert_allclose(paper_features(batch), [feature_oracle.features(g) for g in batch], atol=1e-12)


def test_the_features_equal_the_oracle_on_more_letters_than_one_stack_holds():
    batch = [item.pixels for item in specimens(list(bundled_fonts().values()), 700, np.random.default_rng(0))]
    np.testing.assert_allclose(paper_features(batch), [feature_oracle.features(g) for g in batch], atol=1e-12)


def test_counts_do_not_overflow_on_a_large_image():
    speckle = np.random.default_rng(0).random((700, 600)) < 0.4
    batch = [speckle, np.ones((300, 300), bool)]
    np.testing.assert_allclose(paper_features(batch), [feature_oracle.features(g) for g in batch], atol=1e-12)


@given(st.lists(glyphs(), min_size=2, max_size=4))
def test_no_feature_depends_on_the_other_characters(batch):
    together = all_features(batch)
    assert together.shape == (len(batch), len(NAMES))
    assert np.isfinite(together).all()
    np.testing.assert_allclose(together, [all_features([glyph])[0] for glyph in batch], atol=1e-6)


@given(glyphs())
def test_the_euler_number_is_components_less_holes(glyph):
    holes = ndimage.label(~np.pad(glyph, 1))[1] - 1
    assert all_features([glyph])[0, NAMES.index("euler")] == ndimage.label(glyph, np.ones((3, 3)))[1] - holes


def test_no_characters_give_an_empty_table():
    assert paper_features([]).shape == (0, 21)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (np.zeros((5, 5), bool), "Image 2 has no ink"),
        (np.zeros((0, 5), bool), "Image 2 has no ink"),
        (np.ones((5, 5, 3), bool), "Image 2 has 3 dimensions"),
        ([[1, 0], [1]], "Image 2 is not an array"),
    ],
)
def test_an_unusable_image_is_named(bad, cause):
    with pytest.raises(InputError, match=cause):
        paper_features([np.ones((3, 3), bool), bad])


@pytest.mark.parametrize("size", [9, 41, 141])
def test_ink_inside_a_hole_is_a_piece_of_its_own(size):
    rings = np.abs(np.indices((size, size)) - size // 2).max(axis=0) % 2 == 0
    frame = np.pad(np.zeros((size - 2, size - 2), bool), 1, constant_values=True)
    assert paper_features([frame, rings, frame])[:, 16].tolist() == [1, size // 4 + 1, 1]
