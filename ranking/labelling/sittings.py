"""What is derived from the sittings of a study of conditions: their agreement, and which of them count."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from django.db import transaction
from django.db.models import QuerySet

from ranking.labelling import agreement, evidence
from ranking.models import Image, ImageSet, Origin, Session, Study
from ranking.signals import labels_changed
from ranking.statistics import sittings


class Answers(NamedTuple):
    sittings: np.ndarray  # each answer's session
    images: np.ndarray  # a row an answer: the keys of the left image and of the right one
    grades: np.ndarray


def answers_of(sessions: QuerySet[Session]) -> Answers:
    rows = evidence.table(evidence.answers_of(sessions), ["session", "left", "right", evidence.GRADE], int)
    return Answers(rows[:, 0], rows[:, 1:3], rows[:, 3])


def rebuild(study: Study) -> None:
    """Judge every finished sitting anew, count each scene's raters, and announce it."""
    for origin in (Origin.HUMAN, Origin.SIMULATED):
        finished = Session.objects.filter(image_set__study=study, origin=origin, state=Session.State.DONE)
        answers = answers_of(finished)
        rows = (
            Image.objects.filter(image_set__study=study)
            .order_by()
            .values_list("pk", "image_set", "condition")
        )
        scene_of, condition_of = {}, {}
        for pk, scene, condition in rows:
            scene_of[pk], condition_of[pk] = scene, condition
        conditions = np.array([condition_of.get(pk, "") for pk in answers.images.ravel().tolist()])
        measured = _agreement(study, finished, answers, conditions.reshape(-1, 2))
        agreement.store(finished, measured, study, lambda: Study.objects.get(pk=study.pk))

        counting = set(finished.filter(excluded=False).values_list("pk", flat=True))
        seen = zip(answers.sittings.tolist(), answers.images[:, 0].tolist(), strict=True)
        visits = {(sitting, scene_of.get(image)) for sitting, image in seen if sitting in counting}
        _announce(study, origin, Counter(scene for _, scene in visits))


def _agreement(
    study: Study, finished: QuerySet[Session], answers: Answers, conditions: np.ndarray
) -> dict[int, float]:
    def against(crowd: set[int]) -> dict[int, float | None]:
        return sittings.agreement(answers.sittings, answers.images, conditions, answers.grades, crowd)

    read = set(answers.sittings.tolist())
    if len(read) < agreement.LEAST_RATERS_FOR_AGREEMENT:
        return {}
    return agreement.measure_by(against, [s for s in finished.defer(*agreement.BULKY) if s.pk in read], study)


@transaction.atomic
def _announce(study: Study, origin: str, raters: Counter[int | None]) -> None:
    scenes = list(study.sets.only("raters", "study", "source"))
    if origin == Origin.HUMAN:
        for scene in scenes:  # in the order of their keys, as all who lock several sets take them
            if scene.raters != raters[scene.pk]:
                ImageSet.objects.filter(pk=scene.pk).update(raters=raters[scene.pk])
    if scenes:
        labels_changed.send(Session, image_set=scenes[0], origin=origin)
