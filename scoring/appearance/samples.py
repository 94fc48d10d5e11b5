"""Drawn passages whose order nobody doubts, for checking an appearance part and showing what it does."""

from functools import cache

import numpy as np

from scoring.appearance.measure_keys import measure_key
from scoring.appearance.model import AppearanceModel
from synthesis.fonts import load_font
from synthesis.passages.damage import X_HEIGHT, damaged
from synthesis.passages.drawing import draw_passage

LEAST_CLEAN = 8.5  # on average. Clean print is 10 by definition, and a network falls a little short of it
# In points. A crowd may not mind a kind of damage at all, and a level stretch wavers by about half of this.
MOST_RISE = 0.5
# One for each thing that a passage is judged by: sharpness, contrast, paper, dirt and letters.
CHECKED = ("blur", "pale", "dark", "grain", "specks", "stains", "thick", "thin")
LEVELS = (0.2, 0.45, 0.7, 0.95)
# On the Models page: each with its kind and level.
SHOWN = {
    "Clean": ("blur", 0.0),
    "Dark paper": ("dark", 0.45),
    "Heavy, two-tone": ("thick", 0.45),
    "Blurred": ("blur", 0.45),
    "Pale": ("pale", 0.45),
    "Stained": ("stains", 0.45),
}

_FONTS = ("newspaper-serif", "typewriter-pica", "office-sans", "book-modern")
_measured: dict[tuple[object, ...], np.ndarray] = {}  # parts that measure alike share these


@cache
def _clean(font: str) -> np.ndarray:
    return draw_passage(load_font(font), X_HEIGHT, first_word=len(font))


def drawn(kind: str, level: float, font: str = _FONTS[0]) -> np.ndarray:
    # One seed for all levels of a kind, so that each has the last one's damage and more.
    return damaged(_clean(font), kind, level, X_HEIGHT, np.random.default_rng(0))


def _measures(part: AppearanceModel, kind: str, level: float, font: str) -> np.ndarray:
    key = (kind, level, font, measure_key(part))
    if key not in _measured:
        _measured[key] = part.measure(drawn(kind, level, font), X_HEIGHT)
    return _measured[key]


def clean_measures(part: AppearanceModel) -> np.ndarray:
    return np.array([_measures(part, CHECKED[0], 0, font) for font in _FONTS])


def clean_appearance(part: AppearanceModel) -> float:
    return float(part.predict(clean_measures(part)).appearance.mean())


def faults(part: AppearanceModel) -> list[str]:
    """Why this part must not go into service by itself, whatever else it does well."""
    found = []
    if (clean := clean_appearance(part)) < LEAST_CLEAN:
        found.append(f"it rates clean print {clean:.2f} on average, under {LEAST_CLEAN}")
    rows = [_measures(part, kind, level, _FONTS[0]) for kind in CHECKED for level in LEVELS]
    damage = part.predict(np.array(rows)).appearance.reshape(len(CHECKED), -1)
    series = np.column_stack([np.full(len(CHECKED), clean), damage])
    rises = (series - np.minimum.accumulate(series, axis=1)).max(axis=1)
    if rising := [kind for kind, rise in zip(CHECKED, rises, strict=True) if rise > MOST_RISE]:
        found.append(f"its rating rises with damage ({', '.join(rising)})")
    elif damage[:, -1].mean() > clean - MOST_RISE:
        found.append("its rating does not fall with damage")
    return found


def shown_appearance(part: AppearanceModel) -> list[float]:
    """Of the samples that are SHOWN."""
    rows = [_measures(part, kind, level, _FONTS[0]) for kind, level in SHOWN.values()]
    return part.predict(np.array(rows)).appearance.tolist()
