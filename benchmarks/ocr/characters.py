"""The characters of synthetic pages as the reader sees them, with what they are and whether Tesseract erred."""

import numpy as np
from rapidfuzz.distance import Levenshtein

from imaging.binarize import page_darkness
from scoring.ocr.patches import cut_patches

# In x-heights, how far a segmented character's middle is from the true one: usually, and when badly cut.
_SLIGHTLY_OFF, _FAR_OFF, _FAR_SHARE = 0.06, 0.17, 0.2
_SIZE_BIAS, _SIZE_SPREAD = 0.05, 0.07  # a measured x-height includes the ink's spread


def letters_of(page):
    return "".join(page.text.split())


def patches_of(page, rng):
    count = len(page.centres)
    spread = np.where(rng.random((count, 1)) < _FAR_SHARE, _FAR_OFF, _SLIGHTLY_OFF) * page.x_height
    centres = page.centres + spread * rng.standard_normal((count, 2))
    x_height = page.x_height * np.exp(rng.normal(_SIZE_BIAS, _SIZE_SPREAD))
    return cut_patches(page_darkness(page.pixels), centres, x_height)


def misread(page, reading):
    """For each character, whether the reading has another in its place, lacks it, or adds one before it."""
    letters = letters_of(page)
    wrong = np.zeros(len(letters) + 1, bool)
    for edit in Levenshtein.editops(letters, "".join(reading.split())):
        wrong[edit.src_pos] = True
    return wrong[:-1]
