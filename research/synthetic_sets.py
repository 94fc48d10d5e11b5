"""Drawn sets: characters or passages, at known levels of damage."""

from collections.abc import Mapping, Sequence

import numpy as np
from django.db import transaction

from imaging.errors import InputError
from ranking import subjects
from ranking.models import ImageSet, Study
from ranking.sets import NewImage, add_set, lock
from research import rulers
from synthesis.curves import KINDS
from synthesis.fonts import DEFAULT_FONT, Font, load_font
from synthesis.sets import TOP_LEVEL, make_set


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
        subjects.require(lock(study), Study.Subject.CHARACTERS)
        sets = [
            add_set(study, f"{kind} {character}", source, images, details={"character": character, **details})
            for character, images in drawn.items()
        ]
        rulers.ensure(study)
    return sets


@transaction.atomic
def add_mixed_set(study: Study, name: str, letters: Mapping[str, str], levels: int) -> ImageSet:
    """One set with both kinds of damage on several letters, each given with its font.

    A letter comes clean, and at `levels` levels of each kind.
    """
    subjects.require(lock(study), Study.Subject.CHARACTERS)
    images = []
    for number, (character, font) in enumerate(letters.items()):
        details = {"character": character, "font": font}
        # Each letter has other levels than the last, so that together they leave no gap. All reach the top.
        shares = np.append(np.arange(1, levels) - number / len(letters) / 2, levels) / levels
        for kind in KINDS:
            wanted = [0.0] * (kind == KINDS[0]) + (TOP_LEVEL[kind] * shares).tolist()
            (drawn,) = draw_sets(character, kind, load_font(font), wanted).values()
            for image in drawn:
                image.details = details
            images += drawn
    image_set = add_set(study, name, ImageSet.Source.SYNTHETIC, images)
    rulers.ensure(study)
    return image_set
