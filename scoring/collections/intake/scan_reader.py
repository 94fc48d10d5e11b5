"""Where a worker reads scans: a process of its own, and a local copy of the file in hand.

Both are kept from job to job, as starting the one or fetching a book takes longer than scoring a page.
"""

import shutil
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from django.core.files.storage import default_storage

from imaging.errors import InputError
from scoring.batch.isolation import Isolated

Value = TypeVar("Value")

IDLE_SECONDS = 20  # then the process's memory and the copy are given back
_PREFIX = "glyphrank-scan-"
_LEFT_BEHIND_SECONDS = 24 * 3600  # a copy this old belonged to a worker that was killed
MISSING = "The uploaded file is missing from the storage. Upload it again."


class Bench:
    def __init__(self, seconds: float | None = None) -> None:
        """Without `seconds`, a call may take as long as `Isolated` allows."""
        self._process = Isolated() if seconds is None else Isolated(seconds)
        self._copy: tuple[str, Path] | None = None

    def call(self, function: Callable[..., Value], name: str, *arguments: Any) -> Value:
        """Return `function(path, *arguments)` for a stored file, from a process that may crash or hang."""
        return self._process.call(function, self.path_of(name), *arguments)

    def path_of(self, name: str) -> Path:
        if self._copy and self._copy[0] == name:
            return self._copy[1]
        if not default_storage.exists(name):
            raise InputError(MISSING)
        try:
            return Path(default_storage.path(name))
        except NotImplementedError:
            return self._fetch(name)

    def close(self) -> None:
        self._process.close()
        self._drop_copy()

    def _fetch(self, name: str) -> Path:
        self._drop_copy()
        for old in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
            with suppress(OSError):
                if old.stat().st_mtime < time.time() - _LEFT_BEHIND_SECONDS:
                    old.unlink()
        with tempfile.NamedTemporaryFile(prefix=_PREFIX, delete=False) as copy:
            self._copy = "", Path(copy.name)  # of no file until it is whole
            with default_storage.open(name) as stored:
                shutil.copyfileobj(stored, copy)
        self._copy = name, Path(copy.name)
        return self._copy[1]

    def _drop_copy(self) -> None:
        if self._copy:
            with suppress(OSError):
                self._copy[1].unlink()
        self._copy = None


_idle: dict[Bench, threading.Timer] = {}
_lock = threading.Lock()


@contextmanager
def borrowed() -> Iterator[Bench]:
    with _lock:
        bench, timer = _idle.popitem() if _idle else (Bench(), None)
    if timer:
        timer.cancel()
    try:
        yield bench
    finally:
        with _lock:
            timer = _idle[bench] = threading.Timer(IDLE_SECONDS, close_idle)
            timer.daemon = True
            timer.start()


def close_idle() -> None:
    with _lock:
        while _idle:
            bench, timer = _idle.popitem()
            timer.cancel()
            bench.close()
