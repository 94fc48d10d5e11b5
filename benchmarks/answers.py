"""The answer route against a bare view, before and after a million stored answers; and the dashboard then.

python -m benchmarks.answers
"""

import asyncio
import statistics
import subprocess
import sys
import time

from benchmarks.load import SETUPS, installation
from benchmarks.volunteers import Connection, crowd
from tests.parts import environment
from tests.site import Site

CLIENTS, SECONDS, ROUNDS = 8, 3, 5
STORED = 1_000_000


def bare_rate(port: int) -> float:
    async def client(end: float) -> int:
        connection, count = Connection(port), 0
        while time.monotonic() < end:
            await connection.request("POST", "/bare/", {})
            count += 1
        connection.close()
        return count

    async def everyone() -> int:
        end = time.monotonic() + SECONDS
        return sum(await asyncio.gather(*(client(end) for _ in range(CLIENTS))))

    return asyncio.run(everyone()) / SECONDS


def answer_rate(port: int, study: str) -> float:
    """Starting and finishing sessions takes time here too, and counts for nothing."""
    tally = crowd(port, study, CLIENTS, pace=0, warm_up=0.2, seconds=SECONDS)
    assert not tally.errors
    return len(tally.seconds) / SECONDS


def report(site: Site, setup: str) -> None:
    ((stored,),) = site.sql("SELECT count(*) FROM ranking_comparison")
    rounds = [
        [bare_rate(site.port), *(answer_rate(site.port, s) for s in ("classic", "quick"))]
        for _ in range(ROUNDS)
    ]
    bare, classic, quick = map(statistics.median, zip(*rounds, strict=True))
    admin = site.admin()
    page = max(admin.get("/studies/quick/").elapsed.total_seconds() for _ in range(3))
    rates = "".join(f"{rate:8.0f} ({rate / bare:.2f})" for rate in (classic, quick))
    print(f"{setup:11}{stored:9}{bare:8.0f}{rates}{page:13.2f}", flush=True)


def main() -> None:
    print("setup        answers  bare/s      classic/s        quick/s  dashboard s")
    # One process on either side, so that the ratio is of the two views alone.
    command, options = [sys.executable, "-m", "benchmarks.bare_view"], ["--web-only", "--processes", "1"]
    for setup in SETUPS:
        with installation(setup, command=command, options=options) as site:
            report(site, setup)
            fill = [sys.executable, "-m", "benchmarks.stored_answers", str(site.data), str(STORED)]
            subprocess.run(fill, env=environment(**site.env), check=True)
            report(site, setup)


if __name__ == "__main__":
    main()
