"""The sweep that makes jobs durable: it requeues the stale, queues the periodic and rings for the waiting."""

import logging
import threading
import time
from datetime import timedelta

from django.conf import settings
from django.db import IntegrityError, connection, transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from jobs import doorbell, queue, running
from jobs.models import Job, Worker
from jobs.registry import KINDS

logger = logging.getLogger(__name__)

SWEEP_SECONDS = 1
# An idle worker shows that it is alive by answering a ring.
IDLE_RING_SECONDS = 10
ALIVE_WITHIN = timedelta(seconds=4 * IDLE_RING_SECONDS)
# A worker that is rung goes on to the next job by itself, so a few rings a sweep fill any pool soon.
MOST_RINGS = 4
# A job that takes its worker down this many times would do so again.
MOST_ATTEMPTS = 3


def workers_alive() -> int:
    return Worker.objects.filter(seen_at__gte=timezone.now() - ALIVE_WITHIN).count()


def _requeue(row: QuerySet[Job], refund: int = 0) -> None:
    try:
        with transaction.atomic():
            row.update(state=Job.State.QUEUED, claim=None, attempts=F("attempts") - refund)
    except IntegrityError:
        queue.cancel(row)  # a job with its key is waiting, and will do the same work


def requeue_stale() -> None:
    limit = timezone.now() - timedelta(seconds=settings.JOB_STALE_SECONDS)
    for job in Job.objects.filter(state=Job.State.RUNNING, heartbeat_at__lt=limit):
        run = running.Run(job)
        if job.attempts >= MOST_ATTEMPTS:
            running.fail(run, f"The worker stopped in the middle of this job {job.attempts} times.")
        else:
            _requeue(run.row().filter(heartbeat_at__lt=limit))


def release(worker: str) -> None:
    """Requeue at once the jobs of a worker that was stopped on purpose. That costs them no attempt."""
    for job in Job.objects.filter(state=Job.State.RUNNING, worker=worker):
        _requeue(running.Run(job).row(), refund=1)
    Worker.objects.filter(name=worker).delete()


def queue_periodic() -> None:
    for name, kind in KINDS.items():
        if kind.every and not Job.objects.filter(key=name, created_at__gt=timezone.now() - kind.every):
            queue.enqueue(name, key=name, priority=Job.Priority.BULK)


def run_until(stop: threading.Event) -> None:
    """Sweep until told to stop. Any number of schedulers may run at once."""
    next_idle_ring = 0.0
    while not stop.is_set():
        try:
            requeue_stale()
            rings = running.due()[:MOST_RINGS].count()
            if time.monotonic() >= next_idle_ring:
                next_idle_ring = time.monotonic() + IDLE_RING_SECONDS
                queue_periodic()
                rings += 1
            if rings:
                doorbell.ring(rings)
        except Exception as error:  # the scheduler outlives any fault of the database
            logger.warning("The sweep failed and will be tried again: %r", error)
            connection.close()
        stop.wait(SWEEP_SECONDS)
    connection.close()
