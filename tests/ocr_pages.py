"""Short drawn pages, from sound to ruined, for the OCR predictor."""

from functools import cache

import cv2
import numpy as np
from PIL import Image

from synthesis.degradations import smooth_noise
from synthesis.fonts import load_font
from synthesis.pages import typeset

TEXT = (
    "The harbour office opened at seven\nand the clerk entered four ships\n"
    "Each master gave his last port\nand paid the dues in coin"
)


@cache
def _clean():
    return typeset(TEXT, load_font("typewriter-office"), 18)


def worn_page(level, seed=0):
    """Grey pixels. At level 0 the print is clean, and at 1 it is blurred and blotchy past reading."""
    ink = cv2.GaussianBlur(_clean(), (0, 0), 0.5 + 1.3 * level)
    ink *= np.exp(1.1 * level * smooth_noise(ink.shape, 3, np.random.default_rng(seed)))
    return (235 - 200 * np.clip(ink * (1 + level), 0, 1)).astype(np.uint8)


def save_pages(folder, count):
    """Returns each file's name and level."""
    levels = {f"page-{number}.png": number / count for number in range(count)}
    for seed, (name, level) in enumerate(levels.items()):
        Image.fromarray(worn_page(level, seed)).save(folder / name)
    return levels
