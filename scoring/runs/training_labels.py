"""The site's labels of characters, as training and its gate take them."""

import base64
import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
from django.conf import settings
from django.db import transaction
from django.db.models import Avg, Q, QuerySet
from django.db.models.functions import Mod
from django.db.models.lookups import Exact

from ranking import ruler, subjects
from ranking.errors import Conflict
from ranking.labelling import evidence
from ranking.labelling.labels import ratings_of
from ranking.models import Image, ImageSet, Label, Origin, Session, Study
from ranking.sets import ink_of
from scoring.characters.learning import LabelledGlyph
from scoring.models import Approval, ApprovedLabel
from scoring.runs import versions
from synthesis.curves import KINDS

# Every fifth image of a synthetic set is held out. Going by position keeps the choice fixed for good,
# so no model has ever been fitted to a label that it is tested on.
HELD_OUT_EVERY = 5
HELD_OUT_FIRST = 2
# That would take over a third of the answers. A study for the curves cannot spare them, so it holds out
# no image, and every tenth answer instead.
HELD_OUT_STEPS = Q(Exact(Mod("step", 10), 0), session__image_set__study__method=Study.Method.CURVES)
# The latest sessions give the held-out answers: thousands of them, and a page that stays quick.
MOST_EXAM_SESSIONS = 300


def character_sets() -> QuerySet[ImageSet]:
    """Passages and uploaded pictures say nothing to a model of characters."""
    return subjects.sets_of(Study.Subject.CHARACTERS)


def of_characters() -> QuerySet[Label]:
    labels = Label.objects.filter(image__image_set__in=character_sets())
    return (
        labels.select_related("image__image_set__study")
        .defer("image__image_set__crowd", "image__image_set__summary")
        .order_by("image", "origin")
    )


def for_training(include_simulated: bool = False) -> QuerySet[Label]:
    """The labels of sets that train: those on the ruler's scale, and those whose answers give the curves."""
    usable = Q(image__image_set__in=ruler.tied_sets()) | Q(image__kind__in=KINDS, image__level__isnull=False)
    labels = of_characters().filter(usable, image__image_set__study__feeds_training=True)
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
    return held_out_images().filter(pk=image.pk).exists()


def held_out_images() -> QuerySet[Image]:
    """Those that test models and never train them. Real characters of one set are alike, so it goes whole."""
    drawn = Q(
        Exact(Mod("position", HELD_OUT_EVERY), HELD_OUT_FIRST), image_set__source=ImageSet.Source.SYNTHETIC
    )
    drawn &= ~Q(image_set__study__method=Study.Method.CURVES)
    real = Q(image_set__source=ImageSet.Source.SCAN, image_set__held_out=True)
    return Image.objects.filter(drawn | real, image_set__in=character_sets())


def held_out_labels(origin: str) -> QuerySet[Label]:
    """Those that test models. Only labels on the ruler's scale can say whether a score is right."""
    labels = of_characters().filter(origin=origin, image__image_set__study__feeds_training=True)
    return labels.filter(image__in=held_out_images(), image__image_set__in=ruler.tied_sets())


def held_out_pairs(origin: str, least_raters: int) -> tuple[list[list[Any]], list[list[int]]]:
    """The held-out answers that name a better image, as the `images` and `pairs` of an `Approval`."""
    sets = character_sets().filter(study__feeds_training=True, raters__gte=least_raters)
    sessions = Session.objects.filter(Session.counting(origin), image_set__in=sets)
    latest: Any = list(sessions.order_by("-pk").values_list("pk", flat=True)[:MOST_EXAM_SESSIONS])
    unseen = held_out_images()
    answers = evidence.answers_of(latest).filter(Q(left__in=unseen) | Q(right__in=unseen) | HELD_OUT_STEPS)
    counts = Counter(
        (left, right) if grade > 0 else (right, left)
        for left, right, grade in answers.values_list("left", "right", evidence.GRADE)
        if grade
    )
    named = Image.objects.only("png", "x_height").in_bulk(sorted({pk for pair in counts for pk in pair}))
    place = {pk: number for number, pk in enumerate(named)}
    images = [[base64.b64encode(image.png).decode(), image.x_height] for image in named.values()]
    return images, [[place[better], place[worse], count] for (better, worse), count in sorted(counts.items())]


def as_glyphs(labels: Iterable[Label]) -> list[LabelledGlyph]:
    tied = set(ruler.tied_sets().values_list("pk", flat=True))
    held_out = set(held_out_images().values_list("pk", flat=True))
    return [
        LabelledGlyph(
            pixels=ink_of(label.image.png),
            label=min(10.0, max(1.0, label.score)),
            origin=label.origin,
            set_key=str(label.image.image_set_id),
            kind=label.image.kind or None,
            level=label.image.level,
            x_height=label.image.x_height,
            held_out=label.image_id in held_out,
            tied=label.image.image_set_id in tied,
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
    return list(held_out_labels(Origin.HUMAN).filter(raters__gte=settings.MIN_RATERS))


def approve() -> int:
    """Freeze the held-out labels and answers, in place of those approved before. Return how many labels."""
    labels = approvable()
    if not labels:
        raise Conflict(
            f"There are no held-out labels with {settings.MIN_RATERS} raters or more to approve. "
            "Only sets that are tied to the ruler have them."
        )
    images, pairs = held_out_pairs(Origin.HUMAN, settings.MIN_RATERS)
    rows = [
        ApprovedLabel(png=label.image.png, score=glyph.label, set_key=glyph.set_key, x_height=glyph.x_height)
        for label, glyph in zip(labels, as_glyphs(labels), strict=True)
    ]
    with transaction.atomic():
        versions.lock()
        ApprovedLabel.objects.all().delete()
        ApprovedLabel.objects.bulk_create(rows)
        Approval.objects.update_or_create(pk=1, defaults={"images": images, "pairs": pairs})
    return len(labels)


def approved() -> list[LabelledGlyph]:
    return [
        LabelledGlyph(ink_of(row.png), row.score, Origin.HUMAN, row.set_key, None, None, row.x_height, True)
        for row in ApprovedLabel.objects.order_by("pk")
    ]
