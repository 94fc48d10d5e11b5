import io

import numpy as np
import pytest
from PIL import Image, ImageColor

from scoring.characters.ensemble import starter_model
from scoring.overlay import COLOURS, REGION_COLOUR, layer_of, pictures_of
from scoring.page import assess
from synthesis.pages import damage
from tests.drawn_text import drawn
from tests.files import picture


def test_each_character_is_drawn_in_the_colour_of_its_score_and_the_worst_are_shown():
    page = assess(~np.asarray(picture()), starter_model())
    on_the_left = page.boxes[:, 2] < 500
    page.scores[:] = np.where(on_the_left, 2, 9)
    overlay, worst = pictures_of(page)
    pixels = np.asarray(Image.open(io.BytesIO(overlay)).convert("RGB"))
    width = pixels.shape[1]
    for part, score in ((pixels[:, : width // 3], 2), (pixels[:, width // 2 :], 9)):
        drawn = [n for n, colour in enumerate(COLOURS, 1) if (part == ImageColor.getrgb(colour)).all(2).any()]
        assert drawn == [score]
    assert [character.score for character in worst] == [2] * 12


@pytest.mark.parametrize("degrees", [0, 90, 180, 270, 8])
def test_the_layer_and_the_regions_lie_as_the_scan_does(degrees):
    worn = np.pad(damage(drawn() > 0.5, "broken", 0.45, 20, np.random.default_rng(0)), ((0, 500), (0, 400)))
    ink = np.asarray(Image.fromarray(worn).rotate(degrees, expand=True))
    page = assess(ink, starter_model())
    layer = Image.open(io.BytesIO(layer_of(page))).convert("RGBA").resize(ink.shape[::-1])
    expected = Image.fromarray(ink).getbbox()
    assert layer.getchannel("A").getbbox() == pytest.approx(expected, abs=12)
    assert dict(page.regions)["broken"] == pytest.approx(expected, abs=70)
    overlay = np.asarray(Image.open(io.BytesIO(pictures_of(page).overlay)).convert("RGB"))
    assert (overlay == ImageColor.getrgb(REGION_COLOUR)).all(axis=2).any()
