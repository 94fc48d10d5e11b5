"""What a volunteer is told of their effort, once they have finished."""

from typing import Any

from django.db.models import Avg, Count, Sum

from ranking import questions
from ranking.models import Rating, Session, Study

# Enough others for a steady order, and few enough that the reply stays quick.
MOST_OTHERS = 50
LEAST_OTHERS = 2  # one other person is not "the others"


def of(session: Session) -> dict[str, Any]:
    """Their `sets` and `answers` in this study. Where it may be told, their `agreement` with the `others`."""
    study = session.image_set.study
    theirs = Session.objects.filter(rater=session.rater, origin=session.origin, state=Session.State.DONE)
    totals = theirs.aggregate(sets=Count("id"), answers=Sum("answered", default=0))
    # A paid volunteer who learnt what agrees would answer for the others and not for themselves.
    paid = study.asks_participant_id or study.completion_code or study.return_url
    rescored = study.method != Study.Method.CONDITIONS
    return totals | (_agreement(session) if study.shows_agreement and rescored and not paid else {})


def _agreement(session: Session) -> dict[str, Any]:
    """The share of their preferences in which the others' mean scores prefer the same image."""
    finished = Session.objects.filter(Session.counting(session.origin), image_set=session.image_set_id)
    others = list(finished.exclude(pk=session.pk).order_by("-pk").values_list("pk", flat=True)[:MOST_OTHERS])
    if len(others) < LEAST_OTHERS:
        return {"others": len(others)}
    means = dict(Rating.objects.filter(session__in=others).values_list("image").annotate(Avg("score")))
    score = [means.get(pk, 0) for pk in session.plan["images"]]
    ranking = (answer for answer in session.trail if answer[3] == questions.RANKING)
    leanings = [grade * (score[left] - score[right]) for left, right, grade, _ in ranking]
    agreed = [leaning > 0 for leaning in leanings if leaning]
    return {"others": len(others)} | ({"agreement": round(sum(agreed) / len(agreed), 2)} if agreed else {})
