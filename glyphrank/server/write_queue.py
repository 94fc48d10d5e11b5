"""Sharing the server's threads, so that requests which wait for a lock cannot take them all.

Only a request that writes waits for a lock. Such requests queue here, where waiting costs no thread, and a
few at a time go on. All this runs on the main loop, and so never touches the database.
"""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from django.db import connection

from glyphrank.server import fast_routes
from glyphrank.server.body_limits import Unavailable
from glyphrank.server.fast_routes import LOCK_WAIT_MS

__all__ = ["BATCH", "LOCK_WAIT_MS", "OTHER_WRITES", "REST_SECONDS", "FrontDoor", "logger"]

logger = logging.getLogger(__name__)

BATCH = 6  # volunteers' moves that have a thread at once
OTHER_WRITES = 4  # uploads, sign-ins and researchers' changes, likewise
# A move that has had no thread for this long gets 503. With LOCK_WAIT_MS, it is less than the page waits.
REST_SECONDS = 5


class _Write(NamedTuple):
    channel: Any
    request: Any
    arrived: float
    call: fast_routes.Call | None  # of an answer


class _Lane:
    def __init__(self, width: int) -> None:
        self.width = width
        self.waiting: deque[_Write] = deque()
        self.running: list[_Write] = []

    def admit(self, to_threads: Callable[[Any], None]) -> None:
        self.running = [write for write in self.running if write.request in write.channel.requests]
        for write in self.waiting.copy():
            if len(self.running) >= self.width:
                return
            # Copies of an answer would all wait for the same row, so they share one thread.
            if write.call is None or all(write.call != other.call for other in self.running):
                self.waiting.remove(write)
                self.running.append(write)
                to_threads(write.channel)


class FrontDoor:
    def __init__(self, to_threads: Callable[[Any], None]) -> None:
        self.to_threads = to_threads
        # For programs written against release 0.1.0. The door itself never rests or uses a database.
        self.loop, self.shortcut, self.database = threading.get_ident(), fast_routes.Shortcut(), connection
        self.resting_until, self.impatient = 0.0, None
        self._moves, self._others = _Lane(BATCH), _Lane(OTHER_WRITES)
        self.waiting = self._moves.waiting

    def add_task(self, channel: Any) -> None:
        """In place of the server's own: the channel has read a request."""
        request = channel.requests[0]
        if request.error or request.command in ("GET", "HEAD"):
            self.to_threads(channel)
            return
        content_type = request.headers.get("CONTENT_TYPE", "").split(";")[0]
        call = fast_routes.call_of(request.command, request.path, content_type)
        lane = self._moves if fast_routes.is_volunteers(request.path) else self._others
        lane.waiting.append(_Write(channel, request, time.monotonic(), call))

    def serve(self) -> None:
        """Call it after each round of the loop, which a thread wakes when it has finished a request."""
        self._moves.admit(self.to_threads)
        self._others.admit(self.to_threads)
        while self.waiting and time.monotonic() - self.waiting[0].arrived > REST_SECONDS:
            logger.warning("A volunteer waited %d seconds, and is told to try again.", REST_SECONDS)
            write = self.waiting.popleft()
            write.request.error = Unavailable("")
            self.to_threads(write.channel)
