"""The site's answers about passages: which of them train, which are held out, and the passages' measures."""

import hashlib
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from django.db import IntegrityError, transaction
from django.db.models import Count, Q, QuerySet
from django.db.models.functions import Mod
from django.db.models.lookups import Exact

from ranking import subjects
from ranking.labelling import evidence
from ranking.models import Image, ImageSet, Origin, Session, Study
from ranking.sets import tones_of
from ranking.statistics.evidence import Evidence
from scoring.appearance.measure_keys import measure_key
from scoring.appearance.model import AppearanceModel
from scoring.models import PassageMeasures
from synthesis.passages import ruler

# One page in so many is held out, with all its passages and all answers about them.
HELD_OUT_EVERY = 5
# Drawn passages come from no page. Of the answers about them, every tenth is held out.
HELD_OUT_STEPS = Q(Exact(Mod("step", 10), 0), session__image_set__source=ImageSet.Source.SYNTHETIC)
_BATCH = 50  # passages that are in memory at once


class Passage(NamedTuple):
    pk: int
    set_id: int
    held_out: bool


def sets() -> QuerySet[ImageSet]:
    """The sets of passages in studies that feed training."""
    return subjects.sets_of(Study.Subject.PASSAGES).filter(study__feeds_training=True)


def sessions(include_simulated: bool = False, least_raters: int = 0) -> QuerySet[Session]:
    """Those that count. Simulated ones, if asked for, stand in on the sets that no person has ranked.

    A sitting in a study of conditions covers many scenes, so there the study counts as one set.
    """
    of_sets = Session.objects.filter(image_set__in=sets())
    people = of_sets.filter(Session.counting(Origin.HUMAN))
    sittings = Q(image_set__source=ImageSet.Source.SCENE)

    def with_raters(least: int) -> Q:
        ranked = people.filter(sittings).values("image_set__study").annotate(raters=Count("pk"))
        studies = ranked.filter(raters__gte=least).values("image_set__study")
        return (~sittings & Q(image_set__raters__gte=least)) | Q(image_set__study__in=studies)

    counting = Session.counting(Origin.HUMAN) & with_raters(least_raters)
    if include_simulated:
        counting |= Session.counting(Origin.SIMULATED) & ~with_raters(1)
    return of_sets.filter(counting)


def fingerprint(counted: QuerySet[Session]) -> str:
    """A finished session never changes, so the sessions stand for their answers."""
    return hashlib.sha256(repr(sorted(counted.values_list("pk", flat=True))).encode()).hexdigest()


def _page(source: str, set_name: str, details: dict[str, Any]) -> str | None:
    """By name where there is one, so that a scan that is uploaded again stays on its side."""
    if source == ImageSet.Source.SYNTHETIC:
        return None
    if "scan_file" in details:
        return f"{details['scan_file']} {details.get('page')}"
    return set_name if source == ImageSet.Source.SCENE else f"{details.get('scan_id', set_name)}"


def _is_held_out(page: str | None) -> bool:
    """Fixed for good, so no model has ever been fitted to a page that it is tested on."""
    return page is not None and int.from_bytes(hashlib.sha256(page.encode()).digest()) % HELD_OUT_EVERY == 0


def passages(counted: QuerySet[Session]) -> list[Passage]:
    """Those that the sessions may have shown, set by set."""
    scenes = Q(source=ImageSet.Source.SCENE, study__in=counted.values("image_set__study"))
    shown = sets().filter(Q(pk__in=counted.values("image_set")) | scenes)
    rows = Image.objects.filter(image_set__in=shown, x_height__gt=0).values_list(
        "pk", "image_set", "image_set__source", "image_set__name", "details"
    )
    return [
        Passage(pk, set_id, _is_held_out(_page(source, name, details)))
        for pk, set_id, source, name, details in rows
    ]


def ruler_steps() -> dict[int, int]:
    """The position of each step of every passage ruler, by its key. All are copies of one."""
    steps = Image.objects.filter(
        image_set__source=ImageSet.Source.RULER,
        image_set__study__subject=Study.Subject.PASSAGES,
        position__lt=len(ruler.LEVELS),
    )
    return dict(steps.values_list("pk", "position"))


def gather(counted: QuerySet[Session], shown: Sequence[Passage], without: Q | None = None) -> Evidence:
    """What the sessions say of these passages, which are numbered in order, before the ruler's steps.

    A session that only ever gave one answer is left out.
    """
    numbers = {passage.pk: number for number, passage in enumerate(shown)}
    numbers |= {pk: len(shown) + position for pk, position in ruler_steps().items()}
    alike = [""] * (len(shown) + len(ruler.LEVELS))
    return evidence.gather(counted, numbers, alike, without=without, varied=True)[0]


def varied(counted: QuerySet[Session]) -> QuerySet[Session]:
    """Without those that only ever gave one answer."""
    choices = evidence.answers_of(counted).values("session").annotate(used=Count("choice", distinct=True))
    return counted.filter(pk__in=choices.filter(used__gt=1).values("session"))


def counts(counted: QuerySet[Session]) -> dict[str, int]:
    """The `people` behind the sessions, their `answers`, and how many of those are `simulated`."""
    by_origin = evidence.answers_of(counted).values_list("session__origin").annotate(Count("pk"))
    answers = Counter(dict(by_origin.order_by()))
    return {
        "people": counted.values("image_set__study", "rater").distinct().count(),
        "answers": answers.total(),
        "simulated": answers[Origin.SIMULATED],
    }


def measures(
    part: AppearanceModel, keys: Sequence[int], progress: Callable[[float], None] = lambda share: None
) -> np.ndarray:
    """A row for each image, of NaN if it has been deleted. An image is measured once, and that is stored."""
    way, deleted = measure_key(part), [np.nan] * len(part.centre)
    known = {pk: row.values for pk, row in PassageMeasures.objects.in_bulk(keys).items()}
    missing = [pk for pk in dict.fromkeys(keys) if way not in known.get(pk, {})]
    waiting, done = iter(missing), 0
    while batch := list(islice(waiting, _BATCH)):
        progress(done / len(missing))
        done, rows = done + len(batch), []
        for pk, png, x_height in Image.objects.filter(pk__in=batch).values_list("pk", "png", "x_height"):
            found = part.measure(tones_of(png), x_height or ruler.X_HEIGHT).tolist()
            known[pk] = known.get(pk, {}) | {way: found}
            rows.append(PassageMeasures(image_id=pk, values=known[pk]))
        with suppress(IntegrityError), transaction.atomic():  # an image has been deleted meanwhile
            PassageMeasures.objects.bulk_create(
                rows, update_conflicts=True, update_fields=["values"], unique_fields=["image"]
            )
    return np.array([known.get(pk, {}).get(way, deleted) for pk in keys], np.float32).reshape(
        -1, len(deleted)
    )
