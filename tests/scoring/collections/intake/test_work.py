import errno

import pytest

from imaging.errors import InputError
from jobs import queue, running
from jobs.models import Job
from scoring.batch.isolation import Isolated
from scoring.characters.ensemble import starter_model
from scoring.collections.intake import queueing, scan_reader, stored_files
from scoring.collections.intake.characters import scored_characters
from scoring.collections.models import Collection, Page
from scoring.runs import versions
from tests import decoders
from tests.files import blank, book, zipped
from tests.scans import drawn_page


def blanks(count):
    return {f"{number}.png": blank() for number in range(count)}


@pytest.mark.slow
def test_a_file_that_crashes_the_decoder_or_never_finishes_fails_only_its_page(
    ada, run_jobs, monkeypatch, tmp_path
):
    scan_reader.close_idle()
    monkeypatch.setenv("PYTHONPATH", decoders.install(tmp_path / "faulty"))
    call = Isolated.call

    def impatient(process, function, path, *arguments):
        hangs = function.__name__ == "score_page" and path.read_bytes() == decoders.hanging()
        process.seconds = 2 if hangs else 600
        return call(process, function, path, *arguments)

    monkeypatch.setattr(Isolated, "call", impatient)
    url = ada.upload({"1.png": decoders.crashing(), "2.png": decoders.hanging(), "3.png": drawn_page(0)})
    run_jobs()
    crashed, hung, sound = ada.pages(url)
    assert "crashed the decoder" in crashed["error"] and "given up after 2 seconds" in hung["error"]
    assert sound["score"] and ada.get(url).json()["state"] == "done"
    assert set(Job.objects.values_list("attempts", flat=True)) == {1}


def test_cancelling_keeps_what_is_done_and_rescoring_goes_on_from_there(ada, run_jobs):
    url = ada.upload(blanks(6))
    running.run_next("test")
    cancelled = ada.post(f"{url}cancel/").json()
    assert (cancelled["state"], cancelled["message"]) == ("cancelled", "Cancelled after 4 of 6 pages.")
    queue.enqueue("collections.resume")
    run_jobs()
    done = set(Page.objects.filter(waiting=False).values_list("overlay"))
    assert len(done) == 4
    assert ada.post(f"{url}rescore/").json()["state"] == "running"
    run_jobs()
    assert ada.get(url).json()["state"] == "done"
    assert done < set(Page.objects.values_list("overlay"))


def test_results_keep_their_model_until_they_are_rescored_with_a_newer_one(ada, run_jobs):
    url = ada.upload({"1.png": drawn_page(0)})
    newer = versions.add(starter_model(), "manual", fingerprint="")
    versions.activate(newer)
    run_jobs()
    assert ada.post(f"{url}rescore/").json()["model"] == newer.name
    (old,) = ada.pages(url)
    assert (old["model"], old["waiting"]) == (starter_model().name, True)
    run_jobs()
    assert ada.pages(url) == [{**old, "model": newer.name, "waiting": False}]
    assert len(ada.stored()) == 4  # the scan, and one overlay, layer and thumbnail


def test_a_job_that_runs_twice_stores_nothing_twice(ada, run_jobs):
    url = ada.upload({"book.tif": book(3)})
    run_jobs()
    pages, stored = ada.pages(url), ada.stored()
    Job.objects.update(state="queued")
    run_jobs()
    assert (ada.pages(url), ada.stored(), len(pages)) == (pages, stored, 3)


def test_a_run_that_has_lost_its_claim_writes_nothing(ada, monkeypatch):
    url = ada.upload(blanks(1))
    call = scan_reader.Bench.call

    def cancelled_meanwhile(self, function, *arguments):
        if function.__name__ == "score_page":
            ada.post(f"{url}cancel/")
        return call(self, function, *arguments)

    monkeypatch.setattr(scan_reader.Bench, "call", cancelled_meanwhile)
    running.run_next("test")
    assert [(page["waiting"], page["model"]) for page in ada.pages(url)] == [(True, None)]


def test_a_job_that_keeps_killing_its_worker_costs_one_page(ada, run_jobs):
    url = ada.upload(blanks(3))
    job = running.claim(Job.objects.get().pk, "test")
    running.fail(running.Run(job), "The worker stopped.")
    run_jobs(may_fail=True)
    assert [bool(page["error"]) for page in ada.pages(url)] == [True, False, False]
    ada.post(f"{url}rescore/")
    run_jobs(may_fail=True)
    assert [page["error"] for page in ada.pages(url)] == [None] * 3


def test_other_work_and_a_small_collection_do_not_wait_for_a_large_one(ada, run_jobs, monkeypatch):
    monkeypatch.setattr(queueing, "MOST_JOBS", 2)
    large, small = ada.upload(blanks(20)), ada.upload(blanks(1))
    other = queue.enqueue("jobs.clear")
    assert running.due().first() == other
    while ada.get(small).json()["state"] != "done":
        running.run_next("test")
    assert ada.get(large).json()["progress"] == 8 / 20
    run_jobs()
    assert ada.get(large).json()["state"] == "done"


def test_a_full_disk_while_unpacking_loses_nothing(
    ada, run_jobs, monkeypatch, django_capture_on_commit_callbacks
):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    url = ada.upload({"a.zip": zipped(blanks(2))})
    with monkeypatch.context() as patch, django_capture_on_commit_callbacks(execute=True):
        patch.setattr(stored_files, "keep", full)
        run_jobs(may_fail=True)
    stopped = ada.get(url).json()
    assert (stopped["state"], "No space left" in stopped["message"]) == ("failed", True)
    ada.post(f"{url}rescore/")
    run_jobs(may_fail=True)
    assert [(page["waiting"], page["error"]) for page in ada.pages(url)] == [(False, None)] * 2


@pytest.mark.parametrize("upload", [blanks(1), {"a.zip": zipped(blanks(1))}])
def test_a_scan_that_is_lost_from_the_storage_says_so(ada, run_jobs, upload):
    url = ada.upload(upload)
    ada.stored()[0].unlink()
    run_jobs()
    assert ada.pages(url)[0]["error"].endswith(scan_reader.MISSING)


def test_characters_come_from_all_the_pages_up_to_a_limit(ada, run_jobs):
    url = ada.upload({"1.png": drawn_page(0), "2.png": drawn_page(1), "3.png": blank()})
    collection = Collection.objects.get()
    with pytest.raises(InputError, match="no scored page"):
        scored_characters(collection, 100, lambda *_: None)
    run_jobs()
    every = scored_characters(collection, 10_000, lambda *_: None)
    for page in ada.pages(url)[:2]:
        assert every.scores[every.pages == page["id"]].mean() == pytest.approx(page["score"], abs=1e-3)
    some = scored_characters(collection, 100, lambda *_: None)
    assert ([len(column) for column in some], len(set(some.pages))) == ([100] * 4, 2)
