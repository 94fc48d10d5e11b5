import os
import socket
import warnings
from contextlib import suppress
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
    """Run a Celery worker. `serve` starts one by itself.

    SIGTERM stops it at once and puts its jobs back in the queue, at no cost of an attempt.
    """
    # Left to itself, Celery finishes its jobs first, and Docker or systemd kills it in the middle of one.
    if hasattr(os, "fork"):
        os.environ.setdefault("REMAP_SIGTERM", "SIGQUIT")
    # The processes are the parallelism; threads of the numerical libraries would only compete.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    os.environ.setdefault("CELERY_SKIP_CHECKS", "1")
    # Celery warns root of pickled messages, and this worker accepts none.
    warnings.filterwarnings("ignore", "You're running the worker with superuser")
    from celery.signals import worker_shutting_down
    from django.db import DatabaseError, InterfaceError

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
    from jobs import scheduler

    signals: list[str] = []
    worker_shutting_down.connect(lambda sig, **_: signals.append(sig), weak=False)
    try:
        app.worker_main(["--quiet", "worker", *options, "--without-gossip", "--without-mingle"])
    except SystemExit:
        if not signals:  # Celery also exits with 1 when it was asked to stop at once
            raise
    finally:
        if signals:
            with suppress(DatabaseError, InterfaceError):
                scheduler.release(name)
