"""Proposing sets of real characters or passages from a scored collection, and accepting them."""

import base64
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from django.db import transaction

from imaging.errors import InputError
from imaging.glyphs import X_HEIGHT
from ranking import subjects
from ranking.errors import Conflict
from ranking.models import ImageSet, Study
from ranking.sets import NewImage, add_set, ink_of, lock, to_png, tones_of
from research import passage_sets, rulers
from research.grouping import SET_SIZE, letter_sets
from research.models import Proposal
from scoring.collections.intake.characters import characters_with_places
from scoring.collections.models import Collection

# About ten pages: enough for the rarer letters, and quick to group.
MOST_CHARACTERS = 20_000
# So many sets with the widest range of scores go first: a letter that is never damaged teaches little.
WIDEST = 12
MARGIN = X_HEIGHT // 4
# Of a study's sets from scans, the second and then every fourth test models and never train them.
HELD_OUT_EVERY, HELD_OUT_FIRST = 4, 1


def _on_one_canvas(glyphs: Sequence[np.ndarray]) -> list[bytes]:
    """So that neither size nor position tells the images apart."""
    side = max(max(glyph.shape) for glyph in glyphs) + 2 * MARGIN
    spares = ([side - length for length in glyph.shape] for glyph in glyphs)
    pads = ([(spare // 2, spare - spare // 2) for spare in pair] for pair in spares)
    return [to_png(np.pad(glyph, pad)) for glyph, pad in zip(glyphs, pads, strict=True)]


def propose(study: Study, collection: Collection, count: int, progress: Callable[[float, str], None]) -> int:
    """Replace the study's proposals. Return how many there are now."""
    find = passage_sets.propose if study.subject == Study.Subject.PASSAGES else _letter_sets
    proposals = [
        Proposal(study=study, collection_name=collection.name, uncertainty=unsure, images=images)
        for unsure, images in find(study, collection, count, progress)
    ]
    with transaction.atomic():
        subjects.require(lock(study), study.subject)
        study.proposals.all().delete()
        return len(Proposal.objects.bulk_create(proposals, batch_size=1))


def _letter_sets(
    study: Study, collection: Collection, count: int, progress: Callable[[float, str], None]
) -> list[tuple[float, list[dict[str, Any]]]]:
    (glyphs, scores, uncertainty, _), places = characters_with_places(collection, MOST_CHARACTERS, progress)
    progress(0.8, "Grouping the characters by shape")
    by_range = sorted(letter_sets(glyphs, scores), key=lambda members: -np.ptp(scores[members]))
    parts = by_range[:WIDEST], by_range[WIDEST:]
    groups = [group for part in parts for group in sorted(part, key=lambda m: -uncertainty[m].mean())]
    accepted = {bytes(png) for png in study.sets.filter(source="scan").values_list("images__png", flat=True)}
    proposals = []
    for members in groups:
        pngs = _on_one_canvas([glyphs[index] for index in members])
        if accepted.isdisjoint(pngs):
            images = [
                {
                    "png": base64.b64encode(png).decode(),
                    "estimate": round(float(scores[n]), 2),
                    "details": places[n],
                }
                for png, n in zip(pngs, members, strict=True)
            ]
            proposals.append((float(uncertainty[members].mean()), images))
    if not proposals:
        raise InputError(
            f"No {'further ' if groups else ''}letter appears {SET_SIZE} times among the {len(glyphs)} "
            "scored characters of this collection. Use one with more pages of the same typeface."
        )
    return proposals[:count]


@transaction.atomic
def accept(proposal: Proposal, name: str = "", keep: Sequence[int] | None = None) -> ImageSet:
    places = range(len(proposal.images)) if keep is None else sorted(set(keep))
    if any(place >= len(proposal.images) for place in places):
        raise InputError(f"The proposal's images are numbered 0 to {len(proposal.images) - 1}.")
    study = lock(proposal.study)
    if not study.proposals.filter(pk=proposal.pk).delete()[0]:
        raise Conflict("This proposal has just been accepted or replaced.")
    of_letters = study.subject == Study.Subject.CHARACTERS
    images = [
        NewImage(
            (ink_of if of_letters else tones_of)(base64.b64decode(image["png"])),
            estimate=image["estimate"],
            x_height=image.get("x_height", X_HEIGHT),
            details=image.get("details", {}),
        )
        for image in (proposal.images[place] for place in places)
    ]
    earlier = study.sets.filter(source=ImageSet.Source.SCAN).count()
    image_set = add_set(
        study,
        # A collection is often named after a file, which is private.
        name or f"{'real letter' if of_letters else 'passages'} {earlier + 1}",
        ImageSet.Source.SCAN,
        images,
        details={"collection": proposal.collection_name},
        # Passages are held out page by page, as sets share their pages.
        held_out=of_letters and earlier % HELD_OUT_EVERY == HELD_OUT_FIRST,
    )
    rulers.ensure(study)
    return image_set
