"""From a set's ratings to its labels."""

import math
from contextlib import suppress
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np
from django.db import transaction
from django.db.models import Avg, F, Max, QuerySet
from django.utils import timezone

from jobs import queue
from jobs.models import Job
from ranking import ruler, targets
from ranking.methods.rescoring import BEST_SCORE, WORST_SCORE
from ranking.models import ImageSet, Label, Origin, Rating, Session, Study
from ranking.signals import labels_changed
from ranking.statistics import reliability
from ranking.statistics.ratings import aggregate

LABEL_FIELDS = ("score", "low", "high", "raters", "removed")
# While a crowd finishes one session after another, a set is summarised only now and then.
SUMMARY_DELAY = timedelta(seconds=3)
# Relabelling holds up replies on a set with this many raters, or with this many at work on it just now.
MANY_RATERS, MANY_AT_ONCE = 200, 25
AT_WORK = timedelta(minutes=1)  # since their last answer
# Below SQLite's limit on the parameters of a query.
BATCH = 500


class Ratings(NamedTuple):
    pks: np.ndarray
    sessions: np.ndarray
    positions: np.ndarray
    scores: np.ndarray
    dropped: np.ndarray


def ratings_of(sessions: QuerySet[Session]) -> Ratings:
    rows = Rating.objects.filter(session__in=sessions).order_by("session", "image")
    table = np.array(rows.values_list("pk", "session", "image__position", "score", "dropped"), float)
    pks, raters, positions, scores, dropped = table.reshape(-1, 5).T
    return Ratings(pks.astype(int), raters.astype(int), positions.astype(int), scores, dropped.astype(bool))


def known(value: float | None) -> float | None:
    """A number for the database or JSON, with None for NaN."""
    return float(value) if value is not None and math.isfinite(value) else None


def _sets() -> QuerySet[ImageSet]:
    return ImageSet.objects.select_related("study").defer("crowd", "summary")


def set_with_study(set_id: int) -> ImageSet:
    return _sets().get(pk=set_id)


def lock(set_id: int) -> ImageSet:
    """Inside a transaction: make all who change this set's labels take turns."""
    return _sets().select_for_update(no_key=True, of=["self"]).get(pk=set_id)


def update(image_set: ImageSet, origin: str) -> None:
    """Under `lock`: rebuild the labels now, and queue the slower summary and any fit across sets."""
    relabel(image_set, origin)
    queue_refit(image_set)


def is_busy(image_set: ImageSet) -> bool:
    """Whether a finishing session should leave the labels to the summary, and not queue for the lock."""
    at_work = image_set.sessions.filter(
        origin=Origin.HUMAN, state=Session.State.COMPARING, active_at__gt=timezone.now() - AT_WORK
    )
    return image_set.raters >= MANY_RATERS or at_work.count() >= MANY_AT_ONCE


def _summary_key(set_id: int) -> str:
    return f"summary {set_id}"


def queue_summary(set_id: int) -> None:
    queue.enqueue("ranking.summarise", {"set_id": set_id}, key=_summary_key(set_id), delay=SUMMARY_DELAY)


def joint_key(study_id: int) -> str:
    return f"joint {study_id}"


def queue_joint(study_id: int) -> None:
    queue.enqueue("ranking.fit_jointly", {"study_id": study_id}, key=joint_key(study_id), delay=SUMMARY_DELAY)


def queue_refit(*sets: ImageSet) -> None:
    """Have a worker derive everything anew that follows from these sets of one study."""
    # The study's job first: all who hold several of these rows then take them in the same order.
    labelled = list(filter(_has_labels, sets))
    if len(labelled) < len(sets) or any(map(ruler.for_set, sets)):
        queue_joint(sets[0].study_id)
    for image_set in labelled:
        queue_summary(image_set.pk)


def _has_labels(image_set: ImageSet) -> bool:
    """Nobody scores the images of a scene."""
    return image_set.source != ImageSet.Source.SCENE


def settle(set_id: int) -> None:
    """Bring the labels up to date now, if they may be waiting for the summary."""
    if Job.objects.filter(key=_summary_key(set_id), state__in=Job.UNFINISHED).exists():
        with suppress(ImageSet.DoesNotExist):
            relabel_aside(set_id, Origin.HUMAN)


def relabel(image_set: ImageSet, origin: str) -> None:
    """Under `lock`: make the labels, the marks on dropped scores and the set's counts fit the ratings."""
    if _has_labels(image_set):
        _store(image_set, origin, _draft(image_set, origin))


def relabel_aside(set_id: int, origin: str) -> None:
    """As `relabel`, but take the lock only to write. On SQLite every volunteer waits for that lock."""
    if not _has_labels(image_set := set_with_study(set_id)):
        return
    draft = _draft(image_set, origin)
    with transaction.atomic():
        image_set = lock(set_id)
        counting = set(image_set.sessions.filter(Session.counting(origin)).values_list("pk", flat=True))
        # A session that finished on a busy set meanwhile has queued the next summary.
        may_lag = origin == Origin.HUMAN and draft.sessions < counting and is_busy(image_set)
        fresh = (draft.sessions == counting or may_lag) and draft.rules == _rules(image_set)
        _store(image_set, origin, draft if fresh else _draft(image_set, origin))


class _Draft(NamedTuple):
    rules: tuple[object, ...]
    sessions: set[int]
    labels: list[tuple[Any, ...]] | None  # the image, then `LABEL_FIELDS`; None if the joint fit gives them
    marks: dict[bool, list[int]]  # the ratings whose mark `dropped` must become this


def _rules(image_set: ImageSet) -> tuple[object, ...]:
    study = image_set.study
    return study.label_rule, study.ruler_pairs, study.method, study.target_raters, study.target_precision


def _draft(image_set: ImageSet, origin: str) -> _Draft:
    study, images = image_set.study, list(image_set.images.values_list("pk", flat=True))
    ratings = ratings_of(image_set.sessions.filter(Session.counting(origin)))
    sessions, labels, marks = set(ratings.sessions.tolist()), [], {}
    if sessions:
        # Under `joint` the ±2σ pass still runs, and it labels the sets that do not meet the ruler.
        rule = Study.Rule.TWO_SIGMA if study.label_rule == Study.Rule.JOINT else study.label_rule
        fit = aggregate(*ratings[1:4], rule, size=len(images))
        for mark in (True, False):
            marks[mark] = ratings.pks[(fit.dropped == mark) & (ratings.dropped != mark)].tolist()
        # Allowing for the raters' biases can carry a label off the scale. Its interval comes back with it.
        score = fit.score.clip(WORST_SCORE, BEST_SCORE)
        low, high = fit.low + (score - fit.score), fit.high + (score - fit.score)
        labels = [
            (pk, float(score[n]), known(low[n]), known(high[n]), fit.raters[n], fit.removed[n])
            for n, pk in enumerate(images)
            if known(score[n]) is not None
        ]
    tied = bool(sessions) and ruler.is_tied(image_set)
    return _Draft(_rules(image_set), sessions, None if tied else labels, marks)


def _store(image_set: ImageSet, origin: str, draft: _Draft) -> None:
    for mark, changed in draft.marks.items():
        for start in range(0, len(changed), BATCH):
            Rating.objects.filter(pk__in=changed[start : start + BATCH]).update(dropped=mark)
    excluded = image_set.sessions.filter(origin=origin, excluded=True)
    Rating.objects.filter(session__in=excluded, dropped=True).update(dropped=False)

    if origin == Origin.HUMAN:
        # Before the labels are announced: the count of raters decides whether they start a training run.
        image_set.raters = len(draft.sessions)
        image_set.save(update_fields=["raters"])
    if draft.labels is not None:
        store(image_set, origin, draft.labels)
    if origin == Origin.HUMAN:
        image_set.raters_needed = _raters_needed(image_set, tied=draft.labels is None)
        image_set.save(update_fields=["raters_needed"])


def store(image_set: ImageSet, origin: str, rows: list[tuple[Any, ...]]) -> None:
    """Under `lock`: make these the set's labels. Each is the image, then `LABEL_FIELDS`."""
    stored = Label.objects.filter(image__in=image_set.images.values("pk"), origin=origin)
    if set(stored.values_list("image", *LABEL_FIELDS)) != set(rows):
        stored.delete()
        Label.objects.bulk_create(
            Label(image_id=pk, origin=origin, **dict(zip(LABEL_FIELDS, values, strict=True)))
            for pk, *values in rows
        )
        labels_changed.send(Label, image_set=image_set, origin=origin)


def store_joint(image_set: ImageSet, origin: str, rows: list[tuple[Any, ...]]) -> None:
    """As `store`, for a set that is tied to the ruler. The intervals say whether it is precise enough."""
    store(image_set, origin, rows)
    if origin == Origin.HUMAN and image_set.study.target_precision:
        image_set.raters_needed = _raters_needed(image_set, tied=True)
        image_set.save(update_fields=["raters_needed"])


def precision(labels: QuerySet[Label]) -> QuerySet[Any]:
    """For each set of these labels: its key, half the mean width of their intervals, and their raters."""
    by_set = labels.values_list("image__image_set").order_by()
    return by_set.annotate(margin=Avg(F("high") - F("low")) / 2, count=Max("raters"))


def _raters_needed(image_set: ImageSet, tied: bool) -> int | None:
    """The precision is that of the stored labels, which are the ones that the set's page shows."""
    more = None
    if target := image_set.study.target_precision:
        for _, margin, count in precision(
            Label.objects.filter(image__image_set=image_set, origin=Origin.HUMAN)
        ):
            if margin is None:
                continue
            if tied:  # the joint fit's interval narrows with the root of the raters
                more = math.ceil(count * (margin / target) ** 2) - image_set.raters
            else:
                more = reliability.raters_for_margin(margin, count, target) - image_set.raters
    return targets.raters_needed(image_set.study, image_set.raters, more)
