"""Choosing sets of passages from a scored collection: from its best to its worst, each from another page."""

import base64
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from imaging.errors import InputError
from ranking.models import Image, Study
from ranking.sets import LEAST_IMAGES, to_png
from scoring.batch.cutting import cut_passages
from scoring.batch.scorer import located_passages
from scoring.collections.intake.characters import MOST_PAGES
from scoring.collections.intake.scan_reader import Bench, borrowed
from scoring.collections.models import Collection
from scoring.page_appearance import RatedPassage
from scoring.runs import versions

SET_SIZE = 12  # a passage takes longer to judge than a letter, and needs more of the screen
_PAGES_A_SET = 2 * SET_SIZE  # are read, so that there is a choice
_SHARE = 0.7  # of the progress: finding the passages. Cutting them is the rest

Progress = Callable[[float, str], None]


class Page(NamedTuple):
    pk: int
    file: str
    scan: str
    number: int


def choose(pages: np.ndarray, appearance: np.ndarray, uncertainty: np.ndarray, count: int) -> list[list[int]]:
    """Up to `count` sets of passages by their index, best first. No passage is in two.

    Each place in a set has a target, evenly spaced over what is left. Being the least sure passage of all is
    worth as much as being one place nearer to it.
    """
    free = np.ones(len(pages), bool)
    sets: list[list[int]] = []
    unsure = uncertainty.argsort().argsort() / max(len(pages) - 1, 1)
    full = min(SET_SIZE, len(set(pages.tolist())))
    while len(sets) < count and (size := min(full, len(set(pages[free].tolist())))) >= max(
        LEAST_IMAGES, full / 2
    ):
        targets, step = np.linspace(appearance[free].min(), appearance[free].max(), size, retstep=True)
        members: list[int] = []
        for place in [0, size - 1, *range(1, size - 1)]:  # the ends first, as few passages can fill them
            cost = abs(appearance - targets[place]) / (step or 1) - unsure
            members.append(int(np.where(free & ~np.isin(pages, pages[members]), cost, np.inf).argmin()))
        free[members] = False
        sets.append(sorted(members, key=lambda member: -appearance[member]))
    return sets


def _place(page: Page, box: Sequence[int]) -> dict[str, Any]:
    return {"scan_id": page.pk, "scan_file": page.file, "page": page.number, "box": " ".join(map(str, box))}


def _candidates(
    bench: Bench, study: Study, collection: Collection, count: int, progress: Progress
) -> list[tuple[Page, RatedPassage]]:
    """From pages that span the collection, less the passages that the study has."""
    scored = collection.pages.filter(score__isnull=False, superseded=False).order_by(
        "appearance", "score", "id"
    )
    rows = scored.values_list("pk", "file", "scan", "number")
    pages = [Page(pk, file, scan, number or 1) for pk, file, scan, number in rows]
    if len(pages) < LEAST_IMAGES:
        raise InputError(
            "A set takes each passage from another page, so it needs two scored pages with text."
        )
    places = np.linspace(0, len(pages) - 1, min(len(pages), MOST_PAGES, _PAGES_A_SET * count)).round()
    details = Image.objects.filter(image_set__study=study).values_list("details", flat=True)
    accepted = {(one.get("scan_id"), one.get("box")) for one in details}
    model, found = versions.load(versions.active()), []
    for done, page in enumerate(pages[int(place)] for place in places):
        progress(_SHARE * done / len(places), "Finding the passages")
        with suppress(InputError):  # the other pages serve as well
            for rated in bench.call(located_passages, page.scan, page.number, model)[1]:
                if (page.pk, _place(page, rated.passage.box)["box"]) not in accepted:
                    found.append((page, rated))
    return found


def propose(
    study: Study, collection: Collection, count: int, progress: Progress
) -> list[tuple[float, list[dict[str, Any]]]]:
    """For each set, the `uncertainty` and the `images` of a proposal."""
    with borrowed() as bench:
        found = _candidates(bench, study, collection, count, progress)
        columns = (
            np.array([(page.pk, one.appearance, one.uncertainty) for page, one in found]).reshape(-1, 3).T
        )
        if not (sets := choose(columns[0], columns[1], columns[2], count)):
            raise InputError("This collection has no further passages on different pages. Use a larger one.")
        by_page, images = defaultdict(list), {}
        for member in sorted(member for members in sets for member in members):
            by_page[found[member][0]].append(member)
        for done, (page, members) in enumerate(by_page.items()):
            progress(_SHARE + (1 - _SHARE) * done / len(by_page), "Cutting out the passages")
            cuts = bench.call(cut_passages, page.scan, page.number, [found[n][1].passage for n in members])
            for member, cut in zip(members, cuts, strict=True):
                images[member] = {
                    "png": base64.b64encode(to_png(cut.pixels)).decode(),
                    "estimate": round(found[member][1].appearance, 2),
                    "x_height": cut.x_height,
                    "details": _place(page, cut.box),
                }
    # The networks' disagreement is in points, and seldom reaches one.
    return [(min(float(columns[2][members].mean()), 1), [images[n] for n in members]) for members in sets]
