"""The worker and the scheduler that `serve` keeps running beside the site."""

import logging
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from glyphrank.environment import CODE

logger = logging.getLogger(__name__)

RESTART_SECONDS = 2


def _kill(pid: int) -> None:
    """End a worker with its pool. Jobs are made to be run again, so nothing is gained by waiting."""
    with suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(pid, signal.SIGKILL)
        else:
            os.kill(pid, signal.SIGTERM)


def die_with_parent() -> None:
    """In the worker: standard input is a pipe from `serve`, and closes however `serve` ends."""
    pipe = os.dup(sys.stdin.fileno())

    def watch() -> None:
        os.read(pipe, 1)
        _kill(os.getpid())

    threading.Thread(target=watch, daemon=True).start()


def _supervise(stop: threading.Event) -> None:
    from django.db import DatabaseError, InterfaceError, connection

    from jobs import scheduler

    name = f"serve-{os.getpid()}@{socket.gethostname()}"
    command = [sys.executable, "-m", "glyphrank", "worker", "--supervised", name]
    while not stop.is_set():
        worker = subprocess.Popen(command, cwd=CODE, stdin=subprocess.PIPE, stdout=2, start_new_session=True)
        with worker:
            while worker.poll() is None and not stop.wait(0.2):
                pass
            _kill(worker.pid)
        if stop.is_set():
            with suppress(DatabaseError, InterfaceError):
                scheduler.release(name)
            connection.close()
        else:
            logger.warning("The worker ended with code %s and is started again.", worker.returncode)
            stop.wait(RESTART_SECONDS)


@contextmanager
def background_work() -> Iterator[None]:
    from jobs import scheduler

    stop = threading.Event()
    threads = [threading.Thread(target=run, args=[stop]) for run in (_supervise, scheduler.run_until)]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        for thread in threads:
            thread.join()
