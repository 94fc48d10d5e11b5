"""Adding and cancelling jobs."""

from datetime import timedelta
from typing import Any

from django.db import IntegrityError, transaction
from django.db.models import QuerySet
from django.utils import timezone

from jobs import doorbell
from jobs.models import Job

# A steady stream of requests postpones a delayed job by at most this many of its delays.
MOST_DELAYS = 10


def enqueue(
    kind: str,
    arguments: dict[str, Any] | None = None,
    *,
    key: str = "",
    priority: int = Job.Priority.NORMAL,
    owner: Any = None,
    delay: timedelta = timedelta(0),
) -> Job:
    """Store a job with the current transaction, and ring for a worker once that commits.

    If a job with this key is waiting, that one is returned and waits `delay` anew: a burst makes one job.
    """
    run_after = timezone.now() + delay
    while True:
        waiting = Job.objects.filter(key=key, state=Job.State.QUEUED)
        if key and (job := waiting.first()):
            job.run_after = min(run_after, job.created_at + MOST_DELAYS * delay)
            # The UPDATE locks the row, so no worker starts it before the caller's own changes commit.
            if not waiting.filter(pk=job.pk).update(run_after=job.run_after):
                continue
            return job
        try:
            with transaction.atomic():
                job = Job.objects.create(
                    kind=kind,
                    arguments=arguments or {},
                    key=key,
                    priority=priority,
                    owner=owner,
                    run_after=run_after,
                )
        except IntegrityError:
            if key and waiting.exists():
                continue  # another process has just queued it
            raise
        if not delay:
            transaction.on_commit(doorbell.ring)
        return job


def cancel(jobs: QuerySet[Job]) -> int:
    """Cancel those that are unfinished. A running one stops at its next report of progress."""
    return jobs.filter(state__in=Job.UNFINISHED).update(
        state=Job.State.CANCELLED, claim=None, message="Cancelled.", finished_at=timezone.now()
    )
