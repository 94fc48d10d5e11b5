"""A short drawn page whose characters are known."""

import numpy as np

from synthesis.fonts import load_font
from synthesis.pages import SAMPLE_TEXT, typeset

TEXT = SAMPLE_TEXT[:400]
CHARACTERS = len("".join(TEXT.split()))


def drawn(font="typewriter-office", x_height=20, text=TEXT):
    """Ink coverage from 0 to 1, with a margin."""
    return np.pad(typeset(text, load_font(font), x_height), round(3 * x_height))


def grey(coverage, paper=230, ink=40):
    return np.clip(paper + (ink - paper) * coverage, 0, 255).astype(np.uint8)
