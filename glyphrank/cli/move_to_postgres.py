import os
import subprocess
import sys
import tempfile
from pathlib import Path

import click

from glyphrank.cli import EXIT_SOME_UNREADABLE
from glyphrank.cli._data import data_option
from glyphrank.cli._output import say
from glyphrank.cli.restore import restore
from imaging.errors import InputError

SERVICES = ("DATABASE_URL", "REDIS_URL", "GLYPHRANK_S3_URL")


@click.command()
@data_option
def command(data: Path | None) -> None:
    """Move an embedded installation to PostgreSQL.

    It is copied into the empty database at DATABASE_URL, and itself left as it was.
    """
    from filelock import Timeout

    from glyphrank import environment, installation

    if not os.environ.get("DATABASE_URL"):
        raise InputError("Set DATABASE_URL to the PostgreSQL database that the data should move to.")
    installation.configure(data)
    folder = environment.data_folder()
    if not (folder / "glyphrank.sqlite3").exists():
        raise InputError(f"There is no embedded installation in {folder}. Name its folder with --data.")
    embedded = {name: value for name, value in os.environ.items() if name not in SERVICES}
    try:
        with installation.serving_lock(), tempfile.TemporaryDirectory(dir=folder) as scratch:
            backup = Path(scratch) / "move.zip"
            # A process has one database, so another reads the old one.
            reading = [sys.executable, "-m", "glyphrank", "backup", str(backup)]
            done = subprocess.run(reading, env=embedded, cwd=environment.CODE, capture_output=True, text=True)
            if done.returncode not in (0, EXIT_SOME_UNREADABLE):
                raise InputError(f"The embedded installation cannot be read. {done.stderr.strip()}")
            whole = restore(backup, data)
    except Timeout:
        raise InputError(
            "Stop `glyphrank serve` first: answers that came now would be left behind."
        ) from None
    say("Start Glyphrank with DATABASE_URL set from now on. The embedded database is left as it was.")
    if not whole:
        raise SystemExit(EXIT_SOME_UNREADABLE)
