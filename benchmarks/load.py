"""Many simulated volunteers at once, each answering every two seconds, on servers that this starts itself.

python -m benchmarks.load [--volunteers 300 400 ...] [--stored 1000000] [--short] [--processes N]
                          [--conditions]

Without --volunteers it goes up from 300 until a set-up gives out, or down until it holds.
"""

import argparse
import itertools
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from benchmarks.volunteers import crowd
from tests.drawn_pages import blurred, page
from tests.files import saved, zipped
from tests.parts import environment
from tests.services import Postgres, Redis
from tests.site import QUICK, Site

SETUPS = ("postgresql", "embedded")
PACE_SECONDS = 2
# All arrive within a minute. A set takes 112 seconds, so everyone finishes one and starts the next.
WARM_UP_SECONDS, SECONDS = 60, 120
SHORT_WARM_UP_SECONDS, SHORT_SECONDS = 4, 45
SEED_SECONDS = 15
LIMIT_MS = 150
GOAL, STEP, MOST = 300, 100, 2000


@contextmanager
def installation(setup: str, **options: Any) -> Iterator[Site]:
    with ExitStack() as stack:
        # All come from one address here. Training keeps its real size and delay.
        env = {**dict.fromkeys(QUICK, ""), "GLYPHRANK_SESSION_LIMIT": "1000000"}
        if setup == "postgresql":
            env["DATABASE_URL"] = stack.enter_context(Postgres()).url
            env["REDIS_URL"] = stack.enter_context(Redis()).url
        site = stack.enter_context(
            Site(Path(stack.enter_context(tempfile.TemporaryDirectory())), env, lean=False, **options)
        )
        # These volunteers click at random. With no rule to exclude them, labels and models are made as usual.
        site.admin().patch("/api/v1/studies/quick/", json={"most_failed_checks": None}).raise_for_status()
        yield site


def store_answers(site: Site, count: int) -> None:
    """Let a crowd finish some sessions, and copy those until there are this many answers."""
    crowd(site.port, "quick", 8, pace=0, warm_up=0, seconds=SEED_SECONDS)
    fill = [sys.executable, "-m", "benchmarks.stored_answers", str(site.data), str(count)]
    subprocess.run(fill, env=environment(**site.env), check=True)


def open_conditions(site: Site) -> str:
    """A study of four conditions on twelve drawn pages, each blurred and grainy. Return its name."""
    admin, url, rng, files = site.admin(), "/api/v1/studies/methods/", np.random.default_rng(0), {}
    study = {"slug": "methods", "title": "Methods", "method": "conditions", "subject": "passages"}
    admin.post("/api/v1/studies/", json=study | {"most_failed_checks": None}).raise_for_status()
    for scene, blur in itertools.product(range(12), range(4)):
        grey = np.asarray(blurred(page(scene).convert("L").resize((820, 780)), blur / 2))
        grainy = rng.normal(grey, 4).clip(0, 255).astype(np.uint8)
        files[f"blur {blur}/{scene}.png"] = saved(Image.fromarray(grainy), "PNG")
    job = admin.post(f"{url}sets/conditions/", files={"file": ("folders.zip", zipped(files))}).json()
    assert admin.finished(job)["state"] == "done"
    admin.patch(url, json={"state": "open"}).raise_for_status()
    return study["slug"]


def holds(setup: str, count: int, stored: int, short: bool, processes: str | None, conditions: bool) -> bool:
    warm_up, seconds = (SHORT_WARM_UP_SECONDS, SHORT_SECONDS) if short else (WARM_UP_SECONDS, SECONDS)
    with installation(setup, options=["--processes", processes] if processes else []) as site:
        if stored:
            store_answers(site, stored)
        tally = crowd(
            site.port,
            open_conditions(site) if conditions else "quick",
            count,
            pace=PACE_SECONDS,
            warm_up=warm_up,
            seconds=seconds,
            images=True,
            head_start=short,
        )
    cpu = tally.cpu
    p50, p95, p99 = 1000 * np.percentile(tally.seconds, [50, 95, 99])
    # On a virtual machine, the share of the time that its host gave to others. Latency rises with it.
    stolen = getattr(cpu, "steal", 0)
    busy = 100 - cpu.idle - getattr(cpu, "iowait", 0) - stolen
    times = f"{len(tally.seconds) / seconds:10.0f} {p50:7.0f} {p95:7.0f} {p99:7.0f}"
    print(f"{setup:11} {count:10} {times} {tally.errors:7} {busy:7.0f} {stolen:9.0f}", flush=True)
    return not tally.errors and p95 < LIMIT_MS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--volunteers", type=int, nargs="+")
    parser.add_argument("--setups", nargs="+", choices=SETUPS, default=SETUPS)
    parser.add_argument("--stored", type=int, default=0, help="answers that the database holds at the start")
    parser.add_argument("--short", action="store_true", help="start each in mid-set, and time 45 seconds")
    parser.add_argument("--processes", help="web processes, in place of the default")
    parser.add_argument("--conditions", action="store_true", help="sittings of a study of conditions")
    arguments = parser.parse_args()
    options = arguments.stored, arguments.short, arguments.processes, arguments.conditions
    print("setup       volunteers  answers/s  p50 ms  p95 ms  p99 ms  errors  busy %  stolen %")
    for setup in arguments.setups:
        first, *others = arguments.volunteers or [GOAL]
        held = holds(setup, first, *options)
        if not arguments.volunteers:
            others = list(range(GOAL + STEP, MOST + 1, STEP) if held else range(GOAL - STEP, 0, -STEP))
        for count in others:
            if holds(setup, count, *options) != held:
                break


if __name__ == "__main__":
    main()
