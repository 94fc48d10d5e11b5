import threading
from datetime import timedelta

import pytest
from django.db import connection, transaction
from django.utils import timezone

from jobs import doorbell, queue, running, scheduler
from jobs.models import Job
from jobs.registry import KINDS, Kind

pytestmark = pytest.mark.django_db


@pytest.fixture
def kind(monkeypatch):
    def declare(function, every=None, on_failure=None):
        monkeypatch.setitem(KINDS, "trial", Kind(function, every, on_failure))

    return declare


def go_stale(job):
    assert running.claim(job.pk, "doomed")
    Job.objects.update(heartbeat_at=timezone.now() - timedelta(hours=1))
    scheduler.requeue_stale()
    job.refresh_from_db()


def test_a_job_runs_once_with_its_arguments_however_often_the_bell_rings(kind):
    calls = []
    kind(lambda run, word: calls.append(word) or {"said": word})
    job = queue.enqueue("trial", {"word": "a"})
    assert [running.run_next("w") for _ in range(3)] == [True, False, False]
    job.refresh_from_db()
    assert (calls, job.state, job.result, job.progress) == (["a"], "done", {"said": "a"}, 1)


def test_a_burst_makes_one_job_that_cannot_be_postponed_for_ever():
    delay = timedelta(seconds=30)
    first = queue.enqueue("trial", key="k", delay=delay)
    assert queue.enqueue("trial", key="k", delay=delay) == first
    assert not running.due().exists()
    Job.objects.update(created_at=timezone.now() - queue.MOST_DELAYS * delay)
    queue.enqueue("trial", key="k", delay=delay)
    assert list(running.due()) == [first]


def test_a_job_waits_while_one_with_its_key_runs():
    running.claim(queue.enqueue("trial", key="k").pk, "w")
    second = queue.enqueue("trial", key="k")
    assert not running.due().exists()
    assert running.claim(second.pk, "w") is None


def test_bulk_work_lets_other_work_pass():
    queue.enqueue("trial", priority=Job.Priority.BULK)
    later = queue.enqueue("trial")
    assert running.due().first() == later


def test_a_cancelled_job_stops_at_its_next_report(kind):
    reached = []

    def work(run):
        queue.cancel(Job.objects.all())
        run.progress(0.5, "half")
        reached.append(True)

    kind(work)
    job = queue.enqueue("trial")
    running.run_next("w")
    job.refresh_from_db()
    assert (job.state, reached) == ("cancelled", [])


def test_bad_input_fails_the_job_with_its_message(kind):
    def work(run):
        raise ValueError("No ink.")

    told = []
    kind(work, on_failure=told.append)
    job = queue.enqueue("trial")
    running.run_next("w")
    job.refresh_from_db()
    assert (job.state, job.message, told) == ("failed", "No ink.", ["No ink."])


def test_a_job_whose_worker_dies_reruns_until_its_attempts_are_spent(kind):
    told = []
    kind(lambda run: None, on_failure=told.append)
    job, states = queue.enqueue("trial"), []
    for _ in range(scheduler.MOST_ATTEMPTS):
        go_stale(job)
        states.append(job.state)
    assert states == ["queued", "queued", "failed"]
    assert told == [job.message]


def test_a_run_that_lost_its_claim_cannot_commit():
    job = queue.enqueue("trial")
    old = running.Run(running.claim(job.pk, "slow"))
    Job.objects.update(heartbeat_at=timezone.now() - timedelta(hours=1))
    scheduler.requeue_stale()
    running.claim(job.pk, "other")
    with pytest.raises(running.Cancelled):
        old.hold()


def test_stopping_a_worker_on_purpose_costs_its_job_no_attempt():
    job = queue.enqueue("trial")
    running.claim(job.pk, "w")
    scheduler.release("w")
    job.refresh_from_db()
    assert (job.state, job.attempts) == ("queued", 0)


def test_a_periodic_job_is_queued_once_a_period(kind, run_jobs):
    kind(lambda run: None, every=timedelta(hours=1))
    for _ in range(2):
        scheduler.queue_periodic()
        run_jobs()
    assert Job.objects.filter(kind="trial").count() == 1
    Job.objects.update(created_at=timezone.now() - timedelta(hours=2))
    scheduler.queue_periodic()
    assert Job.objects.filter(kind="trial").count() == 2


@pytest.mark.django_db(transaction=True)
def test_the_bell_rings_only_after_the_commit(monkeypatch):
    rings = []
    monkeypatch.setattr(doorbell, "ring", lambda: rings.append(Job.objects.count()))
    with transaction.atomic():
        queue.enqueue("trial")
        assert rings == []
    assert rings == [1]


@pytest.mark.django_db(transaction=True)
def test_racing_workers_run_each_job_once(kind):
    ran = []
    kind(lambda run, number: ran.append(number))
    Job.objects.bulk_create(Job(kind="trial", arguments={"number": n}) for n in range(40))

    def drain():
        while running.run_next(threading.current_thread().name):
            pass
        connection.close()

    threads = [threading.Thread(target=drain) for _ in range(4)]
    [thread.start() for thread in threads]
    [thread.join() for thread in threads]
    assert sorted(ran) == list(range(40))
