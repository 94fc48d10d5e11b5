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
from ranking.models import ImageSet, Origin
from scoring import learning, training_labels, versions
from scoring.ensemble import Model
from scoring.learning import LabelledGlyph
from scoring.models import ModelVersion

JOB = "scoring.train"
Trigger = ModelVersion.Trigger


def on_labels_changed(image_set: ImageSet, origin: str, **_: Any) -> None:
    if origin == Origin.HUMAN and image_set.study.feeds_training:
        request_automatic_run()


def request_automatic_run() -> None:
    if reason_to_wait() is None:
        delay = timedelta(seconds=settings.RETRAIN_DELAY_SECONDS)
        queue.enqueue(JOB, {"trigger": Trigger.AUTOMATIC}, key="train automatically", delay=delay)


def request_run(owner: Any, include_simulated: bool = False, seed: int = 0) -> Job:
    key = "train on request"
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
    current = versions.load(versions.active())
    exam, what = training_labels.approved(), "approved"
    if not exam:
        if trigger == Trigger.AUTOMATIC:
            # Labels that a flood of junk sessions could have shaped prove nothing.
            return False, "It waits for an admin, because no labels have been approved to test it on."
        held_out = [label for label in labels if label.held_out]
        exam = [label for label in held_out if label.origin == Origin.HUMAN] or held_out
        if not exam:
            return (
                False,
                f"It waits for an admin: no held-out labels show it to be as good as {current.name}.",
            )
        what = f"held-out {exam[0].origin}"
    new, old = learning.label_error(candidate, exam), learning.label_error(current, exam)
    figures = f"its RAE on {len(exam)} {what} labels is {new:.3f}, against {old:.3f} for {current.name}."
    if not new <= old:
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
    # Taken first: labels that change during the run then cause another.
    fingerprint = "" if include_simulated else training_labels.fingerprint(training_labels.well_rated())
    automatic = trigger == Trigger.AUTOMATIC
    rows = list(
        training_labels.well_rated() if automatic else training_labels.for_training(include_simulated)
    )
    labels = training_labels.as_glyphs(rows)
    model = learning.train(labels, seed, progress, samples=settings.TRAINING_SAMPLES or learning.SAMPLES)
    model.card["rater_agreement"] = training_labels.rater_agreement(rows)
    model.card["least_raters"] = min((row.raters for row in rows), default=None)
    with transaction.atomic():
        if run:
            run.hold()
        versions.lock()
        passed, verdict = gate(model, labels, trigger)
        job_number = run.job.pk if run else None
        version = versions.add(
            model, trigger, fingerprint=fingerprint, verdict=verdict, job_number=job_number
        )
        if passed:
            versions.activate(version)
    return version
