"""The site's labels, as training and its gate take them."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
from django.conf import settings
from django.db import transaction
from django.db.models import Avg, Q, QuerySet

from ranking.errors import Conflict
from ranking.labels import ratings_of
from ranking.models import Image, ImageSet, Label, Origin, Session
from ranking.sets import ink_of
from scoring import versions
from scoring.learning import LabelledGlyph
from scoring.models import ApprovedLabel

# Every fifth image of a synthetic set is held out. Going by position keeps the choice fixed for good,
# so no model has ever been fitted to a label that it is tested on.
HELD_OUT_EVERY = 5
HELD_OUT_FIRST = 2


def of_characters() -> QuerySet[Label]:
    """Uploaded sets may show anything, so they say nothing to a model of characters."""
    labels = Label.objects.exclude(image__image_set__source=ImageSet.Source.UPLOAD)
    return labels.select_related("image__image_set").order_by("image", "origin")


def for_training(include_simulated: bool = False) -> QuerySet[Label]:
    labels = of_characters().filter(image__image_set__study__feeds_training=True)
    human = labels.filter(origin=Origin.HUMAN)
    if not include_simulated:
        return human
    return labels.filter(Q(origin=Origin.HUMAN) | ~Q(image__in=human.values("image")))


def well_rated() -> QuerySet[Label]:
    """The labels that an automatic run takes."""
    return for_training().filter(raters__gte=settings.MIN_RATERS)


def fingerprint(labels: QuerySet[Label]) -> str:
    rows = [(image, round(score, 6)) for image, score in labels.values_list("image", "score")]
    return hashlib.sha256(repr(rows).encode()).hexdigest()


def is_held_out(image: Image) -> bool:
    if image.image_set.source == ImageSet.Source.SCAN:
        return image.image_set.held_out  # real characters of one set are alike, so the set goes whole
    return image.position % HELD_OUT_EVERY == HELD_OUT_FIRST


def as_glyphs(labels: Iterable[Label]) -> list[LabelledGlyph]:
    return [
        LabelledGlyph(
            pixels=ink_of(label.image.png),
            label=min(10.0, max(1.0, label.score)),
            origin=label.origin,
            set_key=str(label.image.image_set_id),
            kind=label.image.kind or None,
            level=label.image.level,
            x_height=label.image.x_height,
            held_out=is_held_out(label.image),
        )
        for label in labels
    ]


def rater_agreement(labels: Iterable[Label]) -> dict[str, Any] | None:
    """How well one rater foretells the others' mean on real characters: the yardstick for a model."""
    real = {
        (label.image.image_set, label.origin)
        for label in labels
        if label.image.image_set.source == ImageSet.Source.SCAN
    }
    tested = {pair for pair in real if pair[0].held_out} or real
    figures = defaultdict(list)
    for image_set, origin in tested:
        sessions = image_set.sessions.filter(Session.counting(origin))
        ratings = ratings_of(sessions)
        others = np.bincount(ratings.positions)[ratings.positions] - 1
        if others.size and others.min() > 0:
            mean = (
                np.bincount(ratings.positions, ratings.scores)[ratings.positions] - ratings.scores
            ) / others
            figures["rae"].append(np.mean(np.abs(ratings.scores - mean) / mean))
        if (spearman := sessions.aggregate(mean=Avg("agreement"))["mean"]) is not None:
            figures["spearman"].append(spearman)
    return {name: float(np.mean(values)) for name, values in figures.items()} or None


def approvable() -> list[Label]:
    return [label for label in well_rated() if is_held_out(label.image)]


@transaction.atomic
def approve() -> int:
    """Freeze the held-out labels as they are now, in place of those approved before. Return how many."""
    versions.lock()
    labels = approvable()
    if not labels:
        raise Conflict(f"There are no held-out labels with {settings.MIN_RATERS} raters or more to approve.")
    ApprovedLabel.objects.all().delete()
    ApprovedLabel.objects.bulk_create(
        ApprovedLabel(png=label.image.png, score=glyph.label, set_key=glyph.set_key, x_height=glyph.x_height)
        for label, glyph in zip(labels, as_glyphs(labels), strict=True)
    )
    return len(labels)


def approved() -> list[LabelledGlyph]:
    return [
        LabelledGlyph(ink_of(row.png), row.score, Origin.HUMAN, row.set_key, None, None, row.x_height, True)
        for row in ApprovedLabel.objects.order_by("pk")
    ]
