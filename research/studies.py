"""Changing and removing a study, within what its stored answers allow."""

import itertools
from typing import Any

from django.db import transaction

from imaging.errors import InputError
from ranking import stale_forms
from ranking.errors import Conflict
from ranking.labelling import labels
from ranking.labelling.summaries import ORIGINS
from ranking.models import ImageSet, Origin, Session, Study
from ranking.sets import lock
from research import rulers
from research.conditions import results, scenes
from scoring.runs import training

# What volunteers were told and asked. Changing it would change what their answers mean.
LOCKED = ("method", "questions", "ruler_pairs", "practice_pairs", "checks", "consent_text", "instructions")
# Labels are derived, so these may change at any time and the labels follow.
RULES = (
    "label_rule",
    "target_raters",
    "target_precision",
    "most_failed_checks",
    "least_median_ms",
    "most_side_bias",
    "least_agreement",
)

# What a new study of conditions starts with: 60 questions after the practice. A sitting shows most images
# only once or twice, so it takes more checks to tell a careless volunteer.
OF_CONDITIONS = {"questions": 54, "checks": 6}

_SLUG_STEM = 52  # leaves room for a counter in the column's 60 characters


def free_slug(slug: str) -> str:
    names = itertools.chain([slug], (f"{slug[:_SLUG_STEM]}-{count}" for count in itertools.count(2)))
    return next(name for name in names if not Study.objects.filter(slug=name).exists())


def has_answers(study: Study) -> bool:
    """A session counts from its start, as the volunteer has by then agreed to the consent text."""
    return Session.objects.filter(image_set__study=study, origin=Origin.HUMAN).exists()


def may_remove(study: Study) -> bool:
    """Not once a volunteer has begun it here. Imported sessions, which have no plan, are only a copy."""
    sessions = Session.objects.filter(image_set__study=study, origin=Origin.HUMAN)
    return not (sessions.exclude(plan={}) if study.import_digest else sessions).exists()


def change(study: Study, changes: dict[str, Any]) -> Study:
    study, relabelled = _store(study, changes)
    # Once the change is stored, so that no volunteer waits for it.
    for image_set, origin in itertools.product(relabelled, ORIGINS):
        labels.relabel_aside(image_set.pk, origin)
    return study


@transaction.atomic
def _store(study: Study, changes: dict[str, Any]) -> tuple[Study, list[ImageSet]]:
    """Return the study as it is now, and the sets whose labels must follow."""
    study = lock(study)
    changes = stale_forms.merged(study, changes)
    if "shared_with" in changes:
        study.shared_with.set(changes.pop("shared_with"))
    changed = {name: value for name, value in changes.items() if getattr(study, name) != value}
    locked = [name for name in changed if name in LOCKED or (name, changed[name]) == ("state", "draft")]
    if locked and has_answers(study):
        what = ", ".join("the state to draft" if name == "state" else name for name in locked)
        raise Conflict(f"Volunteers have begun this study, so you cannot change {what}.", "locked")
    if changed.get("state") == Study.State.OPEN and not study.sets.exists():
        raise Conflict("Add a set before you open the study.", "no_sets")
    _check_fit_to_sets(study, changed)
    for name, value in changed.items():
        setattr(study, name, value)
    study.save(update_fields=list(changed))
    if "subject" in changed or study.compares_conditions:
        study.proposals.all().delete()
    if "subject" in changed:  # that of sets which have been removed
        ImageSet.with_rulers.filter(study=study).delete()
    if "reference" in changed and study.compares_conditions:
        results.request_fit(study)
    if "feeds_training" in changed:
        training.on_evidence_changed()
    if not changed.keys() & {*RULES, "method", "ruler_pairs"}:
        return study, []
    rulers.ensure(study)
    sets = list(study.sets.defer("crowd", "summary"))
    labels.queue_refit(*sets)
    return study, sets


def _check_fit_to_sets(study: Study, changed: dict[str, Any]) -> None:
    if not study.sets.exists():
        return
    if "subject" in changed:
        raise Conflict("The study has sets, so its subject is fixed. Remove them first.", "locked")
    if "method" in changed and Study.Method.CONDITIONS in (study.method, changed["method"]):
        raise Conflict(
            "A study of conditions has only scenes, and no other study has any. Remove its sets first.",
            "locked",
        )
    reference = study.compares_conditions and changed.get("reference")
    if reference and reference not in (names := scenes.conditions_of(study)):
        raise InputError(f"The reference must be one of the conditions: {', '.join(names)}.")


@transaction.atomic
def remove(study: Study) -> None:
    list(lock(study).sets.select_for_update().values("pk"))  # no session can start meanwhile
    if not may_remove(study):
        raise Conflict("Volunteers have worked on this study, so it can be closed but not deleted.", "locked")
    Session.objects.filter(image_set__study=study).delete()
    study.delete()
    if study.feeds_training:
        training.on_evidence_changed()
