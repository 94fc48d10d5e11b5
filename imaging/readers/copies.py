"""Telling a page's reduced copies from further pages, in a TIFF that does not flag them."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from PIL import Image

Size = tuple[int, int]

_LEAST_REDUCTION = 1.3  # sheets of one size differ by less when they are cropped
_ROUNDING = 1.5  # px of the smaller image
_SKETCH_SIDE = 96  # px: words still show, and the way of reducing no longer does
_MOST_DIFFERENCE = 0.45  # of the two sketches' detail: unrelated pages differ by about 0.7
_MOST_LOOKS = 16  # pairs that are decoded. The rest of a long file follows the last pair of its ratio


def reduced_copies(sizes: Sequence[Size], read: Callable[[int], np.ndarray]) -> set[int]:
    """The places of the images that show a neighbour, smaller. Only those of the same shape are decoded."""

    @lru_cache(maxsize=2)
    def grey(place: int) -> Image.Image:
        pixels = read(place)
        return Image.fromarray(~pixels * np.uint8(255) if pixels.dtype == bool else pixels)

    copies: set[int] = set()
    verdicts: dict[float, bool] = {}
    looks = 0
    for place in range(1, len(sizes)):
        small, large = sorted((place - 1, place), key=lambda one: max(sizes[one]))
        ratio = _reduction(sizes[large], sizes[small])
        if small in copies or not ratio:
            continue
        if looks < _MOST_LOOKS or ratio not in verdicts:
            looks += 1
            try:
                verdicts[ratio] = _alike(grey(large), grey(small))
            except Exception:  # it stays a page, whose row will give the cause
                verdicts[ratio] = False
        if verdicts[ratio]:
            copies.add(small)
    return copies


def _reduction(large: Size, small: Size) -> float | None:
    """Roughly how many times smaller the second is, if it has the shape of the first."""
    if min(small) < 1 or (ratio := max(large) / max(small)) < _LEAST_REDUCTION:
        return None
    same_shape = all(abs(whole / ratio - part) <= _ROUNDING for whole, part in zip(large, small, strict=True))
    return float(f"{ratio:.2g}") if same_shape else None


def _alike(large: Image.Image, small: Image.Image) -> bool:
    scale = min(_SKETCH_SIDE / max(small.size), 1 / 3)
    size = max(2, round(small.width * scale)), max(2, round(small.height * scale))
    sketches = (np.asarray(image.resize(size, Image.Resampling.BILINEAR), float) for image in (large, small))
    # Differences along both axes leave out margins, rules and lines, which two pages of a book share.
    one, other = (np.diff(np.diff(sketch, axis=0), axis=1) for sketch in sketches)
    return bool(np.abs(one - other).sum() <= _MOST_DIFFERENCE * (np.abs(one) + np.abs(other)).sum())
