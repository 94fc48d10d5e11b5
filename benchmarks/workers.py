"""Two workers against one on a collection, on PostgreSQL and Redis, in wall time. Needs an idle machine."""

import secrets
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from benchmarks.scans import scans
from tests.services import Postgres, Redis
from tests.site import Client, Process, Site, wait_for

POLL_SECONDS = 0.5  # seldom, as the site shares the workers' cores


def seconds_to_score(admin: Client, paths: list[Path]) -> float:
    """From the end of the upload."""
    reply = admin.post("/api/v1/collections/", files=[("files", (p.name, p.read_bytes())) for p in paths])
    url, start = f"/api/v1/collections/{reply.json()['id']}/", time.perf_counter()
    while admin.get(url).json()["state"] != "done":
        time.sleep(POLL_SECONDS)
    spent = time.perf_counter() - start
    pages = admin.get(f"{url}pages/?page_size=1000").json()["results"]
    assert [page["error"] for page in pages] == [None] * len(paths)
    return spent


def main(most: int | None = None) -> None:
    paths, seconds = [scan.path for scan in scans()][:most], []
    with (
        tempfile.TemporaryDirectory() as name,
        Postgres() as postgres,
        Redis() as redis,
        ExitStack() as stack,
    ):
        folder = Path(name)
        env = {
            "DATABASE_URL": postgres.url,
            "REDIS_URL": redis.url,
            "GLYPHRANK_SECRET_KEY": secrets.token_hex(32),
        }
        site = stack.enter_context(Site(folder, env, options=["--web-only"]))
        admin = site.admin()
        stack.enter_context(Process(["scheduler"], site.env, folder / "scheduler.log"))
        for workers in (1, 2):
            stack.enter_context(Process(["worker", "--processes", "1"], site.env, folder / "workers.log"))
            wait_for(
                lambda n=workers: len(site.sql("SELECT name FROM jobs_worker")) == n, "the worker to start"
            )
            seconds.append(seconds_to_score(admin, paths))
    one, two = seconds
    print(f"{len(paths)} scans: one worker {one:.1f} s, two workers {two:.1f} s.")
    print(f"{one / two:.2f} times as fast. The aim is 1.6.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
