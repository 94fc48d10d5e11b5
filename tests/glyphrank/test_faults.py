"""Each fault strikes under traffic, and `Traffic` then compares what was acknowledged with what is stored."""

import os
import signal
import subprocess
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest
from playwright.sync_api import expect

from scoring.characters.ensemble import Model
from tests import decoders, volunteer
from tests.parts import ROOT
from tests.scans import drawn_page, scored_pages, upload_pages
from tests.services import Postgres, Redis
from tests.site import Client, Site, wait_for
from tests.traffic import Traffic

# No automatic run, so that each model version is one that the test asked for.
MANUAL = {"GLYPHRANK_MIN_RATERS": "1000"}


@pytest.fixture
def postgres():
    with Postgres() as service:
        yield service


@pytest.fixture
def redis():
    with Redis() as service:
        yield service


@pytest.fixture
def embedded(tmp_path):
    with Site(tmp_path, MANUAL, lean=False) as site:
        yield site


@pytest.fixture
def served(tmp_path, postgres, redis):
    with Site(tmp_path, {"DATABASE_URL": postgres.url, "REDIS_URL": redis.url, **MANUAL}) as site:
        yield site


@pytest.fixture(params=["embedded", "served"])
def either(request):
    return request.getfixturevalue(request.param)


def kill_worker(site):
    for process in site.children():
        with suppress(psutil.NoSuchProcess):
            if "worker" in process.cmdline():
                process.kill()


def start_training(admin):
    job = admin.post("/api/v1/training/runs/", json={}).json()
    wait_for(lambda: admin.get(f"/api/v1/jobs/{job['id']}/").json()["progress"] > 0, "training to begin")
    return job


def assert_one_whole_new_model(site):
    versions = site.sql("SELECT number, active, file FROM scoring_modelversion ORDER BY number")
    assert [number for number, _, _ in versions] == [1, 2]
    assert sum(active for _, active, _ in versions) == 1
    assert Model.from_bytes(bytes(versions[1][2])).name == "v2"


def test_kill_9_of_the_whole_embedded_server_in_the_middle_of_training(embedded):
    admin = embedded.admin()
    with Traffic(embedded) as traffic:
        job = start_training(admin)
        assert embedded.stop(signal.SIGKILL) == []
        embedded.start()
        assert admin.finished(job)["state"] == "done"
    assert traffic.refusals["no connection"]
    assert embedded.sql(f"SELECT attempts FROM jobs_job WHERE id = {job['id']}") == [(2,)]
    assert_one_whole_new_model(embedded)


def test_kill_9_of_a_worker_in_the_middle_of_training_and_of_a_collection(either, tmp_path):
    admin = either.admin()
    with Traffic(either) as traffic:
        job = start_training(admin)
        kill_worker(either)
        assert admin.finished(job)["state"] == "done"
        collection = upload_pages(admin, 40)
        wait_for(lambda: 0 < admin.get(collection).json()["progress"] < 1, "some pages to be scored")
        kill_worker(either)
        pages = scored_pages(admin, collection)
    assert not traffic.refusals
    assert len({page["file"] for page in pages}) == len(pages) == 40
    assert all(page["score"] for page in pages)
    assert_one_whole_new_model(either)


def test_without_redis_volunteers_go_on_and_jobs_run_once_it_is_back_empty(served, redis):
    admin = served.admin()
    wait_for(lambda: admin.get("/readyz").ok, "the worker")
    with Traffic(served) as traffic:
        redis.stop()
        job = admin.post("/api/v1/training/runs/", json={}).json()
        finished = len(traffic.finished)
        wait_for(lambda: len(traffic.finished) > finished, "a session to finish without Redis")
        assert admin.get("/readyz").json()["broker"] is False
        redis.start()
        assert admin.finished(job)["state"] == "done"
    assert not traffic.refusals
    waiting = "SELECT count(*) FROM jobs_job WHERE state <> 'done'"
    wait_for(lambda: served.sql(waiting) == [(0,)], "every job to be done")


def test_a_restart_of_postgresql_gives_503_which_the_page_retries(served, postgres, page):
    admin = served.admin()
    with Traffic(served) as traffic:
        job = start_training(admin)
        postgres.stop()
        wait_for(lambda: traffic.refusals[503, "unavailable"], "a 503")
        assert admin.get("/studies/").status_code == 503
        assert (admin.get("/healthz").status_code, admin.get("/readyz").status_code) == (200, 503)
        postgres.start()
        assert admin.finished(job)["state"] == "done"
    assert_one_whole_new_model(served)

    session = volunteer.begin(page, served.url)
    volunteer.pair(page)
    postgres.stop()
    page.keyboard.press("1")
    expect(page.get_by_role("status")).to_contain_text("Your answer is kept")
    postgres.start()
    volunteer.ready(page)
    assert (
        wait_for(lambda: admin.get(f"/api/v1/sessions/{session}/").json().get("answered"), "the answer") == 1
    )


def test_a_full_disk_gives_a_clear_error_and_harms_nothing(tmp_path):
    disk = tmp_path / "data"
    disk.mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=24m", "tmpfs", disk], capture_output=True
    ).returncode:
        pytest.skip("filling a small disk needs the right to mount a tmpfs (root, on Linux)")
    try:
        with Site(tmp_path, MANUAL) as site, Traffic(site) as traffic:
            admin = site.admin()
            with suppress(OSError), (disk / "ballast").open("wb", buffering=0) as ballast:
                for _ in range(24 * 256):
                    ballast.write(os.urandom(4096))
            wait_for(lambda: traffic.refusals[503, "disk_full"], "the disk to be full")
            refused = admin.post("/api/v1/imports/", files={"file": ("a.zip", os.urandom(100_000))})
            assert "disk is full" in refused.json()["error"]["message"]
            ready = admin.get("/readyz")
            assert (ready.status_code, ready.json()["disk"]) == (503, False)
            (disk / "ballast").unlink()
            traffic.flows()
            assert "disk" not in admin.get("/readyz").json()
            assert site.sql("PRAGMA integrity_check") == [("ok",)]
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)


def test_racing_answers_starts_and_admins_each_have_one_winner(either):
    def at_once(send, arguments):
        with ThreadPoolExecutor(len(arguments)) as pool:
            return list(pool.map(send, arguments))

    def post(path, body):
        return Client(either.url).post(f"/api/v1/{path}/", json=body)

    with Traffic(either) as traffic:
        starts = at_once(
            lambda _: post("studies/classic/sessions", {"consent": True, "browser": "b"}), range(4)
        )
        assert sorted(reply.status_code for reply in starts) == [200, 200, 200, 201]
        path, choices, won = f"sessions/{starts[0].json()['id']}/answers", ["left", "same", "right"], []
        for step in range(1, 16):
            replies = at_once(lambda choice, step=step: post(path, {"step": step, "choice": choice}), choices)
            assert sorted(reply.status_code for reply in replies) == [200, 409, 409]
            won += [(step, choice) for choice, reply in zip(choices, replies, strict=True) if reply.ok]
        # The winners were acknowledged, so they and no others must be stored.
        traffic.answers += [(uuid.UUID(starts[0].json()["id"]), *answer) for answer in won]

        admins = [either.admin(), either.admin()]
        runs = at_once(lambda admin: admin.post("/api/v1/training/runs/", json={}), admins)
        assert sorted(run.status_code for run in runs) == [202, 409]
        assert {admins[0].finished(run.json())["result"]["version"] for run in runs if run.ok} == {2}
        assert_one_whole_new_model(either)


def test_a_task_that_is_delivered_again_and_again_runs_once(served):
    admin = served.admin()
    with Traffic(served):
        job = start_training(admin)
        served.run("manage", "shell", "-c", "from jobs import doorbell; assert doorbell.ring(20)")
        assert admin.finished(job)["state"] == "done"
    assert served.sql(f"SELECT attempts FROM jobs_job WHERE id = {job['id']}") == [(1,)]
    assert_one_whole_new_model(served)


def test_a_file_that_crashes_or_hangs_the_decoder_fails_its_own_page_and_spares_the_worker(tmp_path):
    faulty = decoders.install(tmp_path / "faulty", page_seconds=20)
    scans = {"1.png": decoders.crashing(), "2.png": decoders.hanging(), "3.png": drawn_page(0)}
    with (
        Site(tmp_path, {"PYTHONPATH": f"{faulty}{os.pathsep}{ROOT}", **MANUAL}) as site,
        Traffic(site) as traffic,
    ):
        admin = site.admin()
        collection = admin.post(
            "/api/v1/collections/", files=[("files", scan) for scan in scans.items()]
        ).json()
        crashed, hung, sound = scored_pages(admin, f"/api/v1/collections/{collection['id']}/")
    assert ("crashed" in crashed["error"], "given up" in hung["error"], sound["error"]) == (True, True, None)
    assert not traffic.refusals
    assert site.sql("SELECT max(attempts) FROM jobs_job WHERE kind = 'collections.score'") == [(1,)]
