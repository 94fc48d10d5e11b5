from datetime import timedelta

from django.db import transaction

from imaging.errors import InputError
from jobs import queue
from jobs.registry import job
from jobs.running import Run
from scoring.collections.intake import page_scoring, queueing, stored_files, uploading
from scoring.collections.models import Bundle, Collection
from scoring.collections.review import decisions

# After a job has failed. A storage that is full or away must not fail page after page meanwhile.
PAUSE = timedelta(seconds=30)


def _scoring_failed(message: str, collection_id: int, page_ids: list[int]) -> None:
    if collection := Collection.objects.filter(pk=collection_id).first():
        page_scoring.give_up(collection, page_ids, message)
        queue.enqueue(queueing.RESUME, key=queueing.RESUME, delay=PAUSE)


@job(queueing.SCORE, on_failure=_scoring_failed)
def score(run: Run, collection_id: int, page_ids: list[int]) -> None:
    if collection := Collection.objects.filter(pk=collection_id).first():
        page_scoring.score(run, collection, page_ids)
        queueing.top_up(collection_id, ending=run.job.pk)


def _unpacking_failed(message: str, collection_id: int, bundle_id: int) -> None:
    if bundle := Bundle.objects.filter(pk=bundle_id).first():
        problem = f"{bundle.name} is kept, but could not be unpacked: {message}"
        transaction.on_commit(lambda: queueing.stop(bundle.collection, problem))  # for the order of locks


@job(queueing.UNPACK, on_failure=_unpacking_failed)
def unpack(run: Run, collection_id: int, bundle_id: int) -> None:
    if bundle := Bundle.objects.filter(pk=bundle_id).first():
        try:
            uploading.unpack(run, bundle)
        except InputError as error:
            uploading.give_up(run, bundle, str(error))
    queueing.top_up(collection_id, ending=run.job.pk)


@job(queueing.DISCARD)
def discard(run: Run, folder: str) -> None:
    stored_files.discard(folder)


@job(queueing.RESUME, every=timedelta(minutes=5))
def resume(run: Run) -> None:
    queueing.top_up_all()


@job("collections.clear", every=timedelta(days=1))
def clear(run: Run) -> None:
    decisions.forget_old_changes()
    stored_files.clear(run)
