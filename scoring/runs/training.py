"""Training runs on the site's labels, and the gate that a new model must pass to go into service."""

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
from scoring.characters.learning import LabelledGlyph
from scoring.models import ApprovedLabel, ModelVersion
from scoring.runs import evaluation, training_curves, training_labels, versions
from scoring.runs.evaluation import Exam

JOB = "scoring.train"
Trigger = ModelVersion.Trigger


def on_labels_changed(image_set: ImageSet, origin: str, **_: Any) -> None:
    if origin == Origin.HUMAN and image_set.study.feeds_training:
        on_evidence_changed()


def on_evidence_changed() -> None:
    # This runs under a set's lock, once for each set of a joint fit. The run itself sees if anything is new.
    if ImageSet.objects.filter(study__feeds_training=True, raters__gte=settings.MIN_RATERS).exists():
        _queue_automatic_run()
    training_curves.request_refit()


def _queue_automatic_run() -> None:
    delay = timedelta(seconds=settings.RETRAIN_DELAY_SECONDS)
    queue.enqueue(JOB, {"trigger": Trigger.AUTOMATIC}, key="train automatically", delay=delay)


@transaction.atomic
def request_run(owner: Any, include_simulated: bool = False, seed: int = 0) -> Job:
    key = "train on request"
    # The key merges only jobs that wait. Unlocked, a rival's could start between the check and the queueing.
    versions.lock()
    if Job.objects.filter(key=key, state__in=Job.UNFINISHED).exists():
        raise Conflict("A run is under way already. Wait for it or cancel it.")
    arguments = {"trigger": Trigger.MANUAL, "include_simulated": include_simulated, "seed": seed}
    return queue.enqueue(JOB, arguments, key=key, owner=owner)


def reason_to_wait() -> str | None:
    """Why no automatic run is due."""
    labels = training_labels.well_rated()
    if not labels.exists():
        return f"An automatic run waits until a set has {settings.MIN_RATERS} raters."
    last = ModelVersion.objects.exclude(fingerprint="").exclude(trigger=Trigger.STARTER)
    if last.values_list("fingerprint", flat=True).first() == training_labels.fingerprint(labels):
        return "The labels have not changed since the last run."
    return None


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


def train(
    trigger: str,
    *,
    include_simulated: bool = False,
    seed: int = 0,
    progress: Callable[[float, str], None] | None = None,
    run: Run | None = None,
) -> ModelVersion:
    """Train and store a version, and activate it if it passes the gate."""
    for study in Study.objects.filter(feeds_training=True):
        joint_labels.settle(study)
    # Taken first: labels that change during the run then cause another.
    fingerprint = "" if include_simulated else training_labels.fingerprint(training_labels.well_rated())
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
    # Judged before the lock, for which every volunteer waits on SQLite.
    judged_against = versions.active()
    passed, verdict = gate(model, labels, trigger)
    with transaction.atomic():
        if run:
            run.hold()
        versions.lock()
        if versions.active() != judged_against:
            passed, verdict = gate(model, labels, trigger)
        job_number = run.job.pk if run else None
        version = versions.add(
            model, trigger, fingerprint=fingerprint, verdict=verdict, job_number=job_number
        )
        if passed:
            versions.activate(version)
    return version
