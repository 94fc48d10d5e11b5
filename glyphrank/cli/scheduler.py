import signal
import threading
from pathlib import Path

import click

from glyphrank.cli._data import data_option


@click.command()
@data_option
def command(data: Path | None) -> None:
    """Requeue stale jobs and start periodic ones. `serve` does this by itself."""
    from glyphrank import installation

    installation.prepare(data)
    from jobs import scheduler

    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    scheduler.run_until(stop)
