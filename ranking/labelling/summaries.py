"""The slower things derived from a set's sessions: agreement, the pairwise scale and reliability."""

from typing import Any

import numpy as np

from ranking import ruler
from ranking.labelling import agreement, joint_labels, labels
from ranking.labelling.labels import known
from ranking.methods import adaptive
from ranking.methods.answers import GRADES
from ranking.models import Comparison, ImageSet, Origin, Session, Study
from ranking.statistics import reliability
from ranking.statistics.scale import fit_scale

ORIGINS = (Origin.HUMAN, Origin.SIMULATED)


def rebuild(image_set: ImageSet) -> None:
    """Derive everything about a set anew from its sessions and its study's rules."""
    rebuild_alone(image_set)
    joint_labels.settle(image_set.study)


def rebuild_alone(image_set: ImageSet) -> None:
    """As `rebuild`, but leave the fit across the study's sets to its own job."""
    if image_set.source == ImageSet.Source.SCENE:
        return
    crowd, summary = {}, {}
    for origin in ORIGINS:
        _judge_all(image_set, origin)
        labels.relabel_aside(image_set.pk, origin)
        if image_set.sessions.filter(Session.counting(origin)).exists():
            crowd[origin], summary[origin] = _summarise(image_set, origin)
    ImageSet.objects.filter(pk=image_set.pk).update(crowd=crowd, summary=summary)


def _judge_all(image_set: ImageSet, origin: str) -> None:
    finished = image_set.sessions.filter(origin=origin, state=Session.State.DONE)
    study = labels.set_with_study(image_set.pk).study
    measured = agreement.measure(list(finished.defer(*agreement.BULKY)), labels.ratings_of(finished), study)

    def lock() -> Study:
        study = labels.lock(image_set.pk).study
        if ruler.for_set(image_set):
            labels.queue_joint(study.pk)  # a verdict may change
        return study

    agreement.store(finished, measured, study, lock)


def _summarise(image_set: ImageSet, origin: str) -> tuple[dict[str, Any], dict[str, Any]]:
    sessions = image_set.sessions.filter(Session.counting(origin))
    position = dict(image_set.images.values_list("pk", "position"))
    rows = Comparison.objects.filter(session__in=sessions, purpose=Comparison.Purpose.RANKING, undone=False)
    answers = [
        (session, position[left], position[right], GRADES[choice])
        for session, left, right, choice in rows.values_list("session", "left", "right", "choice")
    ]
    ratings = labels.ratings_of(sessions)
    summary: dict[str, Any] = {
        "raters": len(np.unique(ratings.sessions)),
        "answers": len(answers),
        "split_half": known(reliability.split_half(*ratings[1:4])),
        "alpha": known(reliability.krippendorff_alpha(ratings.positions, ratings.scores)),
    }
    if answers:
        observers, left, right, grades = np.array(answers).T
        robust = image_set.study.label_rule == Study.Rule.ROBUST
        scale = fit_scale(observers, left, right, grades, size=len(position), robust=robust)
        columns = zip(scale.score, scale.low, scale.high, strict=True)
        summary |= {"scale": [list(map(known, row)) for row in columns], "parts": int(scale.parts)}
    return adaptive.summarise(len(position), [answer[1:] for answer in answers]), summary
