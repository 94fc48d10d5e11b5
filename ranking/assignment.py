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


def choose_set(study: Study, origin: str, rater: str) -> ImageSet:
    """A random one of the sets that most need a rater and that this rater has not had."""
    sets = list(study.sets.only("raters", "raters_needed", "study"))
    sessions = Session.objects.filter(image_set__in=sets, origin=origin)
    if origin == Origin.HUMAN:
        sets = [image_set for image_set in sets if image_set.raters_needed != 0]
    if not sets:
        raise Conflict("This study has no set that needs ranking just now. Thank you all the same.", "full")
    had = set(sessions.filter(rater=rater).values_list("image_set", flat=True))
    sets = [image_set for image_set in sets if image_set.pk not in had]
    if not sets:
        raise Conflict("You have ranked every open set of this study. Thank you.", "all_ranked")

    if origin == Origin.HUMAN:
        need = {s.pk: (s.raters_needed or 0) - (s.raters if s.raters_needed is None else 0) for s in sets}
    else:
        done = _by_set(sessions.filter(state=Session.State.DONE))
        need = {s.pk: -done.get(s.pk, 0) for s in sets}
    if study.method == Study.Method.ADAPTIVE:
        # Counting those under way spreads a crowd that arrives all at once.
        recent = sessions.filter(state=Session.State.COMPARING, started_at__gt=timezone.now() - UNDER_WAY)
        busy = _by_set(recent)
        need = {pk: value - busy.get(pk, 0) for pk, value in need.items()}
    most = max(need.values())
    return random.choice([image_set for image_set in sets if need[image_set.pk] == most])
