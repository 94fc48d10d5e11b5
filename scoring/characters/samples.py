"""Drawn characters whose order nobody doubts, for checking a model's sense and showing what it does."""

import string
from functools import cache
from typing import NamedTuple

import numpy as np

from imaging.glyphs import standardize
from scoring.characters.ensemble import Model
from scoring.features import all_features
from synthesis.curves import KINDS
from synthesis.fonts import load_font
from synthesis.sets import SET_X_HEIGHT, TOP_LEVEL, make_set

LEAST_CLEAN = 8.5  # on average. A clean letter is 10 by definition, and a model falls a little short of it
# In points. A level stretch of a curve wavers by about half of this, between the means of two levels.
MOST_RISE = 0.4
LEVELS = 6

_FONTS = ("typewriter-pica", "newspaper-serif", "office-sans")
_DAMAGED = "aeghnsAR"


class Sample(NamedTuple):
    kind: str
    level: float
    pixels: np.ndarray


def _features(glyphs: list[np.ndarray]) -> np.ndarray:
    return all_features(standardize(glyph, SET_X_HEIGHT) for glyph in glyphs)


def _series(character: str, kind: str, font: str) -> list[Sample]:
    levels, rng = np.linspace(0, TOP_LEVEL[kind], LEVELS).tolist(), np.random.default_rng(ord(character))
    return [Sample(kind, *drawn) for drawn in make_set(character, kind, load_font(font), rng, levels)]


@cache
def _clean() -> np.ndarray:
    fonts = map(load_font, _FONTS)
    return _features([font.draw(c, SET_X_HEIGHT)[0] > 0.5 for font in fonts for c in string.ascii_lowercase])


@cache
def _damaged(kind: str) -> np.ndarray:
    return _features(
        [sample.pixels for font in _FONTS for c in _DAMAGED for sample in _series(c, kind, font)]
    )


def clean_score(model: Model) -> float:
    return float(model.score_features(_clean()).scores.mean())


def faults(model: Model) -> list[str]:
    """Why this model must not go into service by itself, whatever else it does well."""
    found = []
    if (clean := clean_score(model)) < LEAST_CLEAN:
        found.append(f"it scores clean letters {clean:.2f} on average, under {LEAST_CLEAN}")
    for kind in KINDS:
        means = model.score_features(_damaged(kind)).scores.reshape(-1, LEVELS).mean(axis=0)
        if (means - np.minimum.accumulate(means)).max() > MOST_RISE or means[-1] >= means[0]:
            found.append(f"its score rises as letters get more {kind}")
    return found


@cache
def shown() -> list[Sample]:
    """One letter at each level of each kind."""
    return [sample for kind in KINDS for sample in _series("e", kind, _FONTS[0])]


def scores(model: Model) -> list[float]:
    """Of the samples that are `shown`."""
    return model.score_features(_features([sample.pixels for sample in shown()])).scores.tolist()
