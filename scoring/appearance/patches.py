"""Measures of a passage's letters that need no segmenting: a small network looks at patches of its ink.

The network learns from drawn passages alone, how many points each family of damage has cost them.
"""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from imaging.geometry import reduce
from scoring.appearance.measures import FULL_INK, Copy

SIDE = 16  # px at the standard size: a letter and the edges of its neighbours
COUNT = 96  # a passage: about half of its letters
FAMILIES = {
    "soft": ("blur", "motion", "low_resolution", "ghosting", "jpeg", "wavelets", "despeckled"),
    "heavy": ("thick", "blotted", "bleeding", "smeared", "blots", "melted"),
    "broken": ("thin", "flaking", "dropouts", "overexposed", "patchy", "hollow", "letters_lost", "erased"),
    "rough": ("ragged", "worn_type", "jitter", "pixelated", "dithered", "crumpled", "resolution", "face"),
    "dirty": (
        "specks",
        "local_threshold",
        "grain",
        "mottled",
        "show_through",
        "scribbles",
        "streaks",
        "inked_show_through",
        "inked_stains",
    ),
}
UNSEEN = ("dark", "pale", "shadow")  # a patch is scaled to its passage's own paper and ink
OUTPUTS = ("all", *FAMILIES)
NAMES = (*(f"patches_{name}" for name in OUTPUTS), "patches_best", "patches_worst")
LAYERS = ("patches_1", "patches_2", "patches_3")  # their names in a file
_MEAN_INK = 0.3  # of a patch, about

Layers = Sequence[np.ndarray]  # a matrix each, whose last row is the bias


def fits(layers: Layers) -> bool:
    """Whether the matrices make a network from a patch to OUTPUTS."""
    if any(layer.ndim != 2 for layer in layers):
        return False
    return [*(len(layer) - 1 for layer in layers), len(OUTPUTS)] == [
        SIDE**2,
        *(one.shape[1] for one in layers),
    ]


def patches_of(copy: Copy) -> np.ndarray:
    """COUNT rows of pixels, spread over the places where the ink is densest."""
    density = cv2.GaussianBlur(reduce(copy.ink, 2), (7, 7), 1.5)
    inner = density[SIDE // 4 : -SIDE // 4, SIDE // 4 : -SIDE // 4]
    peaks = (inner == cv2.dilate(inner, np.ones((3, 3), np.uint8))) & (
        inner >= min(FULL_INK // 6, inner.max())
    )
    places = np.flatnonzero(peaks)
    rows, columns = np.divmod(places[np.arange(COUNT) * len(places) // COUNT], inner.shape[1])
    return sliding_window_view(copy.ink, (SIDE, SIDE))[2 * rows, 2 * columns].reshape(COUNT, -1)


def patch_inputs(patches: np.ndarray) -> np.ndarray:
    return patches.reshape(-1, SIDE**2) * np.float32(1 / FULL_INK) - np.float32(_MEAN_INK)


def patch_measures(layers: Layers, patches: np.ndarray) -> np.ndarray:
    """NAMES for each passage, from an array of passages x COUNT x pixels."""
    values = patch_inputs(patches)
    for layer in layers:
        outputs = values @ layer[:-1] + layer[-1]
        values = np.maximum(outputs, 0)
    losses = outputs.reshape(-1, COUNT, len(OUTPUTS))
    ordered, quarter = np.sort(losses[:, :, 0]), COUNT // 4
    return np.column_stack(
        [losses.mean(axis=1), ordered[:, :quarter].mean(axis=1), ordered[:, -quarter:].mean(axis=1)]
    )
