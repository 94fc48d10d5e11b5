"""The labels of a study's sets that meet the ruler, from one fit. It runs in a worker, outside any lock."""

from collections import defaultdict
from contextlib import suppress
from typing import Any

import numpy as np
from django.db import transaction

from jobs.models import Job
from ranking import ruler
from ranking.labelling import evidence, labels, sittings
from ranking.models import Image, ImageSet, Origin, Session, Study
from ranking.statistics.ruled import RULER, fit_labels

_DECIMALS = 4  # further ones depend on the order of sums, and would make unchanged labels look new


def rebuild(study: Study) -> None:
    """A study of conditions has no labels. Across its sets, its sittings are judged instead."""
    if study.compares_conditions:
        sittings.rebuild(study)
    elif steps := ruler.of(study):
        for origin in (Origin.HUMAN, Origin.SIMULATED):
            _rebuild(study, steps, origin)


def settle(study: Study) -> None:
    """Bring the labels up to date now, if they may be waiting for the worker."""
    if Job.objects.filter(key=labels.joint_key(study.pk), state__in=Job.UNFINISHED).exists():
        rebuild(study)


def _counting(study: Study, origin: str) -> Any:
    return Session.objects.filter(
        Session.counting(origin), image_set__in=ruler.sets_that_meet_it().filter(study=study)
    )


def _rebuild(study: Study, steps: ImageSet, origin: str) -> None:
    sessions = _counting(study, origin)
    before = set(sessions.values_list("image_set", "pk"))
    by_set = defaultdict(set)
    for set_id, pk in before:
        by_set[set_id].add(pk)
    rows = _fit(sessions, list(by_set), steps) if before else {steps.pk: []}

    with transaction.atomic():
        if ImageSet.with_rulers.select_for_update(no_key=True).filter(pk=steps.pk).values_list("pk"):
            labels.store(steps, origin, rows[steps.pk])
    for set_id, read in by_set.items():
        with suppress(ImageSet.DoesNotExist), transaction.atomic():
            image_set = labels.lock(set_id)
            counting = image_set.sessions.filter(Session.counting(origin)).values_list("pk", flat=True)
            # Never bring back what was withdrawn or excluded during the fit.
            if ruler.is_tied(image_set) and read <= set(counting):
                labels.store_joint(image_set, origin, rows[set_id])
    # Another worker may have stored a newer fit before this one.
    if set(_counting(study, origin).values_list("image_set", "pk")) != before:
        labels.queue_joint(study.pk)


def _fit(sessions: Any, set_ids: list[int], steps: ImageSet) -> dict[int, list[tuple[Any, ...]]]:
    """Each set's rows for `labels.store`, and the ruler's."""
    of_sets = Image.objects.filter(image_set__study=steps.study_id).defer("png")
    wanted = set(set_ids)
    images = [image for image in of_sets if image.image_set_id in wanted] + list(steps.images.defer("png"))
    numbers = {image.pk: number for number, image in enumerate(images)}
    found, passed = evidence.gather(sessions, numbers, [evidence.letter_of(image) for image in images])
    sets = np.array([RULER if image.image_set_id == steps.pk else image.image_set_id for image in images])
    fitted = fit_labels(found, sets, np.array([image.level == 0 for image in images])).round(_DECIMALS)

    # Nobody scores the ruler's steps, so their raters are those who were shown them.
    shown = np.unique(found.answers[:, :1] * len(images) + found.answers[:, 1:3]) % len(images)
    raters = np.where(sets == RULER, np.bincount(shown, minlength=len(images)), passed.raters)
    rows = defaultdict(list)
    for image, label, *counts in zip(
        images, fitted.tolist(), raters.tolist(), passed.removed.tolist(), strict=True
    ):
        rows[image.image_set_id].append((image.pk, *label, *counts))
    return rows
