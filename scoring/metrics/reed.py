"""The eight metrics that Reed and Barney Smith (2008) compare, with limits set by the font size.

A name ends in the authors of its definition (Cannon 1999, Souza 2003, Blando 1995) and the connectivity.
Counts grow with the amount of text, so they compare only between pages of about one length.
"""

import numpy as np

from imaging.runs import find_runs
from scoring.metrics.components import components, count, pinholes, share

CONNECTIVITIES = (4, 8)
_BY_COMPONENTS = {
    "ssf_cannon": "Small speckle: share of the black components of 6 to FS² pixels that have at most FS",
    "ssf_souza": "Small speckle: black components of fewer than FS / 2 pixels",
    "tcf": "Touching characters: long, low black components",
    "wsf_cannon": "White speckle: share of the white components up to FS² pixels that have at most 1% of it",
    "wsf_blando": "White speckle: share of the white components that fit in 3 × 3",
    "bcf_cannon": "Broken characters: fragments under 0.75 FS each way, of more than FS pixels",
    "bcf_souza": "Broken characters: different sizes of fragment under 0.75 FS each way, over FS²",
}
METRICS = {
    "stf": "Stroke thickness: the commonest run of ink along a row, in pixels",
    **{
        f"{name}_{connectivity}": f"{meaning} ({connectivity}-connected)"
        for name, meaning in _BY_COMPONENTS.items()
        for connectivity in CONNECTIVITIES
    },
}
COUNTS = tuple(name for name in METRICS if name.startswith(("ssf_souza", "tcf", "bcf_cannon")))

SMALLEST_SPECK = 6  # px of area
_SMALLEST_LETTER = 3  # px of height
_SAME_HEIGHT = 0.1  # round letters overshoot flat ones by less than this share


def measure(ink: np.ndarray, font_size: float, normalise: bool = True) -> dict[str, float]:
    """Without `normalise`, Cannon's two shares are plain counts, as in the paper's trial on single words."""
    found: dict[str, float] = {"stf": stroke_thickness(ink)}
    for connectivity in CONNECTIVITIES:
        values = _by_components(ink, font_size, connectivity, normalise)
        found |= {f"{name}_{connectivity}": value for name, value in values.items()}
    return {name: found[name] for name in METRICS}


def stroke_thickness(ink: np.ndarray) -> int:
    runs = find_runs(np.ascontiguousarray(ink, bool).view(np.uint8))
    return int(np.bincount(runs.right - runs.left, minlength=1).argmax())


def commonest_height(ink: np.ndarray) -> float | None:
    """The font size of marks that form no line of text: the mean height of those near the commonest."""
    black = components(ink, 8)
    letters = black.height >= _SMALLEST_LETTER
    if not letters.any():
        return None
    heights = black.height[letters]
    # Weighted by height, so that specks do not outvote letters.
    peak = np.bincount(heights, heights).argmax()
    return float(heights[np.abs(heights - peak) <= _SAME_HEIGHT * peak].mean())


def _by_components(ink: np.ndarray, size: float, connectivity: int, normalise: bool) -> dict[str, float]:
    (width, height, area), white = components(ink, connectivity), components(~ink, connectivity)
    specks, holes = (area >= SMALLEST_SPECK) & (area <= size), white.area <= 0.01 * size**2
    low = (height < 0.75 * width) & (height >= 0.75 * size) & (height <= 2 * size)
    fragments = (height < 0.75 * size) & (width < 0.75 * size)
    footprint = np.unique(height[fragments].astype(np.int64) << 32 | width[fragments])
    return {
        "ssf_cannon": share(specks, (area >= SMALLEST_SPECK) & (area <= size**2))
        if normalise
        else count(specks),
        "ssf_souza": count(area < 0.5 * size),
        "tcf": count(low & (area > 3 * size)),
        "wsf_cannon": share(holes, white.area <= size**2) if normalise else count(holes),
        "wsf_blando": share(pinholes(white), white.area > 0),
        "bcf_cannon": count(fragments & (area > size)),
        "bcf_souza": len(footprint) / size**2,
    }
