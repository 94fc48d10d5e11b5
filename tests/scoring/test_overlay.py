import io

import numpy as np
from PIL import Image, ImageColor

from scoring.ensemble import starter_model
from scoring.overlay import COLOURS, pictures_of
from scoring.page import assess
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
