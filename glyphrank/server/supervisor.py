"""What `serve` keeps running beside itself: the worker, the scheduler and further web processes."""

import logging
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from glyphrank.environment import CODE

logger = logging.getLogger(__name__)

RESTART_SECONDS = 2

Duty = Callable[[threading.Event], None]  # runs until the event is set


def _kill(pid: int) -> None:
    """End a child with its pool. Jobs and answers are made to be sent again, so waiting gains nothing."""
    with suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(pid, signal.SIGKILL)
        else:
            os.kill(pid, signal.SIGTERM)


def die_with_parent() -> None:
    """In a child: standard input is a pipe from `serve`, and closes however `serve` ends."""
    pipe = os.dup(sys.stdin.fileno())
    # On Windows, whatever touches a pipe waits for the read below, and loading a library touches this one.
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), sys.stdin.fileno())

    def watch() -> None:
        os.read(pipe, 1)
        _kill(os.getpid())

    threading.Thread(target=watch, daemon=True).start()


def _keep_running(
    what: str, arguments: Sequence[str], stop: threading.Event, fds: Sequence[int] = ()
) -> None:
    command = [sys.executable, "-m", "glyphrank", *arguments]
    while not stop.is_set():
        # A group of its own, but not a session: Linux weighs niceness only within one.
        child = subprocess.Popen(
            command, cwd=CODE, stdin=subprocess.PIPE, stdout=2, process_group=0, pass_fds=fds
        )
        with child:
            while child.poll() is None and not stop.wait(0.2):
                pass
            _kill(child.pid)
        if not stop.is_set():
            logger.warning("%s ended with code %s and is started again.", what, child.returncode)
            stop.wait(RESTART_SECONDS)


def worker(stop: threading.Event) -> None:
    from django.db import DatabaseError, InterfaceError, connection

    from jobs import scheduler

    name = f"serve-{os.getpid()}@{socket.gethostname()}"
    _keep_running("The worker", ["worker", "--supervised", name], stop)
    with suppress(DatabaseError, InterfaceError):
        scheduler.release(name)
    connection.close()


def web_process(listener: socket.socket) -> Duty:
    fd = listener.fileno()
    return partial(_keep_running, "A web process", ["serve", "--supervised", str(fd)], fds=[fd])


@contextmanager
def running(duties: Sequence[Duty]) -> Iterator[None]:
    stop = threading.Event()
    threads = [threading.Thread(target=duty, args=[stop]) for duty in duties]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        for thread in threads:
            thread.join()
