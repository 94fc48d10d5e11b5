"""Claiming a job and running it, with a heartbeat."""

import logging
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from django.conf import settings
from django.db import DatabaseError, IntegrityError, InterfaceError, OperationalError, connection, transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from jobs.models import Job, Worker
from jobs.registry import KINDS

logger = logging.getLogger(__name__)

# Progress is written at most this often, however often it is reported.
REPORT_SECONDS = 0.25
HEARTBEATS_BEFORE_STALE = 6


class Cancelled(BaseException):
    """The job was cancelled or handed to another worker. No `except Exception` may swallow this."""


class Run:
    """What a job's function gets as its first argument."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self._reported = (0.0, "")

    def row(self) -> QuerySet[Job]:
        """The job's row, as long as this run holds the claim."""
        return Job.objects.filter(pk=self.job.pk, state=Job.State.RUNNING, claim=self.job.claim)

    def progress(self, share: float, message: str = "") -> None:
        """Report progress from 0 to 1. Raises `Cancelled` if the job should stop."""
        now = time.monotonic()
        if now - self._reported[0] < REPORT_SECONDS and message == self._reported[1]:
            return
        self._reported = (now, message)
        if not self.row().update(progress=share, message=message, heartbeat_at=timezone.now()):
            raise Cancelled

    def hold(self) -> None:
        """Inside a transaction: keep the claim until it commits, or raise `Cancelled` if it is gone."""
        if not self.row().update(heartbeat_at=timezone.now()):
            raise Cancelled


def due() -> QuerySet[Job]:
    """The jobs that could start now, the first to run first."""
    busy = Job.objects.filter(state=Job.State.RUNNING).exclude(key="").values("key")
    waiting = Job.objects.filter(state=Job.State.QUEUED, run_after__lte=timezone.now())
    return waiting.exclude(key__in=busy).order_by("priority", "id")


def note_alive(worker: str) -> None:
    if not Worker.objects.filter(name=worker).update(seen_at=timezone.now()):
        Worker.objects.bulk_create([Worker(name=worker, seen_at=timezone.now())], ignore_conflicts=True)


def claim(job_id: int, worker: str) -> Job | None:
    """Take the job, unless another worker was first or one with its key is running."""
    token = uuid.uuid4()
    with suppress(IntegrityError), transaction.atomic():
        Job.objects.filter(pk=job_id, state=Job.State.QUEUED).update(
            state=Job.State.RUNNING,
            claim=token,
            worker=worker,
            attempts=F("attempts") + 1,
            heartbeat_at=timezone.now(),
        )
    return Job.objects.filter(pk=job_id, claim=token).first()


def run_next(worker: str) -> bool:
    """Run the first job that is due. Return whether there was one."""
    while (job_id := due().values_list("pk", flat=True).first()) is not None:
        if job := claim(job_id, worker):
            execute(job)
            return True
    return False


def execute(job: Job) -> None:
    """Run a claimed job and record how it ended."""
    run = Run(job)
    try:
        with _heartbeat(run):
            result = KINDS[job.kind].function(run, **job.arguments)
    except Cancelled:
        return
    except (OperationalError, InterfaceError):
        raise  # the database is away: the job goes stale and runs again
    except Exception as error:
        # A ValueError is bad input, and its message is written for the user.
        if not isinstance(error, ValueError):
            logger.exception("Job %s failed", job)
        fail(run, str(error) or type(error).__name__)
    else:
        _end(run, Job.State.DONE, progress=1, message="", result=result)


def fail(run: Run, message: str) -> None:
    kind = KINDS.get(run.job.kind)
    with transaction.atomic():
        if _end(run, Job.State.FAILED, message=message) and kind and kind.on_failure:
            kind.on_failure(message, **run.job.arguments)


def _end(run: Run, state: str, **fields: Any) -> bool:
    return bool(run.row().update(state=state, claim=None, finished_at=timezone.now(), **fields))


@contextmanager
def _heartbeat(run: Run) -> Iterator[None]:
    ended = threading.Event()

    def beat() -> None:
        while not ended.wait(settings.JOB_STALE_SECONDS / HEARTBEATS_BEFORE_STALE):
            with suppress(DatabaseError, InterfaceError):
                run.row().update(heartbeat_at=timezone.now())
                note_alive(run.job.worker)
            connection.close()

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
