import numpy as np
import pytest

from imaging.errors import InputError
from scoring.characters.ensemble import starter_model
from scoring.characters.fitting import relative_error
from scoring.characters.learning import FEWEST_SAMPLES, UNSEEN_FONTS, LabelledGlyph, train, training_set
from synthesis.curves import ASSUMED
from synthesis.examples import GOOD_LEVEL, specimens
from synthesis.fonts import load_font


def test_the_starter_meets_its_marks_on_new_characters_in_fonts_left_out_of_training():
    model = starter_model()
    assert not set(UNSEEN_FONTS) & set(model.card["fonts"]["training"])
    drawn = specimens([load_font(name) for name in UNSEEN_FONTS], 3000, np.random.default_rng(99))
    items = [item for item in drawn if not item.worn]
    found = model.score_glyphs([item.pixels for item in items], [24] * len(items))
    kinds = np.array([0 if i.level < GOOD_LEVEL else 1 if i.damage == "broken" else 2 for i in items])
    assert relative_error(np.array([ASSUMED[i.damage](i.level) for i in items]), found.scores) <= 0.15
    assert (found.kinds == kinds)[kinds > 0].mean() >= 0.95
    assert (found.kinds == kinds)[kinds == 0].mean() >= 0.8


def test_the_starter_was_trained_on_more_characters_than_the_paper_had():
    counts = starter_model().card["counts"]["extrapolated"]
    assert counts["broken"] >= 3190 and counts["filled"] >= 1031


def test_labels_are_extrapolated_by_the_curves_to_both_cases_and_digits():
    examples = training_set(ASSUMED, samples=FEWEST_SAMPLES)
    assert set("azAZ09") <= {item.character for item in examples}
    assert not {item.font for item in examples} & set(UNSEEN_FONTS)
    assert all(item.label == ASSUMED[item.kind](item.level) for item in examples if item.kind != "good")


def test_the_same_seed_gives_the_same_model_and_progress_only_rises():
    shares = []
    first = train([], 3, lambda share, stage: shares.append(share), FEWEST_SAMPLES)
    assert first.to_bytes() == train([], 3, samples=FEWEST_SAMPLES).to_bytes()
    assert shares == sorted(shares) and shares[-1] == 1


@pytest.mark.parametrize(
    ("label", "cause"),
    [
        (LabelledGlyph(np.ones((9, 9), bool), 11), "from 1 to 10"),
        (LabelledGlyph(np.ones((9, 9), bool), 5, kind="broken", level=2), "from 0 to 1"),
        (LabelledGlyph(np.zeros((9, 9), bool), 5), "no ink"),
    ],
)
def test_an_impossible_label_is_refused(label, cause):
    with pytest.raises(InputError, match=cause):
        train([label])
