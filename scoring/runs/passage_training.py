"""Refitting the appearance part to the site's answers, and the gate that it must pass to go into service."""

from collections.abc import Callable

import numpy as np
from django.db.models import QuerySet

from ranking.models import Session
from scoring.appearance import samples
from scoring.appearance.model import AppearanceModel, packaged_appearance
from scoring.appearance.refitting import refit
from scoring.characters.ensemble import Model
from scoring.runs import passage_answers
from scoring.runs.passage_evaluation import HeldOut

# By people, held-out ones included. A shorter session hardly moves the packaged network.
LEAST_ANSWERS = 60
_MEASURING = 0.8  # of a run's progress


def fit(counted: QuerySet[Session], seed: int, progress: Callable[[float, str], None]) -> AppearanceModel:
    """The packaged part, corrected by all that these sessions say of passages that are not held out."""
    from threadpoolctl import threadpool_limits

    prior, counted = packaged_appearance(), passage_answers.varied(counted)
    counts = passage_answers.counts(counted)
    studies = counted.order_by("image_set__study").values_list("image_set__study__uid", flat=True)
    uids = list(dict.fromkeys(map(str, studies)))
    shown = [passage for passage in passage_answers.passages(counted) if not passage.held_out]
    measures = passage_answers.measures(
        prior,
        [passage.pk for passage in shown],
        lambda share: progress(_MEASURING * share, "Measuring passages"),
    )
    present = ~np.isnan(measures).any(axis=1)
    shown = [passage for passage, there in zip(shown, present, strict=True) if there]
    progress(_MEASURING, "Fitting to the answers")
    evidence = passage_answers.gather(counted, shown, without=passage_answers.HELD_OUT_STEPS)
    with threadpool_limits(1):  # the matrices are too small to gain from threads
        correction, consistent = refit(
            prior, measures[present], evidence, samples.clean_measures(prior), seed
        )

    notes = []
    if not len(evidence.answers):
        notes.append("There are no answers about passages to fit, so appearance is as packaged.")
    elif not consistent:
        notes.append("The answers do not yet tell better passages from worse, so appearance is as packaged.")
    if counts["simulated"]:
        notes.append(f"{counts['simulated']:,} answers are from simulated volunteers, who calibrate nothing.")
    elif 0 < counts["answers"] < LEAST_ANSWERS:
        notes.append(
            f"To calibrate appearance takes {LEAST_ANSWERS} answers, and there are {counts['answers']}."
        )
    progress(1.0, "Done")
    return prior.corrected(
        correction,
        calibrated=not notes,
        evidence=counts | {"fitted": len(evidence.answers), "edited_scores": len(evidence.scores)},
        passages=len(shown),
        studies=uids if consistent else [],
        refit_seed=seed,
        notes=notes,
    )


def verdict(candidate: Model, current: Model, test: HeldOut | None) -> tuple[bool, str]:
    """Whether the candidate replaces the current model by itself, and why."""
    new, old = candidate.appearance, current.appearance
    if not new.correction.any():
        return False, "It waits for an admin, because it has learned nothing from the answers."
    if faults := samples.faults(new):
        return False, f"It waits for an admin, and should not be trusted: {', and '.join(faults)}."
    if test is None:
        return (
            False,
            "It waits for an admin, because no answers about passages have been approved to test it on.",
        )
    ours, theirs = test.agreement(new), test.agreement(old)
    if test.missing or not (ours and theirs):
        return False, f"It waits for an admin: to judge it against {current.name} takes {test.missing}."
    figures = (
        f"it orders {ours.share:.1%} of {test.answers:,} {test.name} answers about passages rightly, against "
        f"{theirs.share:.1%} for {current.name}."
    )
    if test.orders_worse(new, old):
        return False, f"It did worse and stays out of service: {figures}"
    if old.calibrated and not new.calibrated:
        return False, (
            f"It waits for an admin, because its appearance is uncalibrated and that of {current.name} "
            f"is not; {figures}"
        )
    return True, f"It went into service: {figures}"
