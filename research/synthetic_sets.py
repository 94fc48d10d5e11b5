"""Sets of one character at rising levels of damage."""

from collections.abc import Sequence

import numpy as np
from django.db import transaction

from imaging.errors import InputError
from ranking.models import ImageSet, Study
from ranking.sets import NewImage, add_set
from synthesis.fonts import DEFAULT_FONT, Font, load_font
from synthesis.sets import make_set


def draw_sets(
    characters: str, kind: str, font: Font, levels: Sequence[float] | None = None, seed: int = 0
) -> dict[str, list[NewImage]]:
    """A set for each character. A character's images do not depend on the others, so a preview holds."""
    sets = {}
    for character in dict.fromkeys("".join(characters.split())):
        rng = np.random.default_rng([seed, ord(character)])
        drawn = make_set(character, kind, font, rng, levels)
        sets[character] = [NewImage(pixels, kind=kind, level=float(level)) for level, pixels in drawn]
    if not sets:
        raise InputError("Give at least one character.")
    return sets


def add_synthetic_sets(
    study: Study,
    characters: str,
    kind: str,
    font: Font | None = None,
    levels: Sequence[float] | None = None,
    seed: int = 0,
) -> list[ImageSet]:
    font = font or load_font(DEFAULT_FONT)
    drawn = draw_sets(characters, kind, font, levels, seed)
    details = {"kind": kind, "font": font.name, "seed": seed}
    source = ImageSet.Source.SYNTHETIC
    with transaction.atomic():
        return [
            add_set(study, f"{kind} {character}", source, images, details={"character": character, **details})
            for character, images in drawn.items()
        ]
