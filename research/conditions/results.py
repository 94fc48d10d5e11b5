"""The results of a study of conditions. A worker fits and stores them, and pages only read them."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from django.db import transaction

from jobs import queue
from jobs.models import Job
from ranking.labelling import labels, sittings
from ranking.labelling.summaries import ORIGINS
from ranking.models import ImageSet, Session, Study
from ranking.statistics.agreement import agreement
from ranking.statistics.conditions import pool
from research.conditions import metrics, wording
from research.models import Results
from research.snapshots import snapshot

JOB = "research.fit_conditions"
_IMAGES_A_RUN = 100  # about ten seconds of passages


def _key(study_id: int) -> str:
    return f"results {study_id}"


def request_fit(study: Study) -> Job:
    return queue.enqueue(JOB, {"study_id": study.pk}, key=_key(study.pk), owner=study.owner)


def on_labels_changed(image_set: ImageSet, **_: Any) -> None:
    if image_set.source == ImageSet.Source.SCENE:
        request_fit(image_set.study)


def is_pending(study: Study) -> bool:
    keys = [_key(study.pk), labels.joint_key(study.pk)]
    return Job.objects.filter(key__in=keys, state__in=Job.UNFINISHED).exists()


def failure(study: Study) -> str | None:
    last = Job.objects.filter(key=_key(study.pk)).last()
    return last.message if last and last.state == Job.State.FAILED else None


def of(study: Study, origin: str) -> dict[str, Any]:
    stored = Results.objects.filter(study=study, origin=origin).first()
    return stored.data if stored else {**pool([], [], [], [], []), "agreement": [], **_counts([])}


def described(study: Study, origin: str) -> dict[str, Any]:
    # Asked first, or a fit that ended in between would pass off the earlier results as current.
    pending, found = is_pending(study), of(study, origin)
    words = {"finding": wording.finding(found), "methods": wording.methods(study, origin, found)}
    return found | words | {"origin": origin, "pending": pending}


def rebuild(study: Study, progress: Callable[[float, str], None] = lambda *_: None) -> None:
    """The model scores the images a part at a time, so that the scale never waits long for it."""
    if needs_predictions(study):
        metrics.predict(study, progress, _IMAGES_A_RUN)
    _store_all(study)
    if needs_predictions(study):
        request_fit(study)


def needs_predictions(study: Study) -> bool:
    finished = Session.objects.filter(image_set__study=study, state=Session.State.DONE, origin__in=ORIGINS)
    return finished.exists() and not metrics.are_current(study)


def _store_all(study: Study) -> None:
    for origin in ORIGINS:
        data = _fit(study, origin)
        with transaction.atomic():
            if Study.objects.select_for_update(no_key=True).filter(pk=study.pk).values_list("pk"):
                Results.objects.update_or_create(study=study, origin=origin, defaults={"data": data})


def _fit(study: Study, origin: str) -> dict[str, Any]:
    sessions = Session.objects.filter(image_set__study=study, origin=origin)
    with snapshot():  # so that the counts are those of the very answers that are fitted
        answers = sittings.answers_of(sessions.filter(Session.counting(origin)))
        verdicts = list(sessions.values_list("state", "excluded", "overrule", "broken_rules"))
        items = metrics.items_of(study)
    left, right = ([items[pk] for pk in side.tolist()] for side in answers.images.T)
    columns = (
        answers.sittings,
        [scene for scene, _ in left],
        [condition for _, condition in left],
        [condition for _, condition in right],
        answers.grades,
    )
    data: dict[str, Any] = {**pool(*columns, reference=study.reference or None), "agreement": []}
    if data["answers"]:
        found = metrics.of(study, items)
        data["agreement"] = [
            {**row, **found.about.get(row["metric"], metrics.NO_MODEL)}
            for row in agreement(*columns, found.values)
        ]
    return data | _counts(verdicts)


def _counts(verdicts: list[tuple[str, bool, str, str]]) -> dict[str, Any]:
    """A sitting that broke several rules is counted under the first."""
    finished = [verdict for verdict in verdicts if verdict[0] == Session.State.DONE]
    reasons = Counter(
        "by the researcher" if overrule else rules.partition(", ")[0]
        for _, excluded, overrule, rules in finished
        if excluded
    )
    return {
        "started": len(verdicts),
        "finished": len(finished),
        "excluded": reasons.total(),
        "exclusions": [{"reason": reason, "sittings": count} for reason, count in reasons.most_common()],
    }
