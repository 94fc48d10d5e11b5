"""The answer route against a bare view, before and after a million stored answers; and the dashboard then.

python -m benchmarks.answers
"""

import asyncio
import statistics
import sys
import time

from benchmarks.load import SETUPS, installation
from benchmarks.volunteers import Connection, crowd
from tests.site import Site

CLIENTS, SECONDS, ROUNDS = 8, 3, 5
STORED = 1_000_000

# Copies of finished sessions with their answers and scores, made inside the database.
FILL = """
from django.db import connection
from ranking import summaries
from ranking.models import *
originals = list(Session.objects.filter(origin="simulated", state="done"))
copies = -(-{stored} // sum(session.answered for session in originals))
def columns(model):
    return ", ".join(f'"{{f.column}}"' for f in model._meta.concrete_fields if f.name not in ("id", "session"))
import copy, uuid
from django.db import transaction
for original in originals:
    with transaction.atomic(), connection.cursor() as cursor:
        clones = [copy.copy(original) for _ in range(copies)]
        for clone in clones:
            clone.pk, clone.token, clone.origin, clone.excluded = None, uuid.uuid4(), "simulated", False
        for clone in Session.objects.bulk_create(clones):
            for model in (Comparison, Rating):
                table, names = model._meta.db_table, columns(model)
                cursor.execute(
                    f"INSERT INTO {{table}} (session_id, {{names}}) SELECT %s, {{names}} FROM {{table}} WHERE session_id = %s",
                    [clone.pk, original.pk],
                )
connection.cursor().execute("ANALYZE")
"""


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
    page = max(admin.get("/studies/quick/?origin=simulated").elapsed.total_seconds() for _ in range(3))
    print(
        f"{setup:11} {stored:9} {bare:7.0f} {classic:7.0f} ({classic / bare:.2f}) {quick:5.0f} ({quick / bare:.2f}) {page:10.2f}",
        flush=True,
    )


def main() -> None:
    print("setup         answers  bare/s  classic/s (ratio) quick/s (ratio)  dashboard s")
    for setup in SETUPS:
        command = [sys.executable, "-m", "benchmarks.bare_view"]
        with installation(setup, command=command, options=["--web-only"]) as site:
            site.run("simulate", "--volunteers", "3")
            report(site, setup)
            if "--empty-only" not in sys.argv:
                site.run("manage", "shell", "-c", FILL.format(stored=STORED))
                report(site, setup)


if __name__ == "__main__":
    main()
