"""Finding an archivist's own error limit, from pages that they decide with the verdict hidden."""

from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import QuerySet

from imaging.errors import InputError
from scoring.collections.intake import queueing
from scoring.collections.models import Collection, Decision, Page
from scoring.collections.review.limit_search import best_limit, spread

SIZE = 30  # pages: a few minutes' work
FEWEST = 8  # decisions; with fewer, one slip moves the limit too far


def pages_of(collection: Collection) -> QuerySet[Page]:
    """In the order in which they are shown."""
    return collection.pages.filter(sample_place__isnull=False).order_by("sample_place")


@transaction.atomic
def draw(collection: Collection) -> None:
    """A new sample, in place of the last. The pages' decisions stay."""
    queueing.lock(collection.pk)
    # An illegible page is over every limit, and so tells nothing about one.
    judged = collection.pages.filter(superseded=False, predicted_wer__lt=1).exclude(thumbnail="")
    rows = list(judged.values_list("pk", "predicted_wer", "decision"))
    if len(rows) < FEWEST:
        raise InputError(
            f"A limit needs {FEWEST} scored pages with text, and the collection has {len(rows)}. "
            "Add scans, or rescore those that have no picture."
        )
    ids, errors, decisions = zip(*rows, strict=True)
    seen = np.array([decision is not None for decision in decisions])
    pages_of(collection).update(sample_place=None, blind_decision=None, decided_blind=False)
    for place, index in enumerate(spread(np.array(errors), seen, SIZE, np.random.default_rng())):
        Page.objects.filter(pk=ids[index]).update(sample_place=place, blind_decision=None)


def outcome(collection: Collection) -> dict[str, Any]:
    """`agreement` is None until there are enough decisions, and some of each kind."""
    rows = list(pages_of(collection).values_list("pk", "predicted_wer", "blind_decision"))
    decided = [(error, made == Decision.KEEP) for _, error, made in rows if made and error is not None]
    kept = sum(keep for _, keep in decided)
    enough = len(decided) >= FEWEST and 0 < kept < len(decided)
    return {
        "pages": [pk for pk, _, _ in rows],
        "next": next((pk for pk, _, made in rows if not made), None),
        "decided": len(decided),
        "kept": kept,
        "agreement": best_limit(*map(np.array, zip(*decided, strict=True)))._asdict() if enough else None,
    }
