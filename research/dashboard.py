"""A study's figures. They come from session rows and stored summaries, never from the answers themselves."""

from itertools import pairwise
from statistics import fmean, median
from typing import Any

import numpy as np
from django.db.models import Count, F, Q, QuerySet
from django.utils import timezone

from ranking import ruler
from ranking.labelling.labels import precision
from ranking.models import ImageSet, Label, Origin, Session, Study
from ranking.volunteering.assignment import UNDER_WAY

DONE = Q(state=Session.State.DONE)
# Where volunteers give up: a bin starts at each of these numbers of answers.
STOP_EDGES = (0, 1, 5, 10, 20, 30, 40, 60, 100, 150)


def sets_of(study: Study) -> QuerySet[ImageSet]:
    return study.sets.defer("crowd").annotate(size=Count("images")).order_by("id")


def with_summaries(sets: list[ImageSet], origin: str) -> list[tuple[ImageSet, dict[str, Any]]]:
    """Each set with its summary, the `margin` of its labels' intervals, and whether it is `tied`."""
    pks = [s.pk for s in sets]
    tied = set(ruler.tied_sets().filter(pk__in=pks).values_list("pk", flat=True))
    labels = Label.objects.filter(image__image_set__in=pks, origin=origin)
    margins = {pk: margin for pk, margin, _ in precision(labels)}
    return [
        (s, s.summary.get(origin, {}) | {"margin": margins.get(s.pk), "tied": s.pk in tied}) for s in sets
    ]


def _stops(sessions: QuerySet[Session]) -> list[dict[str, Any]]:
    left = sessions.exclude(DONE).filter(active_at__lt=timezone.now() - UNDER_WAY)
    answered = list(left.filter(state=Session.State.COMPARING).values_list("answered", flat=True))
    counts = np.bincount(np.digitize(answered, STOP_EDGES) - 1)
    names = ["before the first answer"]
    names += [f"after {a} to {b - 1} answers" for a, b in pairwise(STOP_EDGES[1:])]
    names += [f"after {STOP_EDGES[-1]} or more answers"]
    rows = [*zip(names, counts, strict=False), ("at the scores", left.count() - len(answered))]
    return [{"where": name, "sessions": int(count)} for name, count in rows if count]


def figures(study: Study, origin: str) -> dict[str, Any]:
    sessions = Session.objects.filter(image_set__study=study, origin=origin)
    counts = sessions.aggregate(
        started=Count("id"), finished=Count("id", DONE), left_out=Count("id", Q(excluded=True))
    )
    taken = sessions.filter(DONE).values_list(F("finished_at") - F("started_at"), flat=True)
    seconds = [duration.total_seconds() for duration in taken if duration is not None]
    sets = list(study.sets.values_list("raters_needed", "summary"))
    needed = [count for count, _ in sets if count is not None]

    if study.compares_conditions and study.target_raters:
        counting = Session.objects.filter(Session.counting(Origin.HUMAN), image_set__study=study)
        needed = [max(0, study.target_raters - counting.count())]

    def mean_of(name: str) -> float | None:
        values = [summary.get(origin, {}).get(name) for _, summary in sets]
        values = [value for value in values if value is not None]
        return fmean(values) if values else None

    return {
        "origin": origin,
        "started": counts["started"],
        "finished": counts["finished"],
        "excluded": counts["left_out"],
        "median_seconds": median(seconds) if seconds else None,
        "split_half": mean_of("split_half"),
        "alpha": mean_of("alpha"),
        "raters_needed": sum(needed) if needed else None,
        "stops": _stops(sessions),
    }


def images_of(image_set: ImageSet, origin: str, file_names: bool = False) -> list[dict[str, Any]]:
    """The set's images with their labels and scale values, best first where there are labels.

    The names of the scans that they were cut from are for the study's owner.
    """
    labels = image_set.images.filter(labels__origin=origin).values_list(
        "pk", "labels__score", "labels__low", "labels__high", "labels__raters", "labels__removed"
    )
    by_image = {
        pk: dict(zip(("score", "low", "high", "raters", "removed"), v, strict=True)) for pk, *v in labels
    }
    scale = image_set.summary.get(origin, {}).get("scale", [])
    images = []
    for image in image_set.images.values(
        "id", "position", "name", "kind", "level", "estimate", "details", "condition"
    ):
        score, low, high = scale[image["position"]] if scale else (None, None, None)
        place = None if score is None else {"score": score, "low": low, "high": high}
        if not file_names:
            image["details"].pop("scan_file", None)
        images.append({**image, "label": by_image.get(image["id"]), "scale": place})
    return sorted(images, key=lambda image: -image["label"]["score"] if image["label"] else 0)
