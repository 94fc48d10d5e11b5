"""Training runs of either part of the model, and the gate for a new character model."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import transaction

from jobs import queue
from jobs.models import Job
from jobs.running import Run
from ranking.errors import Conflict
from ranking.labelling import joint_labels
from ranking.models import ImageSet, Origin, Study
from scoring.characters import learning, samples
from scoring.characters.ensemble import Model
from scoring.characters.learning import LabelledGlyph, Progress
from scoring.models import ApprovedLabel, ModelVersion
from scoring.runs import (
    evaluation,
    passage_answers,
    passage_evaluation,
    passage_training,
    training_curves,
    training_labels,
    versions,
)
from scoring.runs.evaluation import Exam

JOB = "scoring.train"
Trigger = ModelVersion.Trigger
CHARACTERS, PASSAGES = Study.Subject.CHARACTERS.value, Study.Subject.PASSAGES.value

# Given the active model: the new one, whether it replaces the active one by itself, and why.
Judge = Callable[[Model], tuple[Model, bool, str]]


def on_labels_changed(image_set: ImageSet, origin: str, **_: Any) -> None:
    if origin == Origin.HUMAN and image_set.study.feeds_training:
        on_evidence_changed(image_set.study.subject)


def on_evidence_changed(subject: str | None = None) -> None:
    """Without a subject, that of either may have changed."""
    # This runs under a set's lock, once for each set of a joint fit. The run itself sees if anything is new.
    if subject != PASSAGES:
        sets = training_labels.character_sets()
        if sets.filter(study__feeds_training=True, raters__gte=settings.MIN_RATERS).exists():
            _queue_automatic_run()
        training_curves.request_refit()
    if subject != CHARACTERS:
        if passage_answers.sessions(least_raters=settings.MIN_RATERS).exists():
            _queue_automatic_run(PASSAGES)
        passage_evaluation.request_refresh()


def _queue_automatic_run(subject: str = CHARACTERS) -> None:
    delay = timedelta(seconds=settings.RETRAIN_DELAY_SECONDS)
    key = "train automatically" if subject == CHARACTERS else f"train on {subject} automatically"
    queue.enqueue(JOB, {"trigger": Trigger.AUTOMATIC, "subject": subject}, key=key, delay=delay)


@transaction.atomic
def request_run(owner: Any, include_simulated: bool = False, seed: int = 0, subject: str = CHARACTERS) -> Job:
    key = "train on request"
    # The key merges only jobs that wait. Unlocked, a rival's could start between the check and the queueing.
    versions.lock()
    if Job.objects.filter(key=key, state__in=Job.UNFINISHED).exists():
        raise Conflict("A run is under way already. Wait for it or cancel it.")
    arguments = {"include_simulated": include_simulated, "seed": seed, "subject": subject}
    return queue.enqueue(JOB, {"trigger": Trigger.MANUAL, **arguments}, key=key, owner=owner)


def _fingerprint(subject: str) -> str:
    """Of all that an automatic run would take; empty if there is nothing."""
    if subject == PASSAGES:
        sessions = passage_answers.sessions(least_raters=settings.MIN_RATERS)
        return passage_answers.fingerprint(sessions) if sessions.exists() else ""
    labels = training_labels.well_rated()
    return training_labels.fingerprint(labels) if labels.exists() else ""


def reason_to_wait(subject: str = CHARACTERS) -> str | None:
    """Why no automatic run is due."""
    if not (fingerprint := _fingerprint(subject)):
        return f"An automatic run waits until a set has {settings.MIN_RATERS} raters."
    last = (
        ModelVersion.objects.filter(subject=subject).exclude(fingerprint="").exclude(trigger=Trigger.STARTER)
    )
    if last.values_list("fingerprint", flat=True).first() == fingerprint:
        return f"The {'answers' if subject == PASSAGES else 'labels'} have not changed since the last run."
    return None


def approve(subject: str = CHARACTERS) -> int:
    """Freeze the held-out evidence. Return how many labels of characters, or answers about passages."""
    return passage_evaluation.approve() if subject == PASSAGES else training_labels.approve()


def gate(candidate: Model, labels: Sequence[LabelledGlyph], trigger: str) -> tuple[bool, str]:
    """Whether the candidate replaces the active model by itself, and why."""
    return _verdict(candidate, versions.load(versions.active()), _exam_for(labels, trigger))


def _exam_for(labels: Sequence[LabelledGlyph], trigger: str) -> Exam | None:
    if frozen := evaluation.approved():
        return frozen
    if trigger == Trigger.AUTOMATIC:
        return None  # evidence that a flood of junk sessions could have shaped proves nothing
    people = evaluation.held_out()
    simulated = any(label.origin == Origin.SIMULATED for label in labels)
    return (
        evaluation.held_out(Origin.SIMULATED) if simulated and not (people.labels or people.pairs) else people
    )


def _verdict(candidate: Model, current: Model, test: Exam | None) -> tuple[bool, str]:
    if faults := samples.faults(candidate):
        return False, f"It waits for an admin, and should not be trusted: {', and '.join(faults)}."
    if test is None:
        if ApprovedLabel.objects.exists():
            return False, "It waits for an admin: the approved labels predate the ruler. Approve again."
        return False, "It waits for an admin, because no labels have been approved to test it on."
    if test.missing:
        return False, f"It waits for an admin: to judge it against {current.name} takes {test.missing}."
    new, old = test.result(candidate), test.result(current)
    figures = (
        f"it orders {new.answers_right:.1%} of {test.answers:,} {test.name} pair answers rightly, against "
        f"{old.answers_right:.1%} for {current.name}, and its RAE on {len(test.labels)} {test.name} labels "
        f"is {new.rae:.3f}, against {old.rae:.3f}."
    )
    if not (new.rae or 0) <= (old.rae or 0) or test.orders_worse(candidate, current):
        return False, f"It did worse and stays out of service: {figures}"
    if current.calibrated and not candidate.calibrated:
        return (
            False,
            f"It waits for an admin, because it is uncalibrated and {current.name} is not; {figures}",
        )
    return True, f"It went into service: {figures}"


def _train_characters(trigger: str, include_simulated: bool, seed: int, progress: Progress) -> Judge:
    automatic = trigger == Trigger.AUTOMATIC
    rows = list(
        training_labels.well_rated() if automatic else training_labels.for_training(include_simulated)
    )
    labels = training_labels.as_glyphs(rows)
    calibration = training_curves.fit(include_simulated, settings.MIN_RATERS if automatic else 0)
    size = settings.TRAINING_SAMPLES or learning.SAMPLES
    model = learning.train(labels, seed, progress, samples=size, calibration=calibration)
    model.card["rater_agreement"] = training_labels.rater_agreement(rows)
    model.card["least_raters"] = min((row.raters for row in rows), default=None)

    def judge(current: Model) -> tuple[Model, bool, str]:
        return model.with_appearance(current.appearance), *gate(model, labels, trigger)

    return judge


def _train_passages(trigger: str, include_simulated: bool, seed: int, progress: Progress) -> Judge:
    automatic = trigger == Trigger.AUTOMATIC
    sessions = passage_answers.sessions(include_simulated, settings.MIN_RATERS if automatic else 0)
    part = passage_training.fit(sessions, seed, progress)
    # As for characters, an automatic run is judged only on what an admin has approved.
    test = passage_evaluation.approved() or (
        None if automatic else passage_evaluation.held_out(include_simulated)
    )

    def judge(current: Model) -> tuple[Model, bool, str]:
        model = current.with_appearance(part)
        return model, *passage_training.verdict(model, current, test)

    return judge


def train(
    trigger: str,
    *,
    include_simulated: bool = False,
    seed: int = 0,
    progress: Progress | None = None,
    run: Run | None = None,
    subject: str = CHARACTERS,
) -> ModelVersion:
    """Retrain one part, store it with the active version's other part, and activate that if it passes."""
    if subject == CHARACTERS:
        for study in Study.objects.filter(feeds_training=True, subject=CHARACTERS):
            joint_labels.settle(study)
    # Taken first: evidence that changes during the run then causes another.
    fingerprint = "" if include_simulated else _fingerprint(subject)
    fit = _train_passages if subject == PASSAGES else _train_characters
    judge = fit(trigger, include_simulated, seed, progress or (lambda share, stage: None))
    # Judged before the lock, for which every volunteer waits on SQLite.
    judged_against = versions.active()
    model, passed, verdict = judge(versions.load(judged_against))
    with transaction.atomic():
        if run:
            run.hold()
        versions.lock()
        if (current := versions.active()) != judged_against:
            model, passed, verdict = judge(versions.load(current))
        job_number = run.job.pk if run else None
        version = versions.add(
            model, trigger, subject=subject, fingerprint=fingerprint, verdict=verdict, job_number=job_number
        )
        if passed:
            versions.activate(version)
    return version
