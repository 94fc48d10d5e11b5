"""The three measures of Cannon, Kelly, Iyengar and Brener (1997), each a share from 0 to 1.

Their limits are in pixels, so two values compare only for type of one size at one resolution.
"""

import numpy as np

from scoring.metrics.components import components, pinholes, share

METRICS = {
    "speckle": "Share of black components of 10 pixels or fewer",
    "touching": "Share of black components of more than 600 pixels",
    "white_speckle": "Share of white components under 300 pixels that fit in 3 × 3",
}

_LARGEST_SPECK, _LARGEST_LETTER, _WHITE_LIMIT = 10, 600, 300  # px of area


def measure(ink: np.ndarray) -> dict[str, float]:
    # The paper names no connectivity. With this pair, a ring of ink always encloses a hole.
    black, white = components(ink, 8), components(~ink, 4)
    return {
        "speckle": share(black.area <= _LARGEST_SPECK, black.area > 0),
        "touching": share(black.area > _LARGEST_LETTER, black.area > 0),
        "white_speckle": share(pinholes(white), white.area < _WHITE_LIMIT),
    }
