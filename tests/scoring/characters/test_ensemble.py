from dataclasses import replace

import numpy as np
import pytest

from imaging.errors import InputError
from scoring import modelfile
from scoring.characters.ensemble import STARTER_PATH, Model, combine, starter_model
from scoring.network import Network
from synthesis.curves import ASSUMED
from synthesis.fonts import load_font
from synthesis.sets import make_set


def constant(*outputs):
    return Network(np.zeros((1, 1)), np.zeros(1), np.zeros((1, len(outputs))), np.array(outputs, float))


def with_card(**changes):
    return replace(starter_model(), card=starter_model().card | changes).to_bytes()


@pytest.mark.parametrize(("logits", "score"), [((9, 0, 0), 6), ((0, 9, 0), 4), ((0, 0, 9), 8)])
def test_the_classifier_picks_a_predictor_and_a_good_character_gets_the_mean(logits, score):
    prediction = combine(constant(*logits), constant(np.log(4)), constant(np.log(8)), np.zeros((1, 1)))
    assert prediction.scores == pytest.approx([score])
    assert prediction.uncertainty < 0.01


@pytest.mark.parametrize("kind", ASSUMED)
def test_the_starter_follows_its_curves_in_a_font_that_it_never_saw(kind):
    font, rng = load_font("typewriter-office"), np.random.default_rng(0)
    levels, images = zip(*(pair for c in "AFse" for pair in make_set(c, kind, font, rng)), strict=True)
    assert np.abs(starter_model().score_glyphs(images).scores - ASSUMED[kind](levels)).mean() < 1
    assert not starter_model().calibrated


def test_anything_with_ink_scores_from_1_to_10():
    odd = [np.ones((1, 1)), np.ones((900, 2)), np.ones((300, 300)), np.indices((90, 90)).sum(axis=0) % 2]
    scores = starter_model().score_glyphs(odd).scores
    assert ((scores >= 1) & (scores <= 10)).all()


def test_a_model_survives_its_file_byte_for_byte():
    data = starter_model().to_bytes()
    assert Model.from_bytes(data).to_bytes() == data


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"", "not a Glyphrank model"),
        (lambda: STARTER_PATH.read_bytes()[:-100], "not a Glyphrank model"),
        (lambda: modelfile.pack({}, {}), "not a Glyphrank model"),
        (lambda: modelfile.pack(starter_model().card, {}), "not a Glyphrank model"),
        (lambda: bytes(modelfile.MAX_MODEL_BYTES + 1), "larger than the 32 MB"),
        (lambda: with_card(notes=" " * modelfile.MAX_MODEL_BYTES), "larger than the 32 MB"),
        (lambda: with_card(format_version=99), "newer Glyphrank"),
        (lambda: with_card(features=["f99"]), "newer Glyphrank"),
        (lambda: with_card(features=["f1"]), "do not fit together"),
        (lambda: with_card(calibrated="yes"), "do not fit together"),
        (lambda: replace(starter_model(), spread=starter_model().spread * np.nan).to_bytes(), "damaged"),
    ],
)
def test_an_unusable_model_file_is_refused_with_its_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        Model.from_bytes(make())
