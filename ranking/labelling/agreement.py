"""How well each session's scores agree with those of the other sessions that count."""

from collections.abc import Sequence
from copy import copy

import numpy as np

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


def measure(sessions: Sequence[Session], ratings: Ratings, study: Study) -> dict[int, float]:
    """By session, of a set's finished ones. It does not depend on their present verdicts.

    A session that is excluded must not pull the others under the limit. So those that break another rule
    are left out first, then the worst of those under the limit, and the rest is measured again.
    """
    if len(np.unique(ratings.sessions)) < LEAST_RATERS_FOR_AGREEMENT:
        return {}

    def against(counting: set[int]) -> dict[int, float]:
        found = reliability.agreement(*ratings[1:4], crowd=counting)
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
