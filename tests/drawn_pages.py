"""Drawn pages in colour, from which passages can be cut."""

import numpy as np
from PIL import Image as Picture
from PIL import ImageFilter

from synthesis.fonts import load_font
from synthesis.passages.drawing import draw_passage


def page(seed=0):
    """A page of brown type on cream, twice as tall as a passage."""
    font = load_font("newspaper-serif")
    grey = np.vstack([draw_passage(font, 12, 90 * seed + 45 * half) for half in range(2)])
    tones = np.pad(grey, 30, constant_values=255)[..., None] / 255
    return Picture.fromarray((tones * (240, 228, 200) + (1 - tones) * (60, 40, 20)).astype(np.uint8))


def blurred(picture, radius=1.6):
    return picture.filter(ImageFilter.GaussianBlur(radius))
