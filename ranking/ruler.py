"""A study's ruler: a set that is never ranked, whose first image is 10 and whose last is 1."""

from collections.abc import Sequence

import numpy as np
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from ranking import subjects
from ranking.methods.rescoring import BEST_SCORE, WORST_SCORE
from ranking.models import ImageSet, Label, Study
from ranking.sets import NewImage, add_images

NAME = "ruler"
# A study of conditions may have a ruler too, but only for its practice and checks.
_PLACING = (Study.Method.ADAPTIVE, Study.Method.CURVES)


def _rulers() -> QuerySet[ImageSet]:
    return ImageSet.with_rulers.filter(source=ImageSet.Source.RULER)


def of(study: Study) -> ImageSet | None:
    return _rulers().filter(study=study).first()


def is_asked_for(study: Study) -> bool:
    return study.ruler_pairs > 0 and study.method in _PLACING


def sets_that_ask_for_it() -> QuerySet[ImageSet]:
    """Pictures that are neither characters nor passages have no ruler."""
    return subjects.sets_of(*Study.Subject).filter(study__ruler_pairs__gt=0, study__method__in=_PLACING)


def sets_that_meet_it() -> QuerySet[ImageSet]:
    return sets_that_ask_for_it().filter(Exists(_rulers().filter(study=OuterRef("study"))))


def for_set(image_set: ImageSet) -> ImageSet | None:
    """The ruler that this set's images are placed against."""
    return (
        _rulers()
        .filter(Exists(sets_that_ask_for_it().filter(pk=image_set.pk)), study=image_set.study_id)
        .first()
    )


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
