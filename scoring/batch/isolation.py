"""Calling functions in a process of their own, where a decoder may crash or hang without harm.

It is a plain subprocess or a fork, as the children of a Celery worker cannot start multiprocessing's.
"""

import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, NoReturn, TypeVar

from imaging.errors import InputError
from imaging.errors import unexpected as unexpected

Value = TypeVar("Value")

PAGE_SECONDS = 600  # several times what the largest page allowed takes on a slow core
_ORPHAN_SECONDS = 5  # after its time limit, a process whose parent is gone ends itself
# Pages are the unit of parallel work; within one, threads only add to the CPU time.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"), "1")


class Isolated:
    """One process, started when it is first needed and again after it has died. One call at a time."""

    def __init__(self, seconds: float = PAGE_SECONDS) -> None:
        self.seconds = seconds
        self._process: subprocess.Popen[bytes] | _Fork | None = None
        self._held: dict[int, Any] = {}  # the arguments that the process has, by position
        self._closed = False

    def start_warm(self) -> None:
        """Start as a copy of this process, which saves importing anew, where that is safe."""
        if sys.platform == "linux" and len(os.listdir("/proc/self/task")) == 1:  # noqa: PTH208
            self._process = _Fork()

    def call(self, function: Callable[..., Value], *arguments: Any) -> Value:
        """Return `function(*arguments)`. Raises InputError if it fails, crashes or runs out of time.

        An argument that is the very object of the last call, such as a model, is not sent again.
        """
        for _ in range(2):  # the first death need not be this file's doing
            if self._closed:
                break
            with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
                value, problem = self._exchange(function, arguments)
                if problem:
                    raise InputError(problem)
                return value
        raise InputError("Reading the file crashed the decoder, or took more memory than there is.")

    def close(self) -> None:
        """May be called from another thread, and ends the call that is under way."""
        self._closed = True
        if process := self._process:
            process.kill()
            process.wait()

    def _exchange(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Any, str]:
        new = {n: value for n, value in enumerate(arguments) if self._held.get(n, self) is not value}
        request = pickle.dumps((self.seconds, function, len(arguments), new))
        self._held |= new
        process = self._process = self._process or _start()
        assert process.stdin and process.stdout
        late = threading.Event()

        def give_up() -> None:
            late.set()
            process.kill()

        timer = threading.Timer(self.seconds, give_up)
        timer.daemon = True
        timer.start()
        try:
            process.stdin.write(request)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except BaseException as error:
            self._process, self._held = None, {}
            process.kill()
            process.wait()
            process.stdout.close()
            with suppress(BrokenPipeError):
                process.stdin.close()
            if late.is_set():
                raise InputError(f"The page was given up after {self.seconds:g} seconds.") from error
            raise
        finally:
            timer.cancel()
            timer.join()  # while it lives, no other process can start warm


class _Fork:
    """As much of `subprocess.Popen` as `Isolated` uses."""

    def __init__(self) -> None:
        requests, self.stdin = _pipe()
        self.stdout, replies = _pipe()
        self._pid = os.fork()
        if not self._pid:
            self.stdin.close()
            self.stdout.close()
            _serve(requests, replies)
        requests.close()
        replies.close()

    def kill(self) -> None:
        if pid := self._pid:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)

    def wait(self) -> None:
        pid, self._pid = self._pid, 0  # the number may then go to another process
        if pid:
            with suppress(ChildProcessError):
                os.waitpid(pid, 0)


def _pipe() -> tuple[IO[bytes], IO[bytes]]:
    reading, writing = os.pipe()
    return os.fdopen(reading, "rb"), os.fdopen(writing, "wb")


def _start() -> "subprocess.Popen[bytes]":
    # -P: the working folder may be anybody's scans, and is no place to import from.
    code = f"import {__name__} as isolation; isolation.serve()"
    roots = filter(None, [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")])
    environment = {**os.environ, **ONE_THREAD, "PYTHONPATH": os.pathsep.join(roots)}
    return subprocess.Popen(
        [sys.executable, "-P", "-c", code],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment,
    )


def serve() -> NoReturn:
    _serve(sys.stdin.buffer, os.fdopen(os.dup(1), "wb"))


def _serve(requests: IO[bytes], replies: IO[bytes]) -> NoReturn:
    """The other side. It ends when its input does, so it never outlives its parent for long."""
    held: dict[int, Any] = {}
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        os.dup2(2, 1)  # what a library prints must not get into the replies, or the results
        while True:
            seconds, function, count, new = pickle.load(requests)
            held |= new
            faulthandler.dump_traceback_later(seconds + _ORPHAN_SECONDS, exit=True, file=2)
            reply = _outcome(function, tuple(held[n] for n in range(count)))
            faulthandler.cancel_dump_traceback_later()
            pickle.dump(reply, replies)
            replies.flush()
    except (EOFError, BrokenPipeError, pickle.UnpicklingError):
        pass
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)  # a fork must not go on with its parent's work


def _outcome(function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Any, str]:
    try:
        return function(*arguments), ""
    except InputError as error:
        return None, str(error)
    except Exception as error:
        return None, unexpected(error)
