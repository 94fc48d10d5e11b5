"""Simulated volunteers who judge by a true curve, in real sessions. Django must be set up first."""

import numpy as np

from ranking.labelling import joint_labels
from ranking.methods.simulated import Volunteer
from ranking.models import Image, Label, Study
from ranking.volunteering import starting
from research import simulation
from research.synthetic_sets import add_synthetic_sets
from scoring.characters.learning import UNSEEN_FONTS
from synthesis.curves import KINDS
from synthesis.fonts import load_font
from synthesis.sets import TOP_LEVEL, make_set

# All differ from the assumed curves, and two are no cubics. Broken ones reach 1 at 0.8, as the ruler does.
CURVES = {
    "straight": {"broken": lambda x: 10 - 11.25 * x, "filled": lambda x: 10 - 5 * x},
    "late": {"broken": lambda x: 10 - 9 * (x / 0.8) ** 2, "filled": lambda x: 10 - 2 * x - 7 * x**2},
    "early": {
        "broken": lambda x: 1 + 9 * abs(1 - x / 0.8) ** 2.5,
        "filled": lambda x: 10 - 14 * x + 7 * x**2,
    },
    "s-shaped": {"broken": lambda x: 5.5 + 4.5 * np.cos(np.pi * x / 0.8), "filled": lambda x: 10 - 8 * x**3},
}
# Close to the assumed curves, so a trained model must be precise to beat the starter.
NEAR_ASSUMED = {"broken": lambda x: 10 - 9 * (x / 0.8) ** 0.8, "filled": lambda x: 10 - 9 * x**1.3}
# Two sets over the whole range, and two that are nearly clean.
RANGES = [("A", "broken", 0.8), ("s", "filled", 1.0), ("e", "broken", 0.1), ("g", "filled", 0.4)]


class Constant(Volunteer):
    """Says "same" to everything."""

    def compare(self, *_):
        return 0


def ranged_study(slug, **fields):
    study = Study.objects.create(slug=slug, title=slug, state="open", **fields)
    for character, kind, top in RANGES:
        add_synthetic_sets(study, character, kind, levels=np.linspace(0, top, 20).tolist())
    return study


def qualities(study, curves):
    """By image, the ruler's included."""
    images = Image.objects.filter(image_set__study=study).values_list("pk", "kind", "level")
    return {pk: float(np.clip(curves[kind](level), 1, 10)) for pk, kind, level in images}


def rank(study, truth, rounds, rng, volunteer=Volunteer.with_habits, origin="simulated"):
    """Each round gives every set one more volunteer, and the worker then refits. Return the sessions."""
    taken = []
    for _ in range(rounds):
        for image_set in study.sets.all():
            taken.append(starting.start_on(image_set, origin, int(rng.integers(2**63))))
            simulation.answer_all(taken[-1], truth, rng, volunteer(rng))
        joint_labels.rebuild(study)
    return taken


def label_figures(study, truth, origin="simulated"):
    """The labels' mean error, and the share of intervals that hold the truth. Clean images are 10 anyway."""
    labels = Label.objects.filter(image__image_set__in=study.sets.all(), origin=origin, image__level__gt=0)
    image, score, low, high = np.array(labels.values_list("image", "score", "low", "high")).T
    true = np.array([truth[pk] for pk in image])
    return abs(score - true).mean(), np.mean((low <= true) & (true <= high))


def unseen_letters(characters="bdkoprtuwyBHKM"):
    """Sets of letters that no starter study has, in the typefaces that training leaves out."""
    rng = np.random.default_rng(0)
    return [
        (kind, level, pixels)
        for font in UNSEEN_FONTS
        for character in characters
        for kind in KINDS
        for level, pixels in make_set(character, kind, load_font(font), rng)
    ]


def model_errors(model, true, letters):
    """By kind: how far above the truth the model scores each letter."""
    kinds, levels, glyphs = zip(*letters, strict=True)
    scores = model.score_glyphs(glyphs).scores
    errors = scores - np.clip([true[kind](level) for kind, level in zip(kinds, levels, strict=True)], 1, 10)
    return {kind: errors[np.array(kinds) == kind] for kind in KINDS}


def curve_error(curve, true, kind):
    levels = np.linspace(0, TOP_LEVEL[kind], 41)
    return float(abs(curve(levels) - true[kind](levels)).mean())
