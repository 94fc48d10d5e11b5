import os
import socket
import warnings
from pathlib import Path

import click

from glyphrank.cli._data import data_option

# Two at least, so that one long job does not hold up the rest; few, as each may hold a large scan.
DEFAULT_PROCESSES = min(4, max(2, os.cpu_count() or 1))
# Beside the site, volunteers who wait for a reply come first: a full core leaves a job about 3% of it.
NICENESS = 15


@click.command()
@data_option
@click.option("--processes", type=click.IntRange(1), default=DEFAULT_PROCESSES, help="Jobs to run at once.")
@click.option("--supervised", metavar="NAME", hidden=True)
def command(data: Path | None, processes: int, supervised: str | None) -> None:
    """Run a Celery worker. `serve` starts one by itself."""
    # The processes are the parallelism; threads of the numerical libraries would only compete.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    os.environ.setdefault("CELERY_SKIP_CHECKS", "1")
    # Celery warns root of pickled messages, and this worker accepts none.
    warnings.filterwarnings("ignore", "You're running the worker with superuser")
    from glyphrank import installation
    from glyphrank.celery import app
    from glyphrank.server import supervisor

    if supervised:
        supervisor.die_with_parent()
        if hasattr(os, "nice"):
            os.nice(NICENESS)
    installation.prepare(data)
    name = supervised or f"{os.getpid()}@{socket.gethostname()}"
    pool = "prefork" if hasattr(os, "fork") else "threads"
    options = [f"--hostname={name}", f"--pool={pool}", f"--concurrency={processes}"]
    app.worker_main(["--quiet", "worker", *options, "--without-gossip", "--without-mingle"])
