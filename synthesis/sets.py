"""Sets of one character at rising levels of damage, for volunteers to rank."""

import unicodedata
from collections.abc import Sequence

import numpy as np

from imaging.errors import InputError
from imaging.glyphs import X_HEIGHT_PER_CANVAS
from synthesis.curves import KINDS
from synthesis.degradations import broken, check_level, filled, holes
from synthesis.fonts import Font
from synthesis.scanner import Scanner

SET_KINDS = (*KINDS, "scanned")
SET_SIZE = 20
MAX_SET_SIZE = 200
CANVAS = 80  # px
SET_X_HEIGHT = CANVAS * X_HEIGHT_PER_CANVAS
# With more than this gone, what is left of a letter is a few specks, and all such images look alike.
TOP_LEVEL = {"broken": 0.8, "filled": 1.0, "scanned": 1.0}

_MARGIN = 8  # px: room for a stroke to swell
_TRIES = 20


def make_set(
    character: str,
    kind: str,
    font: Font,
    rng: np.random.Generator,
    levels: Sequence[float] | None = None,
) -> list[tuple[float, np.ndarray]]:
    """Distinct images of the character on one canvas, each with the level that it really has."""
    if kind not in SET_KINDS:
        raise InputError(f"The kind must be one of {', '.join(SET_KINDS)}, not {kind!r}.")
    character = unicodedata.normalize("NFC", character)
    if len(character) != 1:
        raise InputError(f"A set is made of one character, not {character!r}.")
    wanted = np.linspace(0, TOP_LEVEL[kind], SET_SIZE).tolist() if levels is None else sorted(levels)
    if not 0 < len(wanted) <= MAX_SET_SIZE:
        raise InputError(f"A set holds from 1 to {MAX_SET_SIZE} images, not {len(wanted)}.")
    font.check(character)
    template = _centred(font.draw(character, SET_X_HEIGHT)[0])
    heavy = bool(rng.integers(2))
    images: dict[bytes, tuple[float, np.ndarray]] = {}
    for level in wanted:
        check_level(level)
        for _ in range(_TRIES):
            reached, image = _degraded(template, kind, level, heavy, rng)
            if image.any() and image.tobytes() not in images:
                images[image.tobytes()] = (reached, image)
                break
        else:
            raise InputError(
                f"{character!r} in {font.name} gives no new image at level {level:.3g}. "
                "Use fewer levels, or levels further apart."
            )
    return list(images.values())


def _centred(coverage: np.ndarray) -> np.ndarray:
    room = [max(CANVAS - coverage.shape[0], 2), max(CANVAS - coverage.shape[1], 2 * _MARGIN)]
    return np.pad(coverage, [(spare // 2, spare - spare // 2) for spare in room])


def _degraded(
    template: np.ndarray, kind: str, level: float, heavy: bool, rng: np.random.Generator
) -> tuple[float, np.ndarray]:
    clean = template > 0.5
    if level == 0 or not clean.any():
        return 0.0, clean
    if kind == "broken":
        image = broken(clean, level, SET_X_HEIGHT, rng)
        return float(1 - image.sum() / clean.sum()), image
    if kind == "filled":
        room = holes(clean, SET_X_HEIGHT)
        image = filled(clean, level, SET_X_HEIGHT, rng, room)
        return float(image[room].mean()), image
    return level, Scanner.at_level(level, SET_X_HEIGHT, heavy).scan(template, rng)
