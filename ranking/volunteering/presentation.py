"""A session as its volunteer may see it: nothing here betrays a level, an order or a check."""

import hashlib
from typing import Any

from ranking import questions
from ranking.methods import rescoring
from ranking.models import Session, Study
from ranking.volunteering import assignment, contribution


def image_id(session: Session, index: int) -> str:
    return hashlib.blake2s(b"%d %d" % (session.plan["seed"], index), digest_size=8).hexdigest()


def image_pks(session: Session) -> dict[str, int]:
    return {image_id(session, index): pk for index, pk in enumerate(session.plan["images"])}


def image(session: Session, index: int) -> dict[str, str]:
    shown_id = image_id(session, index)
    # Written out, as `reverse` would cost more than the rest of an answer's reply.
    return {"id": shown_id, "url": f"/api/v1/sessions/{session.token}/images/{shown_id}.png"}


def order_of(session: Session) -> list[int]:
    return (session.question or {})["order"]


def proposed(session: Session) -> dict[int, int]:
    """The images under review, best first, with their scores."""
    return rescoring.propose(order_of(session), (session.question or {}).get("scores"))


def _feedback(session: Session) -> dict[str, Any] | None:
    """On the last answer, if that was practice."""
    if not 0 < len(session.trail) <= len(session.plan["practice"]):
        return None
    last = questions.Answer(*session.trail[-1])
    left_better = session.plan["practice"][len(session.trail) - 1][0] == last.left
    correct = last.grade > 0 if left_better else last.grade < 0
    return {"better": "left" if left_better else "right", "correct": correct}


def _may_go_on(session: Session, study: Study) -> bool:
    """A participant is paid for one session, and the other methods cover a study in one."""
    set_by_set = (
        study.method in (Study.Method.ADAPTIVE, Study.Method.BUBBLE) and not study.asks_participant_id
    )
    return set_by_set and assignment.has_set_for(study, session.origin, session.rater)


def describe(session: Session) -> dict[str, Any]:
    reply: dict[str, Any] = {"id": str(session.token), "state": session.state, "step": session.step}
    remaining = 0
    if session.state == Session.State.COMPARING:
        question: Any = session.question
        remaining = max(1, questions.most_remaining(session.plan, session.trail))
        reply["question"] = {side: image(session, question[side]) for side in ("left", "right")}
        reply["practice"] = question["purpose"] == questions.PRACTICE
        if feedback := _feedback(session):
            reply["feedback"] = feedback
    elif session.state == Session.State.RESCORING:
        reply["review"] = [{**image(session, n), "score": score} for n, score in proposed(session).items()]
        if "ruler" in session.plan:
            best, worst = session.plan["size"], len(session.plan["images"]) - 1
            reply["ruler"] = {"best": image(session, best), "worst": image(session, worst)}
    else:
        study = session.image_set.study
        reply |= {"completion_code": study.completion_code, "return_url": study.return_url}
        reply["contribution"] = contribution.of(session)
        reply["another_set"] = _may_go_on(session, study)
    progress = session.answered / (session.answered + remaining) if remaining else 1.0
    return reply | {"progress": round(progress, 4), "answered": session.answered, "remaining": remaining}
