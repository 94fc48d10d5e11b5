"""A session's moves: answer, undo, rescore, withdraw. Each is stored before it returns.

A move is a conditional UPDATE on the step that it saw, so of two that race, one is stored. The step
rises on an undo too: a step then names one question for good, and a late copy of an answer can never
land on another pair.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from django.db import transaction
from django.utils import timezone

from imaging.errors import InputError
from ranking import questions
from ranking.errors import Conflict
from ranking.labelling import labels, quality
from ranking.methods import rescoring
from ranking.methods.answers import GRADES
from ranking.models import Comparison, Origin, Rating, Session
from ranking.signals import withdrawn
from ranking.volunteering import answer_sql, presentation

State = Session.State


def _stale(session: Session, what: str) -> Conflict:
    message = f"{what} does not fit: the session is {session.state}, at step {session.step}."
    return Conflict(message, "stale_step", presentation.describe(session))


def _after(session: Session, trail: list[Any]) -> dict[str, Any]:
    """The fields of the session once these are its answers."""
    question = questions.next_question(session.plan, trail)
    now = timezone.now()
    fields = {"step": session.step + 1, "trail": trail, "answered": len(trail), "active_at": now}
    if question:
        return fields | {"state": State.COMPARING, "question": question}
    if questions.is_sitting(session.plan):
        return fields | {"state": State.DONE, "question": None, "finished_at": now}
    return fields | {"state": State.RESCORING, "question": questions.outcome(session.plan, trail)}


def _move(session: Session, fields: dict[str, Any]) -> bool:
    """Store the fields, unless the session has moved on."""
    return _follow(session, fields, Session.objects.filter(pk=session.pk, step=session.step).update(**fields))


def _follow(session: Session, fields: dict[str, Any], stored: int) -> bool:
    """Make the object agree with its row, whether this move was stored or another."""
    if not stored:
        session.refresh_from_db()
        return False
    for name, value in fields.items():
        setattr(session, name, value)
    return True


def _draft(
    session: Session, step: int, choice: str, response_ms: int | None = None, display: Any = None
) -> tuple[Comparison, dict[str, Any]] | None:
    """The answer's row and the session's new fields. None unless the session asks at this step."""
    if choice not in GRADES:
        raise InputError(f"“{choice}” is not a choice. The choices are {', '.join(GRADES)}.")
    if session.state != State.COMPARING or step != session.step:
        return None
    question: Any = session.question
    left, right, purpose = question["left"], question["right"], question["purpose"]
    fields = _after(session, [*session.trail, [left, right, GRADES[choice], purpose]])
    if display:
        fields["display"] = display
    comparison = Comparison(
        session_id=session.pk,
        step=step,
        left_id=session.plan["images"][left],
        right_id=session.plan["images"][right],
        choice=choice,
        purpose=purpose,
        passed=questions.passed(session.plan, question, GRADES[choice]),
        response_ms=response_ms,
        zoom=(display or {}).get("zoom"),
    )
    return comparison, fields


def _store(session: Session, comparison: Comparison, fields: dict[str, Any]) -> bool:
    if fields["state"] != State.DONE:
        return _follow(session, fields, answer_sql.store(comparison, fields))
    with transaction.atomic():  # the last answer of a sitting
        return _finish(session, fields, [comparison])


def answer(
    session: Session,
    step: int,
    choice: str,
    response_ms: int | None = None,
    display: dict[str, Any] | None = None,
) -> None:
    draft = _draft(session, step, choice, response_ms, display)
    if draft and _store(session, *draft):
        return
    if not (0 < step < session.step and session.comparisons.filter(step=step, choice=choice, undone=False)):
        raise _stale(session, f"An answer for step {step}")


def undo(session: Session, step: int) -> None:
    """Mark the last answer as undone and ask its question again."""
    if step == session.step and session.state != State.DONE:
        if not session.trail:
            raise Conflict("There is no answer to undo.", "nothing_to_undo", presentation.describe(session))
        fields = _after(session, session.trail[:-1])
        with transaction.atomic():
            if _move(session, fields):
                last = session.comparisons.filter(undone=False).latest("step")
                last.undone = True
                last.save(update_fields=["undone"])
                return
    raise _stale(session, f"An undo at step {step}")


def _ratings(session: Session, scores: Mapping[str, int], earlier: Mapping[str, int]) -> list[Rating]:
    order = presentation.order_of(session)
    proposed = presentation.proposed(session)
    ids = {presentation.image_id(session, index): index for index in order}
    for image, score in (*scores.items(), *earlier.items()):
        if image not in ids or (image in scores and ids[image] not in proposed):
            raise InputError(f"“{image}” is not one of the images under review.")
        if score not in range(rescoring.WORST_SCORE, rescoring.BEST_SCORE + 1):
            raise InputError(f"A score is a whole number from 1 to 10, not {score}.")
    given = proposed | {ids[image]: score for image, score in {**earlier, **scores}.items()}
    filled = rescoring.interpolate(order, given, len(proposed), (session.question or {}).get("fitted"))

    def source(index: int) -> str:
        if index not in given:
            return Rating.Source.INTERPOLATED
        return Rating.Source.CONFIRMED if given[index] == proposed.get(index) else Rating.Source.EDITED

    return [
        Rating(session=session, image_id=session.plan["images"][index], score=score, source=source(index))
        for index, score in (filled | given).items()
    ]


def rescore(
    session: Session,
    scores: Mapping[str, int],
    step: int | None = None,
    earlier_scores: Mapping[str, int] | None = None,
) -> None:
    """Finish the session. An image that `scores` leaves out keeps its proposed score.

    An undo can change which images are under review. `earlier_scores` were given to those that left.
    """
    if questions.is_sitting(session.plan):
        raise Conflict(
            "A study of conditions asks for no scores.", "stale_step", presentation.describe(session)
        )
    if session.state == State.COMPARING or (session.state != State.DONE and step not in (None, session.step)):
        raise _stale(session, "A list of scores")
    ratings = _ratings(session, scores, earlier_scores or {})
    now = timezone.now()
    fields = {"state": State.DONE, "step": session.step + 1, "active_at": now, "finished_at": now}
    with transaction.atomic():
        if session.state == State.RESCORING and _finish(session, fields, ratings):
            return
    if set(session.ratings.values_list("image", "score")) != {(r.image_id, r.score) for r in ratings}:
        raise _stale(session, "Another list of scores")


def _finish(session: Session, fields: dict[str, Any], last: Sequence[Any]) -> bool:
    """`last` has the rows that finish it: its ratings, or its last answer."""
    image_set = labels.set_with_study(session.image_set_id)
    if not (later := session.origin == Origin.HUMAN and labels.is_busy(image_set)):
        image_set = labels.lock(image_set.pk)  # read again: its rules may have changed during the wait
    if not _move(session, fields):
        return False
    session.image_set = image_set  # the reply needs the study
    type(last[0]).objects.bulk_create(last)
    session.refresh_from_db(fields=["overrule", "agreement", *quality.VERDICT])
    quality.assess(session, image_set.study)
    if later:
        labels.queue_refit(image_set)
    elif session.origin != Origin.PREVIEW:
        labels.update(image_set, session.origin)
    return True


def withdraw(session: Session) -> None:
    """Delete all that this volunteer gave to the study, and rebuild the labels without it."""
    study = session.image_set.study
    theirs = Session.objects.filter(image_set__study=study, rater=session.rater, origin=session.origin)
    # Participants who shared a browser withdraw each for themselves.
    theirs = theirs.filter(participant_id=session.participant_id)
    with transaction.atomic():
        sets = [labels.lock(pk) for pk in sorted(set(theirs.values_list("image_set", flat=True)))]
        # An answer on its way lands first or not at all.
        list(theirs.select_for_update(of=["self"]).values("pk"))
        theirs.delete()
        if session.origin == Origin.PREVIEW:
            return
        labels.queue_refit(*sets)  # also in case this process ends here
        withdrawn.send(Session, study=study)
    for image_set in sets:
        labels.relabel_aside(image_set.pk, session.origin)
