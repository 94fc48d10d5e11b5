"""A study's ruler: a set that is never ranked, whose first image is 10 and whose last is 1."""

from collections.abc import Sequence

import numpy as np
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from ranking.methods.rescoring import BEST_SCORE, WORST_SCORE
from ranking.models import ImageSet, Label, Study
from ranking.sets import NewImage, add_images

NAME = "ruler"


def _rulers() -> QuerySet[ImageSet]:
    return ImageSet.with_rulers.filter(source=ImageSet.Source.RULER)


def of(study: Study) -> ImageSet | None:
    return _rulers().filter(study=study).first()


def is_asked_for(study: Study) -> bool:
    return study.ruler_pairs > 0 and study.method != Study.Method.BUBBLE


def for_set(image_set: ImageSet) -> ImageSet | None:
    """The ruler that this set's sessions meet. Uploaded pictures meet none, as they are not letters."""
    meets = is_asked_for(image_set.study) and image_set.source != ImageSet.Source.UPLOAD
    return of(image_set.study) if meets else None


def sets_that_meet_it() -> QuerySet[ImageSet]:
    """All sets for which `for_set` gives a ruler."""
    sets = ImageSet.objects.filter(
        Exists(_rulers().filter(study=OuterRef("study"))), study__ruler_pairs__gt=0
    )
    return sets.exclude(study__method=Study.Method.BUBBLE).exclude(source=ImageSet.Source.UPLOAD)


def tied_sets() -> QuerySet[ImageSet]:
    """Those whose labels are on the ruler's scale. Any other set's labels compare only within it."""
    return sets_that_meet_it().filter(study__label_rule=Study.Rule.JOINT)


def is_tied(image_set: ImageSet) -> bool:
    return image_set.study.label_rule == Study.Rule.JOINT and for_set(image_set) is not None


@transaction.atomic
def add(study: Study, steps: Sequence[NewImage], details: dict[str, str]) -> None:
    """Give the study these steps, from clean to ruined, unless it has a ruler."""
    Study.objects.select_for_update(no_key=True).get(pk=study.pk)
    if not of(study):
        add_images(
            _rulers().create(study=study, name=NAME, source=ImageSet.Source.RULER, details=details), steps
        )


def scores(ruler: ImageSet, origin: str, steps: int) -> list[float]:
    """Where the steps lie, as far as the study's answers have measured it. At first they are even."""
    measured = Label.objects.filter(image__image_set=ruler, origin=origin).order_by("image__position")
    return (
        list(measured.values_list("score", flat=True)) or np.linspace(BEST_SCORE, WORST_SCORE, steps).tolist()
    )
