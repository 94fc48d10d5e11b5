"""Which set a volunteer gets."""

import random
from datetime import timedelta

from django.db.models import Count, QuerySet
from django.utils import timezone

from ranking.errors import Conflict
from ranking.models import ImageSet, Origin, Session, Study

# A session begun longer ago than this is finished or given up.
UNDER_WAY = timedelta(minutes=10)


def _by_set(sessions: QuerySet[Session]) -> dict[int, int]:
    return dict(sessions.values_list("image_set").annotate(Count("id")))


def _open_to(study: Study, origin: str, rater: str) -> dict[int, int]:
    """The sets that this rater could get, each with how much it needs one. A conflict if there is none."""
    sets = list(study.sets.values_list("pk", "raters", "raters_needed"))
    if origin == Origin.HUMAN:
        need = {pk: -raters if needed is None else needed for pk, raters, needed in sets if needed != 0}
    else:
        done = _by_set(
            Session.objects.filter(image_set__study=study, origin=origin, state=Session.State.DONE)
        )
        need = {pk: -done.get(pk, 0) for pk, _, _ in sets}
    if not need:
        raise Conflict("This study has no set that needs ranking just now. Thank you all the same.", "full")
    # By the rater alone, or SQLite would go through all the sets' sessions.
    for pk in Session.objects.filter(rater=rater, origin=origin).values_list("image_set", flat=True):
        need.pop(pk, None)
    if not need:
        raise Conflict("You have ranked every open set of this study. Thank you.", "all_ranked")
    return need


def has_set_for(study: Study, origin: str, rater: str) -> bool:
    try:
        return study.state == Study.State.OPEN and bool(_open_to(study, origin, rater))
    except Conflict:
        return False


def choose_set(study: Study, origin: str, rater: str) -> ImageSet:
    """A random one of the sets that most need a rater and that this rater has not had."""
    need = _open_to(study, origin, rater)
    if study.method != Study.Method.BUBBLE:
        # Counting those under way spreads a crowd that arrives all at once.
        recent = Session.objects.filter(
            image_set__in=list(need),
            origin=origin,
            state=Session.State.COMPARING,
            started_at__gt=timezone.now() - UNDER_WAY,
        )
        for pk, count in _by_set(recent).items():
            need[pk] -= count
    most = max(need.values())
    return study.sets.defer("summary").get(pk=random.choice([pk for pk in need if need[pk] == most]))
