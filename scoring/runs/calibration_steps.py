"""How far an admin has come on the way to a calibrated model."""

from typing import Any

from jobs.models import Job
from ranking.labelling import labels
from ranking.models import Origin, Session, Study
from ranking.sets import to_png
from ranking.views import data_url
from scoring.characters import samples
from scoring.models import ModelVersion
from scoring.runs import training_curves, versions


def before_and_after(before: ModelVersion, after: ModelVersion) -> list[dict[str, Any]]:
    """The sample characters, with each version's score."""
    scores = (samples.scores(versions.load(version)) for version in (before, after))
    return [
        {"kind": sample.kind, "level": sample.level, "image": data_url(to_png(sample.pixels)), "scores": pair}
        for sample, *pair in zip(samples.shown(), *scores, strict=True)
    ]


def steps() -> dict[str, Any]:
    """What the Models page needs to lead through it."""
    study = Study.objects.filter(starter=True, method=Study.Method.CURVES).first()
    # A finished session first gives labels, and those start the fit of the curves.
    keys = [training_curves.KEY, *([labels.joint_key(study.pk)] if study else [])]
    fit, active = training_curves.latest(), versions.active()
    trained = ModelVersion.objects.defer("file").exclude(trigger=ModelVersion.Trigger.STARTER).first()
    if trained and (trained.predates_calibration or not trained.calibrated):
        trained = None
    before = active.replaced if trained == active else active
    return {
        "study": study,
        "excluded": Session.objects.filter(
            image_set__study=study, origin=Origin.HUMAN, excluded=True
        ).count(),
        "fitting": Job.objects.filter(key__in=keys, state__in=Job.UNFINISHED).first(),
        "fit": fit,
        "trained": trained,
        "outdated": trained and trained.card["evidence"] != fit["evidence"],
        "before": before,
        "samples": before_and_after(before, trained) if trained and before else [],
        "done": active.calibrated and not active.predates_calibration,
    }
