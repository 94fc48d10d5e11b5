"""How well each session's scores agree with those of the other sessions that count."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy

import numpy as np
from django.db import transaction
from django.db.models import QuerySet

from ranking.labelling import quality
from ranking.labelling.labels import Ratings
from ranking.models import Session, Study
from ranking.statistics import reliability

# With fewer finished sessions there is no majority to disagree with.
LEAST_RATERS_FOR_AGREEMENT = 4
LEAST_OTHERS = 2  # if two people disagree, nothing says which of them is wrong
# A round leaves out the sessions in this lowest share of the way from the worst agreement to the limit.
# One session a round would take too long on a set with thousands.
_WORST_SHARE = 0.25
# Few, so that answers are stored in between.
SESSIONS_A_LOCK = 25
BULKY = ("plan", "trail", "question", "display")  # a verdict needs none of these


def measure(sessions: Sequence[Session], ratings: Ratings, study: Study) -> dict[int, float]:
    """By session, of a set's finished ones."""
    if len(np.unique(ratings.sessions)) < LEAST_RATERS_FOR_AGREEMENT:
        return {}
    return measure_by(lambda crowd: reliability.agreement(*ratings[1:4], crowd=crowd), sessions, study)


def measure_by(
    correlate: Callable[[set[int]], Mapping[int, float | None]], sessions: Sequence[Session], study: Study
) -> dict[int, float]:
    """`correlate` gives each session's agreement with a crowd. Their present verdicts play no part.

    A session that is excluded must not pull the others under the limit. So those that break another rule
    are left out first, then the worst of those under the limit, and the rest is measured again.
    """

    def against(counting: set[int]) -> dict[int, float]:
        found = correlate(counting)
        return {
            pk: round(value, 2)
            for pk, value in found.items()
            if value is not None and len(counting) - (pk in counting) >= LEAST_OTHERS
        }

    def counts(session: Session, agreement: float | None) -> bool:
        trial = copy(session)
        trial.agreement = agreement
        quality.judge(trial, study)
        return not trial.excluded

    counting = {session.pk for session in sessions if counts(session, None)}
    # A session that only looked random is cleared by agreeing, even if all the others looked random too.
    suspects = {s.pk for s in sessions if s.pk not in counting and counts(s, 1.0)}
    found = against(counting if len(counting) >= LEAST_OTHERS else counting | suspects)
    if suspects:
        counting |= {s.pk for s in sessions if s.pk in suspects and counts(s, found.get(s.pk))}
        found |= against(counting)
    while under := {
        s.pk: found[s.pk] for s in sessions if s.pk in counting and not counts(s, found.get(s.pk))
    }:
        lowest = min(under.values())
        cut = lowest + _WORST_SHARE * max(0, (study.least_agreement or 0) - lowest)
        counting -= {pk for pk, value in under.items() if value <= cut}
        if len(counting) < LEAST_OTHERS:
            break
        found = {pk: found[pk] for pk in suspects & found.keys()} | against(counting)
    return found


def store(
    finished: QuerySet[Session], measured: Mapping[int, float], study: Study, lock: Callable[[], Study]
) -> None:
    """Store the agreement and the verdicts that follow. `lock` gives the study, under any lock needed."""

    def changed(sessions: QuerySet[Session], study: Study) -> Iterator[Session]:
        for session in sessions.defer(*BULKY):
            before, session.agreement = session.agreement, measured.get(session.pk)
            if quality.judge(session, study) or session.agreement != before:
                yield session

    # Found without the lock, then judged again under it, as a researcher may have overruled one meanwhile.
    pks = [session.pk for session in changed(finished, study)]
    for start in range(0, len(pks), SESSIONS_A_LOCK):
        batch = Session.objects.filter(pk__in=pks[start : start + SESSIONS_A_LOCK]).select_for_update(
            no_key=True
        )
        with transaction.atomic():
            Session.objects.bulk_update(list(changed(batch, lock())), ["agreement", *quality.VERDICT])
