"""The drawn passages on which one session shows a person's taste."""

from collections.abc import Iterator

import numpy as np

from synthesis.fonts import bundled_fonts
from synthesis.passages.damage import X_HEIGHT, DrawnPassage, damaged
from synthesis.passages.drawing import draw_passage

# The faults that real scans have most often come several times. From one passage, a person's view of its
# kind of damage cannot be told from their view of that passage.
COUNTS = {
    "dark": 5,
    "blur": 4,
    "pale": 3,
    # These four give two-tone images.
    "thick": 2,
    "thin": 2,
    "local_threshold": 2,
    "ragged": 1,
    "grain": 2,
    "stains": 2,
    "specks": 2,
    "show_through": 2,
    "jpeg": 2,
    "patchy": 2,
    "shadow": 1,
    "mottled": 1,
    "low_resolution": 1,
    "bleeding": 1,
    "motion": 1,
}
# Tastes differ most in the middle of the scale. Everybody agrees on what is clean and what is ruined.
_LEVELS = (0.1, 0.75)


def calibration_passages(seed: int = 0) -> Iterator[DrawnPassage]:
    """Each kind's levels are evenly spread."""
    rng, fonts = np.random.default_rng(seed), list(bundled_fonts().values())
    for kind, count in COUNTS.items():
        for level in np.interp((np.arange(count) + 0.5) / count, (0, 1), _LEVELS).round(4).tolist():
            font = fonts[rng.integers(len(fonts))]
            clean = draw_passage(font, X_HEIGHT, int(rng.integers(1000)))
            yield DrawnPassage(damaged(clean, kind, level, X_HEIGHT, rng), kind, level, X_HEIGHT, font.name)
