"""The real parts that tests use, and what happens where one is missing."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared" / "data"
GLYPHRANK = [sys.executable, "-m", "glyphrank"]


def slow():
    """What starts a server or an outside program calls this, so `--quick` leaves its tests out."""
    if os.environ.get("QUICK_TESTS"):
        pytest.skip("slow: run without --quick")


def need_program(*names, package, path=None):
    """Return the first of the programs that is installed. Without one, skip; in CI, fail."""
    slow()
    for name in names:
        if found := shutil.which(name, path=path):
            return found
    reason = f"{names[0]} is not installed (on Debian: apt-get install {package})"
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def environment(**extra):
    """The environment of a child process that runs this checkout."""
    inherited = {name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
    return {**inherited, "PYTHONPATH": str(ROOT), **extra}


def seeded(env):
    """The environment, for a server that draws the same sets and pairs in every run."""
    return env | {"PYTHONPATH": os.pathsep.join([env["PYTHONPATH"], str(ROOT / "tests" / "seeded")])}


def glyphrank(*args, env=None, timeout=600, **options):
    """Run the command as a user would."""
    slow()
    command = [*GLYPHRANK, *map(str, args)]
    return subprocess.run(
        command, env=environment(**(env or {})), capture_output=True, text=True, timeout=timeout, **options
    )
