from dataclasses import replace

import cv2
import numpy as np
import pytest

from imaging.errors import InputError
from scoring.appearance.examples import examples_from
from scoring.appearance.fitting import fit, fit_patch_network
from scoring.appearance.model import packaged_appearance
from scoring.characters.ensemble import STARTER_PATH, Model, starter_model
from synthesis.fonts import load_font
from synthesis.passages import ruler
from synthesis.passages.damage import KINDS, damaged
from synthesis.passages.drawing import accented, draw_passage


def rated(images, x_height, part=None):
    part = part or packaged_appearance()
    return part.predict([part.measure(image, x_height) for image in images]).appearance


@pytest.fixture(scope="module")
def clean():
    return draw_passage(load_font("newspaper-serif"), 16, 40)


def test_more_damage_of_any_kind_looks_worse(clean):
    runs = np.array(
        [
            rated(
                [damaged(clean, kind, level, 16, np.random.default_rng(7)) for level in (0, 0.3, 0.6, 1)], 16
            )
            for kind in KINDS
        ]
    )
    assert runs[0, 0] > 9 and (runs[:, -1] < 5.5).all() and (np.diff(runs) < 0).mean() > 0.97


def test_the_crumbs_of_erased_text_look_ruined_but_a_word_alone_does_not(clean):
    soft = cv2.GaussianBlur(clean, (0, 0), 2)
    crumbs = [(soft > np.quantile(soft, share)) * np.uint8(255) for share in (1e-5, 1e-4, 1e-3, 1e-2)]
    assert (rated(crumbs, 16) < 3).all()
    alone = np.full_like(clean, 255)
    alone[:56, :150] = clean[:56, :150]
    assert rated([alone], 16) > 8


def test_accents_are_not_taken_for_dirt(clean):
    marked = accented(clean, 16, 0.3, np.random.default_rng(0))
    assert marked.sum() < clean.sum() and np.ptp(rated([clean, marked], 16)) < 0.5


def test_the_network_follows_the_ruler():
    assert rated(ruler.steps(), ruler.X_HEIGHT) == pytest.approx(ruler.LABELS, abs=0.8)


def test_colour_two_tones_and_a_negative_are_judged_as_their_grey(clean):
    assert np.ptp(rated([clean, np.dstack([clean] * 3), ~clean], 16)) < 0.05  # resampling rounds
    assert np.ptp(rated([clean < 128, (clean >= 128) * np.uint8(255)], 16)) == 0


@pytest.mark.parametrize("shape", [(1, 1), (3, 700), (700, 3), (200, 400)])
@pytest.mark.parametrize("x_height", [4, 12, 90])
def test_an_image_without_text_is_rated_low(shape, x_height):
    noise = np.random.default_rng(0).integers(256, size=shape, dtype=np.uint8)
    found = rated([noise, np.zeros(shape, np.uint8), np.full(shape, 255, np.uint8)], x_height)
    assert (found >= 1).all() and (found < 5).all()


def test_a_file_keeps_both_parts_and_an_older_one_gets_the_packaged_part(clean):
    packaged = packaged_appearance()
    lower = packaged.corrected([*np.zeros(len(packaged.centre)), -2], calibrated=True)
    model = Model.from_bytes(starter_model().with_appearance(lower).to_bytes())
    assert (model.card, model.calibrated, model.appearance_calibrated) == (starter_model().card, False, True)
    soft = damaged(clean, "blur", 0.3, 16, np.random.default_rng(0))
    assert rated([soft], 16, model.appearance) == pytest.approx(rated([soft], 16) - 2)
    assert Model.load(STARTER_PATH).appearance is packaged


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"card": {"measures": ["glow"], "calibrated": False}}, "newer Glyphrank"),
        ({"card": {}}, "appearance part"),
        ({"correction": np.zeros(3)}, "appearance part"),
        ({"networks": ()}, "appearance part"),
        ({"patch_network": [np.zeros((2, 2))] * 3}, "appearance part"),
    ],
)
def test_a_damaged_appearance_part_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        Model.from_bytes(starter_model().with_appearance(replace(packaged_appearance(), **change)).to_bytes())


def test_networks_that_are_fitted_anew_learn_that_damage_is_worse(clean, monkeypatch):
    monkeypatch.setattr("synthesis.passages.expansion.training_fonts", lambda: {"": load_font("book-school")})
    examples = examples_from([], 120, 0)
    rest = examples.without(damage=["grain"])
    assert 0 < len(rest.labels) < len(examples.labels) and not any("grain" in kinds for kinds in rest.damage)
    part = fit(rest, 1, patch_network=fit_patch_network(rest))
    best, worst = rated([clean, damaged(clean, "blur", 0.8, 16, np.random.default_rng(0))], 16, part)
    assert best > worst + 2
