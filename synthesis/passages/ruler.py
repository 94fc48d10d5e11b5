"""The passage ruler: one passage from clean to unreadable, against which all others are placed.

Every label of a passage on every site is measured against these very pixels, so `ruler.png` must never
change. Each step has more of the same blur, fading, dirt and grey paper than the one before, so nobody can
doubt their order.
"""

from pathlib import Path

import numpy as np
from PIL import Image

from synthesis.curves import BEST, WORST

FONT, KIND = "book-school", "aged"
X_HEIGHT = 20  # px
LEVELS = tuple(np.linspace(0, 1, 10).round(4).tolist())
LABELS = tuple(np.linspace(BEST, WORST, len(LEVELS)).tolist())


def steps() -> list[np.ndarray]:
    """An 8-bit grey image for each of LEVELS."""
    with Image.open(Path(__file__).with_name("ruler.png")) as strip:
        return np.vsplit(np.asarray(strip), len(LEVELS))
