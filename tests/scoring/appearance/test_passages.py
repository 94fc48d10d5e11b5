import numpy as np
import pytest

from imaging.text import find_text
from scoring.appearance.locating import layout_of
from scoring.appearance.passages import MOST_PASSAGES, Layout
from synthesis.fonts import load_font
from synthesis.passages.damage import damaged
from synthesis.passages.drawing import HEIGHT, WIDTH, draw_passage


@pytest.mark.parametrize("seed", range(20))
def test_passages_lie_in_the_page_and_on_its_text(seed):
    rng = np.random.default_rng(seed)
    shape = tuple(rng.integers(1, 3000, 2).tolist())
    blocks = rng.random((rng.integers(1, 4), 2))
    points = (
        np.concatenate([block + rng.uniform(-0.1, 0.1, (200, 2)) for block in blocks]).clip(0, 1)
        * shape[::-1]
    )
    passages = Layout(shape, points, int(rng.integers(4)), rng.uniform(4, 40)).passages()
    assert 1 <= len(passages) <= MOST_PASSAGES
    for passage in passages:
        left, top, right, bottom = passage.box
        assert 0 <= left < right <= shape[1] and 0 <= top < bottom <= shape[0]
        assert ((points >= (left, top)) & (points <= (right, bottom))).all(axis=1).any()


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_a_turned_page_gives_the_same_passages(turns):
    rng = np.random.default_rng(0)
    page = rng.integers(256, size=(1200, 900, 3), dtype=np.uint8)
    points = rng.uniform((50, 50), (850, 1150), (900, 2))
    upright = [passage.cut(page) for passage in Layout(page.shape, points, 0, 10).passages(5)]
    for _ in range(turns):
        page, points = np.rot90(page, -1), np.column_stack([len(page) - points[:, 1], points[:, 0]])
    turned = [passage.cut(page) for passage in Layout(page.shape, points, turns, 10).passages(5)]
    assert np.array_equal(upright, turned) and np.shape(turned) == (5, 10 * HEIGHT, 10 * WIDTH, 3)


def test_a_picked_passage_is_centred_as_far_as_the_page_allows():
    layout = Layout((1000, 800), np.array([[10, 10]]), 0, 10)
    assert layout.passage_at(400, 500).box == (220, 415, 580, 585)
    assert layout.passage_at(799, 0).box == (440, 0, 800, 170)


@pytest.mark.parametrize("turns", [0, 1])
def test_text_too_blurred_to_segment_is_found_by_the_rhythm_of_its_lines(turns):
    clean = np.pad(draw_passage(load_font("book-school"), 14), 200, constant_values=255)
    page = np.rot90(damaged(clean, "blur", 1, 28, np.random.default_rng(0)), turns)
    text = find_text(page)
    layout = layout_of(page, text.only(np.zeros(len(text.glyphs), bool)))
    assert (layout.quarter_turns, layout.x_height) == (turns, pytest.approx(14, rel=0.15))
    assert layout.points.mean(axis=0) == pytest.approx(np.divide(page.shape[::-1], 2), abs=30)
