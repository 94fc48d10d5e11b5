"""The answer route against a bare view, on a new database and beside a million answers; and the dashboard.

python -m benchmarks.answers
"""

import asyncio
import sys
import time

import numpy as np

from benchmarks.load import SETUPS, installation, store_answers
from benchmarks.volunteers import Connection, crowd
from tests.site import Site

CLIENTS, SECONDS, ROUNDS = 8, 2, 11
STUDIES = ("classic", "quick")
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


def rates(site: Site) -> list[float]:
    return [bare_rate(site.port), *(answer_rate(site.port, study) for study in STUDIES)]


def slowest_page(site: Site) -> float:
    admin = site.admin()
    ((set_id,),) = site.sql("SELECT id FROM ranking_imageset ORDER BY raters DESC LIMIT 1")
    paths = ["/studies/", "/studies/quick/", "/studies/quick/sessions/", f"/sets/{set_id}/"]
    replies = [admin.get(path) for path in paths * 3]
    assert all(reply.ok for reply in replies)
    return max(reply.elapsed.total_seconds() for reply in replies)


def megabytes(site: Site) -> float:
    query = "SELECT page_count * page_size FROM pragma_page_count(), pragma_page_size()"
    if "DATABASE_URL" in site.env:
        query = "SELECT pg_database_size(current_database())"
    return site.sql(query)[0][0] / 1e6


def main() -> None:
    print("setup        answers  bare/s      classic/s        quick/s         quick to new  page s     MB")
    # One process on either side, so that the ratio is of the two routes alone.
    serving = {
        "command": [sys.executable, "-m", "benchmarks.bare_view"],
        "options": ["--web-only", "--processes", "1"],
    }
    for setup in SETUPS:
        with installation(setup, **serving) as new, installation(setup, **serving) as full:
            store_answers(full, STORED)
            counts = [site.sql("SELECT count(*) FROM ranking_comparison")[0][0] for site in (new, full)]
            # In turns, and compared within each round, as a shared machine's speed drifts.
            turns = ((-1) ** n for n in range(ROUNDS))
            rounds = np.array([[rates(site) for site in (new, full)[::way]][::way] for way in turns])
            for n, site in enumerate((new, full)):
                bare, *studies = np.median(rounds[:, n], axis=0)
                shares = np.median(rounds[:, n, 1:] / rounds[:, n, :1], axis=0)
                cells = "".join(
                    f"{rate:8.0f} ({share:.2f})" for rate, share in zip(studies, shares, strict=True)
                )
                ratios = np.sort(rounds[:, n, -1] / rounds[:, 0, -1])
                # Of eleven, the third from either end gives a 93% interval for the median.
                to_new = f"{np.median(ratios):6.2f} ({ratios[2]:.2f} to {ratios[-3]:.2f})"
                row = f"{setup:11}{counts[n]:9}{bare:8.0f}{cells}{to_new}{slowest_page(site):8.2f}"
                print(f"{row}{megabytes(site):7.0f}", flush=True)


if __name__ == "__main__":
    main()
