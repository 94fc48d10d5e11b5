"""The characters of a scored collection, from which researchers make sets."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from imaging.errors import InputError
from scoring import versions
from scoring.batch.scorer import page_characters
from scoring.collections.bench import borrowed
from scoring.collections.models import Collection

MOST_PAGES = 200  # read for one request, however few characters each has
_SHARE = 0.8  # of the caller's progress


class Characters(NamedTuple):
    glyphs: list[np.ndarray]  # cropped, with an x-height of imaging.glyphs.X_HEIGHT
    scores: np.ndarray
    uncertainty: np.ndarray
    pages: np.ndarray  # the id of each one's page


def scored_characters(
    collection: Collection, most: int, progress: Callable[[float, str], None]
) -> Characters:
    """Up to `most`, judged by the active model, from pages that span the collection's scores."""
    scored = collection.pages.filter(characters__gt=0, superseded=False).order_by("score", "id")
    sizes = list(scored.values_list("pk", "characters"))
    if not sizes:
        raise InputError("The collection has no scored page with text yet.")
    typical = sum(size or 0 for _, size in sizes) / len(sizes)
    count = min(len(sizes), MOST_PAGES, int(np.ceil(most / typical)) + 1)
    chosen = [sizes[round(place)][0] for place in np.linspace(0, len(sizes) - 1, count)]

    model, found = versions.load(versions.active()), []
    with borrowed() as bench:
        for done, (page, scan, number) in enumerate(
            scored.filter(pk__in=chosen).values_list("pk", "scan", "number")
        ):
            progress(_SHARE * done / count, "Cutting out the characters")
            with suppress(InputError):  # the other pages serve as well
                glyphs, scores, uncertainty = bench.call(page_characters, scan, number, model)
                found += [(*one, page) for one in zip(glyphs, scores, uncertainty, strict=True)]
    if not found:
        raise InputError("The collection's scans can no longer be read. Upload them again.")
    kept = np.linspace(0, len(found) - 1, min(most, len(found))).round().astype(int)
    glyphs, *columns = zip(*(found[index] for index in kept), strict=True)
    return Characters(list(glyphs), *map(np.array, columns))
