"""The characters of a scored collection, from which researchers make sets."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from imaging.errors import InputError
from scoring.batch.scorer import located_characters
from scoring.collections.intake.scan_reader import borrowed
from scoring.collections.models import Collection
from scoring.runs import versions

MOST_PAGES = 200  # read for one request, however few characters each has
_SHARE = 0.8  # of the caller's progress


class Characters(NamedTuple):
    glyphs: list[np.ndarray]  # cropped, with an x-height of imaging.glyphs.X_HEIGHT
    scores: np.ndarray
    uncertainty: np.ndarray
    pages: np.ndarray  # the id of each one's page


def characters_with_places(
    collection: Collection, most: int, progress: Callable[[float, str], None]
) -> tuple[Characters, list[dict[str, Any]]]:
    """Up to `most`, judged by the active model, from pages that span the collection's scores.

    With them comes where each was cut from, as an image's `details`.
    """
    scored = collection.pages.filter(characters__gt=0, superseded=False).order_by("score", "id")
    sizes = list(scored.values_list("pk", "characters"))
    if not sizes:
        raise InputError("The collection has no scored page with text yet.")
    typical = sum(size or 0 for _, size in sizes) / len(sizes)
    count = min(len(sizes), MOST_PAGES, int(np.ceil(most / typical)) + 1)
    chosen = [sizes[round(place)][0] for place in np.linspace(0, len(sizes) - 1, count)]

    model, found = versions.load(versions.active()), []
    with borrowed() as bench:
        for done, (page, file, scan, number) in enumerate(
            scored.filter(pk__in=chosen).values_list("pk", "file", "scan", "number")
        ):
            progress(_SHARE * done / count, "Cutting out the characters")
            with suppress(InputError):  # the other pages serve as well
                source = {"scan_id": page, "scan_file": file, "page": number}
                for *one, box in zip(*bench.call(located_characters, scan, number, model), strict=True):
                    found.append((*one, page, source | {"box": " ".join(map(str, box))}))
    if not found:
        raise InputError("The collection's scans can no longer be read. Upload them again.")
    kept = np.linspace(0, len(found) - 1, min(most, len(found))).round().astype(int)
    glyphs, *columns, places = zip(*(found[index] for index in kept), strict=True)
    return Characters(list(glyphs), *map(np.array, columns)), list(places)
