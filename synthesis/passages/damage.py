"""The kinds of damage, and the label that each leaves a passage with."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from imaging.errors import InputError
from synthesis.curves import BEST, WORST
from synthesis.degradations import check_level
from synthesis.fonts import bundled_fonts
from synthesis.passages import effects
from synthesis.passages.drawing import draw_passage

X_HEIGHT = 20  # px in a drawn passage: 10-point type at 300 dpi

# Model-labelled: how clean print looks at each of these levels of a kind of damage.
_LEVELS = (0, 0.1, 0.25, 0.5, 0.75, 1)
_LABELS: dict[Callable[[effects.Sheet, float], np.ndarray], tuple[float, ...]] = {
    effects.blur: (8.7, 6.9, 4.9, 3.4, 2.0),
    effects.motion: (8.9, 7.4, 5.1, 3.6, 2.5),
    effects.low_resolution: (8.2, 7.3, 5.6, 3.7, 1.9),
    effects.ghosting: (7.8, 6.6, 5.0, 3.9, 3.0),
    effects.dark: (9.2, 8.0, 6.0, 4.0, 2.0),
    effects.pale: (9.0, 7.2, 5.0, 3.4, 2.1),
    effects.shadow: (9.3, 8.3, 6.7, 5.1, 3.5),
    effects.glare: (8.8, 7.6, 5.4, 3.7, 2.6),
    effects.overexposed: (8.8, 7.8, 5.8, 3.9, 2.2),
    effects.grain: (9.2, 7.7, 5.7, 4.3, 3.1),
    effects.crumpled: (9.2, 8.0, 6.1, 4.7, 3.6),
    effects.streaks: (8.0, 6.6, 4.8, 3.5, 2.6),
    effects.dropouts: (8.0, 6.5, 4.6, 3.3, 2.4),
    effects.banding: (8.6, 7.2, 5.6, 4.5, 3.5),
    effects.smeared: (8.6, 7.1, 5.1, 3.6, 2.4),
    effects.jitter: (8.9, 7.3, 5.1, 3.8, 2.8),
    effects.pixelated: (7.8, 6.9, 5.4, 3.8, 2.4),
    effects.dithered: (7.0, 6.0, 4.5, 3.0, 1.6),
    effects.stains: (7.6, 6.3, 4.9, 3.7, 2.6),
    effects.mottled: (8.9, 7.6, 5.8, 4.5, 3.3),
    effects.show_through: (7.7, 6.1, 4.6, 3.5, 2.6),
    effects.specks: (8.9, 7.3, 5.4, 4.2, 3.1),
    effects.patchy: (8.0, 6.2, 4.3, 3.2, 2.3),
    effects.flaking: (8.3, 7.1, 5.2, 3.4, 2.0),
    effects.bleeding: (8.2, 6.9, 4.8, 3.1, 1.9),
    effects.scribbles: (8.0, 6.8, 4.9, 3.5, 2.5),
    effects.blots: (7.0, 6.0, 4.4, 3.0, 1.9),
    effects.jpeg: (8.2, 7.4, 5.9, 4.0, 2.0),
    effects.wavelets: (7.3, 6.3, 4.7, 3.2, 1.9),
    effects.thick: (9.0, 8.3, 6.3, 3.8, 2.0),
    effects.blotted: (8.3, 7.2, 5.0, 3.0, 1.8),
    effects.worn_type: (8.9, 8.2, 6.8, 5.4, 4.1),
    effects.thin: (7.9, 6.8, 5.0, 3.3, 1.9),
    effects.melted: (8.8, 7.4, 4.9, 3.0, 1.8),
    effects.ragged: (8.8, 7.8, 5.7, 4.1, 3.0),
    effects.local_threshold: (8.2, 7.2, 5.6, 4.2, 3.1),
    effects.oversharpened: (8.8, 7.6, 6.0, 4.9, 4.0),
    effects.equalized: (8.3, 6.8, 5.0, 3.7, 2.7),
    effects.despeckled: (9.1, 8.7, 7.0, 4.3, 2.7),
    effects.hollow: (7.4, 6.6, 5.6, 4.7, 4.3),
    effects.letters_lost: (6.9, 5.4, 3.8, 2.6, 1.8),
    effects.inked_show_through: (6.6, 5.4, 3.9, 3.1, 2.7),
    effects.inked_stains: (6.3, 5.5, 4.4, 3.5, 2.8),
}
_EFFECTS = {effect.__name__: effect for effect in _LABELS}
KINDS = tuple(_EFFECTS)
# What a threshold makes of faded ink, show-through and stains.
THRESHOLDED = ("letters_lost", "inked_show_through", "inked_stains")
# These whiten the paper as they spoil the letters, so they may improve a passage whose paper is dirty.
WHITENING = (
    "overexposed",
    "pixelated",
    "thick",
    "blotted",
    "worn_type",
    "thin",
    "melted",
    "ragged",
    "local_threshold",
    "hollow",
    *THRESHOLDED,
)
# Losses add up as a Minkowski sum with this exponent, so the worst fault counts most.
_POOLING = 2.5


class DrawnPassage(NamedTuple):
    image: np.ndarray  # 8-bit grey
    kind: str
    level: float
    x_height: float  # px
    font: str

    @property
    def label(self) -> float:
        return label_of(self.kind, self.level)


def damaged(
    image: np.ndarray, kind: str, level: float, x_height: float, rng: np.random.Generator
) -> np.ndarray:
    """An 8-bit grey passage with one of KINDS of damage. Level 0 leaves it as it is."""
    if kind not in KINDS:
        raise InputError(f"The kind must be one of {', '.join(KINDS)}, not {kind!r}.")
    check_level(level)
    if not level:
        return image
    tones = _EFFECTS[kind](effects.Sheet(image.astype(np.float32) / 255, float(x_height), rng), float(level))
    return np.rint(255 * np.clip(tones, 0, 1)).astype(np.uint8)


def label_of(kind: str, level: float, before: float = BEST) -> float:
    """From 1 to 10, model-labelled: how a passage whose label was `before` looks with this damage."""
    return pooled(before, float(np.interp(level, _LEVELS, (BEST, *_LABELS[_EFFECTS[kind]]))))


def pooled(*labels: float) -> float:
    """The label of a passage with several faults, from the label that each alone would leave."""
    return max(BEST - sum((BEST - label) ** _POOLING for label in labels) ** (1 / _POOLING), WORST)


def damaged_passages(count: int, seed: int) -> Iterator[DrawnPassage]:
    """Each in another font, text and kind of damage, as far as those last, with levels spread from 0 to 1."""
    rng = np.random.default_rng(seed)
    fonts = list(bundled_fonts().values())
    font_order, kind_order = rng.permutation(len(fonts)), rng.permutation(len(KINDS))
    for number, level in enumerate(((rng.permutation(count) + 0.5) / count).round(4).tolist()):
        font, kind = fonts[font_order[number % len(fonts)]], KINDS[kind_order[number % len(KINDS)]]
        clean = draw_passage(font, X_HEIGHT, int(rng.integers(1000)))
        yield DrawnPassage(damaged(clean, kind, level, X_HEIGHT, rng), kind, level, X_HEIGHT, font.name)
