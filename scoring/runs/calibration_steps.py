"""How far an admin has come on the way to a calibrated model."""

from functools import cache
from typing import Any

from jobs.models import Job
from ranking.labelling import labels
from ranking.models import Origin, Session, Study
from ranking.sets import to_png
from ranking.views import data_url
from scoring.appearance import samples as passages
from scoring.characters import samples
from scoring.models import ModelVersion
from scoring.runs import passage_evaluation, passage_training, training_curves, versions


def before_and_after(before: ModelVersion, after: ModelVersion) -> list[dict[str, Any]]:
    """The sample characters, with each version's score."""
    scores = (samples.scores(versions.load(version)) for version in (before, after))
    return [
        {"kind": sample.kind, "level": sample.level, "image": data_url(to_png(sample.pixels)), "scores": pair}
        for sample, *pair in zip(samples.shown(), *scores, strict=True)
    ]


def _latest(subject: str) -> ModelVersion | None:
    trained = ModelVersion.objects.defer("file").exclude(trigger=ModelVersion.Trigger.STARTER)
    return trained.filter(subject=subject).first()


def _serves(trained: ModelVersion, active: ModelVersion) -> bool:
    """Whether the part that its run made is in service, perhaps in a later version."""
    return versions.same_part(trained, active, trained.subject)


def _undoes(trained: ModelVersion, active: ModelVersion) -> str:
    return "" if _serves(trained, active) else versions.undoes(trained, active)


def _before(trained: ModelVersion | None, active: ModelVersion) -> ModelVersion | None:
    return trained.replaced if trained and _serves(trained, active) else active


def _excluded(study: Study | None) -> int:
    return Session.objects.filter(image_set__study=study, origin=Origin.HUMAN, excluded=True).count()


def steps() -> dict[str, Any]:
    """What the Models page needs to lead through calibrating the letter score."""
    study = Study.objects.filter(starter=True, method=Study.Method.CURVES).first()
    # A finished session first gives labels, and those start the fit of the curves.
    keys = [training_curves.KEY, *([labels.joint_key(study.pk)] if study else [])]
    fit, active = training_curves.latest(), versions.active()
    trained = _latest(Study.Subject.CHARACTERS)
    if trained and (trained.predates_calibration or not trained.calibrated):
        trained = None
    before = _before(trained, active)
    return {
        "study": study,
        "excluded": _excluded(study),
        "fitting": Job.objects.filter(key__in=keys, state__in=Job.UNFINISHED).first(),
        "fit": fit,
        "trained": trained,
        "outdated": trained and (trained.card["evidence"] != fit["evidence"] or _undoes(trained, active)),
        "undoes": trained and _undoes(trained, active),
        "serving": trained and _serves(trained, active),
        "before": before,
        "samples": before_and_after(before, trained) if trained and before else [],
        "done": active.calibrated and not active.predates_calibration,
    }


@cache
def _corner(kind: str, level: float) -> str:
    """The top left quarter of a sample passage, which shows its damage at a size that fits the page."""
    image = passages.drawn(kind, level)
    return data_url(to_png(image[: len(image) // 2, : image.shape[1] // 2]))


def passages_before_and_after(before: ModelVersion, after: ModelVersion) -> list[dict[str, Any]]:
    """The sample passages, with each version's appearance."""
    ratings = (passages.shown_appearance(versions.load(version).appearance) for version in (before, after))
    return [
        {"name": name, "image": _corner(*damage), "scores": pair}
        for (name, damage), *pair in zip(passages.SHOWN.items(), *ratings, strict=True)
    ]


def appearance_steps(evidence: dict[str, int]) -> dict[str, Any]:
    """The same for appearance. `evidence` counts people's answers about passages."""
    study = Study.objects.filter(starter=True, subject=Study.Subject.PASSAGES).first()
    keys = [passage_evaluation.KEY, *([labels.joint_key(study.pk)] if study else [])]
    active, latest = versions.active(), _latest(Study.Subject.PASSAGES)
    trained = latest if latest and latest.appearance_calibrated else None
    current = latest and all(latest.appearance_card["evidence"][name] == evidence[name] for name in evidence)
    before = _before(trained, active)
    return {
        "study": study,
        "excluded": _excluded(study),
        "gathering": Job.objects.filter(key__in=keys, state__in=Job.UNFINISHED).first(),
        "evidence": evidence,
        "least": passage_training.LEAST_ANSWERS,
        "failed": latest if current and not trained else None,
        "trained": trained,
        "outdated": trained and (not current or _undoes(trained, active)),
        "undoes": trained and _undoes(trained, active),
        "serving": trained and _serves(trained, active),
        "before": before,
        "samples": passages_before_and_after(before, trained) if trained and before else [],
        "done": active.appearance_calibrated,
    }
