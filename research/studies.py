"""Changing and removing a study, within what its stored answers allow."""

import itertools
from typing import Any

from django.db import transaction

from ranking import stale_forms
from ranking.errors import Conflict
from ranking.labelling import labels
from ranking.labelling.summaries import ORIGINS
from ranking.models import ImageSet, Origin, Session, Study
from research import rulers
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
    study = Study.objects.select_for_update(no_key=True).get(pk=study.pk)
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
    for name, value in changed.items():
        setattr(study, name, value)
    study.save(update_fields=list(changed))
    if "feeds_training" in changed:
        training.on_evidence_changed()
    if not changed.keys() & {*RULES, "method", "ruler_pairs"}:
        return study, []
    rulers.ensure(study)
    sets = list(study.sets.defer("crowd", "summary"))
    labels.queue_refit(*sets)
    return study, sets


@transaction.atomic
def remove(study: Study) -> None:
    list(study.sets.select_for_update().values("pk"))  # no session can start meanwhile
    if not may_remove(study):
        raise Conflict("Volunteers have worked on this study, so it can be closed but not deleted.", "locked")
    Session.objects.filter(image_set__study=study).delete()
    study.delete()
    if study.feeds_training:
        training.on_evidence_changed()
