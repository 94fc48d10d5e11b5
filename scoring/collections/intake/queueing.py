"""Which jobs a collection has. The pages' rows say what is left to do, and jobs are made from them.

Locks are taken in one order: the collection, its jobs, its pages.
"""

from typing import Any

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import Http404

from jobs import queue
from jobs.models import Job
from scoring.collections.models import Bundle, Collection, Page
from scoring.runs import versions

SCORE, UNPACK, DISCARD = "collections.score", "collections.unpack", "collections.discard"
RESUME = "collections.resume"
# Few, so that a worker soon looks whether retraining or an export is waiting.
PAGES_A_JOB = 4
# At once for one collection: enough for as many workers, yet a later, smaller one soon gets its turn.
MOST_JOBS = 64
# Scored, but without a verdict or pictures, as release 0.1.0 left its pages.
INCOMPLETE = Q(characters__isnull=False) & (Q(content=None) | Q(thumbnail=""))
WITHOUT_APPEARANCE = Q(score__isnull=False, appearance=None)  # as release 0.2.0 left them


def _jobs(collection_id: int) -> QuerySet[Job]:
    unfinished = Job.objects.filter(state__in=Job.UNFINISHED, kind__in=(SCORE, UNPACK))
    return unfinished.filter(arguments__collection_id=collection_id)


def lock(collection_id: int) -> Collection | None:
    return Collection.objects.select_for_update(no_key=True).filter(pk=collection_id).first()


@transaction.atomic
def top_up(collection_id: int, ending: int | None = None) -> None:
    """Queue jobs for the work that none has. `ending` is the job that calls, if one does."""
    collection = lock(collection_id)
    if collection is None or collection.stopped:
        return
    jobs = list(_jobs(collection_id).exclude(pk=ending or 0).values_list("arguments", flat=True))

    def enqueue(kind: str, **arguments: Any) -> None:
        queue.enqueue(kind, {"collection_id": collection_id, **arguments}, priority=Job.Priority.BULK)

    bundle = collection.bundles.order_by("id").first()
    if bundle and bundle.pk not in (job.get("bundle_id") for job in jobs):
        enqueue(UNPACK, bundle_id=bundle.pk)
    taken = [page for job in jobs for page in job.get("page_ids", [])]
    free = collection.pages.filter(waiting=True).exclude(pk__in=taken).order_by("id")
    pages = list(free.values_list("pk", flat=True)[: max(0, MOST_JOBS - len(jobs)) * PAGES_A_JOB])
    for start in range(0, len(pages), PAGES_A_JOB):
        enqueue(SCORE, page_ids=pages[start : start + PAGES_A_JOB])


def top_up_all() -> None:
    """For collections whose jobs were lost: cancelled one by one, or left behind by a restore."""
    waiting = Exists(Page.objects.filter(collection=OuterRef("pk"), waiting=True))
    packed = Exists(Bundle.objects.filter(collection=OuterRef("pk")))
    for collection_id in Collection.objects.filter(waiting | packed).values_list("pk", flat=True):
        top_up(collection_id)


@transaction.atomic
def stop(collection: Collection, problem: str = "") -> None:
    """The pages that are scored stay."""
    Collection.objects.filter(pk=collection.pk).update(stopped=True, problem=problem)
    queue.cancel(_jobs(collection.pk))


def go_on(collection: Collection) -> None:
    """Inside the transaction that adds files: lock the collection, and take back a cancel."""
    if not Collection.objects.filter(pk=collection.pk).update(stopped=False, problem=""):
        raise Http404


@transaction.atomic
def rescore(collection: Collection) -> None:
    """Score what the active model has not, what failed, and what lacks a verdict, picture or appearance.

    Old results stand until then, and decisions stay.
    """
    version = versions.active()
    Collection.objects.filter(pk=collection.pk).update(version=version, stopped=False, problem="")
    queue.cancel(_jobs(collection.pk))
    due = ~Q(version=version) | Q(error__isnull=False) | INCOMPLETE | WITHOUT_APPEARANCE | Q(may_uncover=True)
    collection.pages.exclude(scan="").filter(due).update(waiting=True)
    top_up(collection.pk)


def on_deleted(instance: Collection, **_: Any) -> None:
    stop(instance)
    queue.enqueue(DISCARD, {"folder": instance.folder.hex})
