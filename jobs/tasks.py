"""The one Celery task, which runs whatever jobs are due."""

import time
from datetime import timedelta
from typing import Any

from celery import shared_task
from django.utils import timezone

from jobs import doorbell, running
from jobs.models import Job, Worker
from jobs.registry import job

# The task returns now and then, so that Celery's time limit falls on a job and not on a long queue.
SHIFT_SECONDS = 30
KEEP_FINISHED = timedelta(days=30)


@shared_task(name=doorbell.TASK, bind=True)
def work(task: Any) -> None:
    worker = task.request.hostname
    end = time.monotonic() + SHIFT_SECONDS
    running.note_alive(worker)
    while running.run_next(worker) and time.monotonic() < end:
        pass


@job("jobs.clear", every=timedelta(days=1))
def clear(run: running.Run) -> None:
    limit = timezone.now() - KEEP_FINISHED
    Job.objects.filter(finished_at__lt=limit).delete()
    Worker.objects.filter(seen_at__lt=limit).delete()
