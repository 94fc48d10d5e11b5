import numpy as np

from imaging.text import find_text
from scoring.characters.ensemble import starter_model
from scoring.characters.punctuation import are_punctuation
from scoring.overlay import WORST_SHOWN
from scoring.page import assess
from tests.drawn_text import drawn

TEXT = "wind, tar; mail: nine-ton brigs. " * 8


def test_stops_are_told_from_letters():
    marks = are_punctuation(find_text(drawn(text=TEXT) > 0.5).glyphs)
    assert marks.tolist() == [not character.isalpha() for character in TEXT.replace(" ", "")]


def test_a_stop_scores_as_the_letter_before_it_and_is_not_offered_for_ranking():
    page = assess(drawn(text=TEXT) > 0.5, starter_model())
    marks = np.flatnonzero(page.punctuation)
    assert len(marks) > WORST_SHOWN and (page.scores[marks] == page.scores[marks - 1]).all()
    assert not page.uncertainty[marks].any()
