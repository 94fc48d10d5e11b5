"""The state of the paper between the letters: dark, noisy, or with the other side showing through."""

import cv2
import numpy as np

from scoring.defects.view import CLOSE_X, Finding, View, X, window

DARK = 70  # of 255: the brightness of paper under which a scan is named dark
NOISY = 0.1  # the paper's grain, as a share of the ink's darkness
SHOWING = 0.16  # the darkness of the paper's darker patches, as such a share

_INK = 0.6  # of the ink's darkness: what is darker is on this side of the sheet
_HALO = 0.6  # x-heights across: a stroke's own blur
_FEWEST_CELLS = 100


def dark(view: View) -> Finding:
    """The paper under the darker fifth of the letters."""
    darkest = float(np.quantile(view.paper[view.middles], 0.2))
    return Finding("dark", DARK / max(darkest, 1), view.block & (view.paper <= max(DARK, darkest)))


def grain(view: View) -> list[Finding]:
    """Noise changes from pixel to pixel, and show-through from letter to letter."""
    step = CLOSE_X // X
    inked = cv2.dilate(view.close, window(_HALO, _HALO, CLOSE_X))[1::step, 1::step] > _INK * view.contrast
    between = view.block & ~view.lettered
    bare = between & ~inked
    if np.count_nonzero(bare) < _FEWEST_CELLS:
        return []
    here, beside = (view.close[1::step, column::step] for column in (1, 2))
    # Specks are as dark as ink, so all between the lines counts, and the commonest differences decide.
    noise = float(np.quantile(cv2.absdiff(here, beside)[between], 0.6)) / view.contrast
    low, high = np.quantile(view.ink[bare], [0.2, 0.8]) / view.contrast
    return [Finding("noisy", noise / NOISY), Finding("show_through", float(high - low - noise) / SHOWING)]
