"""What a command costs, from its start to its end."""

import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

GLYPHRANK = [sys.executable, "-m", "glyphrank"]
# A process inherits its parent's peak memory, so a small one stands between us and the command.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss, file=sys.stderr)
"""
_RSS_UNIT = 1 if sys.platform == "darwin" else 1024  # bytes


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float  # at the peak
    output: str


def usage(*command: str | Path) -> Usage:
    result = subprocess.run(
        [sys.executable, "-S", "-c", _MEASURE, *command],
        # An installed copy keeps its bytecode, and does not compile its source at each start.
        env={**os.environ, "OMP_THREAD_LIMIT": "1", "PYTHONDONTWRITEBYTECODE": ""},
        capture_output=True,
        text=True,
    )
    if result.returncode:
        sys.exit(result.stderr)
    seconds, cpu_seconds, peak = map(float, result.stderr.split()[-3:])
    return Usage(seconds, cpu_seconds, peak * _RSS_UNIT / 1e6, result.stdout)


def score(*arguments: str | Path) -> Usage:
    return usage(*GLYPHRANK, "score", *arguments, "--format", "csv")
