"""Many simulated volunteers at once, each answering every two seconds, on servers that this starts itself.

python -m benchmarks.load [--volunteers 500 600 ...]
"""

import argparse
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.volunteers import crowd
from tests.services import Postgres, Redis
from tests.site import QUICK, Site

SETUPS = ("postgresql", "embedded")
PACE_SECONDS = 2
# All arrive within a minute. A set takes 112 seconds, so everyone finishes one and starts the next.
WARM_UP_SECONDS, SECONDS = 60, 120
LIMIT_MS = 150


@contextmanager
def installation(setup: str, **options: Any) -> Iterator[Site]:
    with ExitStack() as stack:
        # All come from one address here. Training keeps its real size and delay.
        env = {**dict.fromkeys(QUICK, ""), "GLYPHRANK_SESSION_LIMIT": "1000000"}
        if setup == "postgresql":
            env["DATABASE_URL"] = stack.enter_context(Postgres()).url
            env["REDIS_URL"] = stack.enter_context(Redis()).url
        site = stack.enter_context(
            Site(Path(stack.enter_context(tempfile.TemporaryDirectory())), env, **options)
        )
        # These volunteers click at random. With no rule to exclude them, labels and models are made as usual.
        site.admin().patch("/api/v1/studies/quick/", json={"most_failed_checks": None}).raise_for_status()
        yield site


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--volunteers", type=int, nargs="+", default=range(500, 1600, 100))
    parser.add_argument("--setups", nargs="+", choices=SETUPS, default=SETUPS)
    arguments = parser.parse_args()
    print("setup       volunteers  answers/s  p50 ms  p95 ms  p99 ms  errors")
    for setup in arguments.setups:
        for count in arguments.volunteers:
            with installation(setup) as site:
                tally = crowd(
                    site.port,
                    "quick",
                    count,
                    pace=PACE_SECONDS,
                    warm_up=WARM_UP_SECONDS,
                    seconds=SECONDS,
                    images=True,
                )
            p50, p95, p99 = 1000 * np.percentile(tally.seconds, [50, 95, 99])
            rate = len(tally.seconds) / SECONDS
            print(
                f"{setup:11} {count:10} {rate:10.0f} {p50:7.0f} {p95:7.0f} {p99:7.0f} {tally.errors:7}",
                flush=True,
            )
            if tally.errors or p95 > LIMIT_MS:
                break


if __name__ == "__main__":
    main()
