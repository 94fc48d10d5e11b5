import sqlite3
from contextlib import closing

from tests.parts import glyphrank
from tests.site import Process, wait_for

# It takes far longer than the test waits.
LONG_JOB = """
from jobs import queue
from ranking.models import Study
study = Study.objects.get(slug="classic")
queue.enqueue("research.simulate", {"study_id": study.pk, "volunteers": 10_000, "seed": 0, "after": 0})
"""


def test_a_worker_runs_in_any_folder_and_gives_its_job_back_when_it_is_stopped(tmp_path):
    data = tmp_path / "a%20b?c;d#e @f"
    env = {"GLYPHRANK_DATA": str(data)}
    assert glyphrank("manage", "shell", "-c", LONG_JOB, env=env).returncode == 0

    def job():
        with closing(sqlite3.connect(data / "glyphrank.sqlite3", 60)) as database:
            query = "SELECT state, attempts FROM jobs_job WHERE kind = 'research.simulate'"
            return database.execute(query).fetchone()

    with Process(["worker", "--processes", "1"], env, tmp_path / "log") as worker:
        wait_for(lambda: job() == ("running", 1), "the job to start")
        worker.process.terminate()
        assert worker.process.wait(180) == 0
        assert job() == ("queued", 0)
    assert {path.name for path in tmp_path.iterdir()} == {data.name, "log"}
