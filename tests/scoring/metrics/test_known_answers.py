import cv2
import numpy as np
import pytest

from scoring.metrics import METRICS, cannon, page_metrics, reed
from synthesis.fonts import load_font
from synthesis.pages import SAMPLE_TEXT, typeset

SIZE = 20  # px: the font size in the drawn cases


def blocks(*shapes):
    """Solid rectangles of (height, width), well apart."""
    ink, left = np.zeros((120, 900), bool), 10
    for height, width in shapes:
        ink[10 : 10 + height, left : left + width] = True
        left += width + 10
    return ink


def holes(*shapes):
    """One black slab with white rectangles in it."""
    return np.pad(~blocks(*shapes), 10)


def test_a_speck_has_ten_pixels_or_fewer():
    assert cannon.measure(blocks((1, 1), (2, 5), (1, 11), (10, 10)))["speckle"] == 2 / 4


def test_touching_characters_have_more_than_600_pixels():
    assert cannon.measure(blocks((20, 30), (1, 601), (10, 10)))["touching"] == 1 / 3


def test_white_speckle_fits_in_three_by_three_among_holes_under_300_pixels():
    assert cannon.measure(holes((1, 1), (3, 3), (1, 4), (13, 23), (15, 20)))["white_speckle"] == 2 / 4


@pytest.mark.parametrize(
    ("name", "ink", "expected"),
    [
        ("ssf_cannon", blocks((1, 5), (2, 3), (4, 5), (3, 7), (20, 20), (20, 21)), 2 / 4),
        ("ssf_souza", blocks((1, 1), (3, 3), (2, 5)), 2),
        # Only the first two are low enough for their width, and from 0.75 to 2 font sizes tall.
        ("tcf", blocks((15, 21), (40, 60), (15, 20), (14, 40), (41, 80)), 2),
        ("wsf_cannon", holes((2, 2), (1, 5), (20, 20), (20, 21)), 1 / 3),
        ("wsf_blando", holes((3, 3), (1, 4), (20, 21)), 1 / 4),  # the paper around counts too
        ("bcf_cannon", blocks((14, 14), (3, 7), (4, 5), (15, 3), (3, 15)), 2),
        ("bcf_souza", blocks((2, 3), (2, 3), (3, 2), (14, 14), (15, 2)), 3 / SIZE**2),
    ],
)
def test_each_metric_keeps_its_limits(name, ink, expected):
    found = reed.measure(ink, SIZE)
    assert found[f"{name}_4"] == found[f"{name}_8"] == pytest.approx(expected)


def test_a_long_thin_outline_is_too_light_to_be_touching_characters():
    ink = blocks((15, 1))
    ink[10, 10:56] = True
    assert reed.measure(ink, SIZE)["tcf_8"] == 0
    ink[10, 56] = True
    assert reed.measure(ink, SIZE)["tcf_8"] == 1


def test_stroke_thickness_is_the_commonest_run_along_a_row():
    assert reed.measure(blocks((30, 4), (30, 4), (50, 9)), SIZE)["stf"] == 4


def test_corners_join_only_with_eight_neighbours():
    ink = np.pad(np.eye(12, dtype=bool), 2)
    black, white = reed.measure(ink, SIZE), reed.measure(~ink, SIZE)
    assert (black["ssf_souza_4"], black["ssf_souza_8"]) == (12, 0)
    assert (white["wsf_blando_4"], white["wsf_blando_8"]) == (1, 0)


def test_unnormalised_shares_are_counts():
    found = reed.measure(blocks((2, 3), (2, 3), (10, 10)), SIZE, normalise=False)
    assert found["ssf_cannon_8"] == 2


def test_font_size_without_lines_is_the_commonest_height():
    assert page_metrics(blocks((20, 8), (20, 9), (20, 8), (30, 8), (1, 1), (2, 2)))["font_size"] == 20


@pytest.mark.parametrize("x_height", [14, 30])
def test_a_page_gives_its_x_height_in_any_tone_and_turn(x_height):
    ink = typeset(SAMPLE_TEXT[:400], load_font("newspaper-serif"), x_height) > 0.5
    found = page_metrics(ink)
    assert found["font_size"] == pytest.approx(x_height, rel=0.1)
    assert page_metrics(np.where(ink, 40, 220).astype(np.uint8)) == found
    turned = page_metrics(np.rot90(ink))
    assert (turned["stf"], turned["speckle"]) == (found["stf"], found["speckle"])


def test_a_blank_page_has_no_font_size():
    found = page_metrics(np.full((50, 50), 255, np.uint8))
    assert list(found) == list(METRICS)
    assert {name: value for name, value in found.items() if value is not None} == dict.fromkeys(
        cannon.METRICS, 0
    )


@pytest.mark.parametrize("seed", range(10))
def test_mirroring_changes_no_metric(seed):
    ink = cv2.blur(np.random.default_rng(seed).random((80, 120)), (3, 3)) > 0.53
    for measure in (cannon.measure, lambda image: reed.measure(image, 9)):
        assert measure(ink) == measure(ink[::-1, ::-1])
