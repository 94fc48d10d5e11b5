"""The ruler: one letter from clean to ruined, against which all others are placed.

Every label on every site is measured against these very pixels, so `ruler.png` must never change. Each
step is the one before with more ink erased, so nobody can doubt their order.
"""

from pathlib import Path

import numpy as np
from PIL import Image

CHARACTER, FONT, KIND = "a", "book-school", "broken"
LEVELS = tuple(np.linspace(0, 0.8, 10).round(4).tolist())


def steps() -> list[np.ndarray]:
    """An image for each of LEVELS, ink true."""
    with Image.open(Path(__file__).with_name("ruler.png")) as strip:
        return np.hsplit(~np.asarray(strip), len(LEVELS))
