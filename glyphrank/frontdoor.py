"""Serving answers and images on waitress's main loop, as soon as it has read them.

Handing such a request to a thread and to Django costs more than storing the answer. Those that arrive
together share a commit, so the further the server falls behind, the less each costs. Whatever is unusual or
does not plainly succeed here goes to a thread all the same.
"""

import io
import logging
import threading
import time
from collections.abc import Callable
from email.utils import formatdate
from functools import lru_cache
from typing import Any, NamedTuple

from django.conf import settings
from django.core.exceptions import DisallowedHost
from django.core.handlers.wsgi import WSGIRequest
from django.db import DEFAULT_DB_ALIAS, connections
from django.db import Error as DatabaseError
from django.middleware.security import SecurityMiddleware
from waitress.channel import ClientDisconnected

from glyphrank import express
from glyphrank.api.parsers import MOST_JSON_BYTES
from glyphrank.middleware import Guard

logger = logging.getLogger(__name__)

# The loop serves nobody while it waits. A long writer on SQLite, such as an import, is left to the threads.
LOCK_WAIT_MS = 1000
# After a fault of the database, the threads take every request for this long.
REST_SECONDS = 5
BATCH = 32  # more would save little, and keep the first waiting for the last


@lru_cache(maxsize=64)
def _head(host: str, scheme: str, image: bool) -> bytes | None:
    """The headers that the middleware gives such a reply. None if it would refuse or redirect the request."""
    if scheme not in ("http", "https"):
        return None
    request = WSGIRequest(
        {"REQUEST_METHOD": "GET", "HTTP_HOST": host, "wsgi.url_scheme": scheme, "wsgi.input": io.BytesIO()}
    )
    try:
        request.get_host()
    except DisallowedHost:
        return None
    response: Any = SecurityMiddleware(Guard(lambda _: express.response_of(b"", image)))(request)
    return (
        b"HTTP/1.1 200 OK\r\n%s\r\n" % response.serialize_headers() if response.status_code == 200 else None
    )


@lru_cache(maxsize=1)
def _date(second: int) -> bytes:
    return formatdate(second, usegmt=True).encode()


class _Waiting(NamedTuple):
    channel: Any
    call: express.Call
    head: bytes


def _recognised(channel: Any) -> _Waiting | None:
    request = channel.requests[0]
    if request.error or request.chunked or request.content_length > MOST_JSON_BYTES:
        return None
    headers = request.headers
    call = express.call_of(request.command, request.path, headers.get("CONTENT_TYPE", "").split(";")[0])
    scheme = headers.get("X_FORWARDED_PROTO", "http") if settings.PROXIES else "http"
    if call and (head := _head(headers.get("HOST", ""), scheme, bool(call.image))):
        return _Waiting(channel, call, head)
    return None


def _body(channel: Any) -> bytes:
    stream = channel.requests[0].get_body_stream()
    body = stream.read()
    stream.seek(0)  # a thread may need it yet
    return body


class FrontDoor:
    """Make it on the thread that runs the loop."""

    def __init__(self, to_threads: Callable[[Any], None]) -> None:
        self.to_threads = to_threads
        self.shortcut = express.Shortcut()
        self.loop = threading.get_ident()
        self.waiting: list[_Waiting] = []
        self.resting_until = 0.0
        self.database = connections[DEFAULT_DB_ALIAS]
        self.impatient: Any = None  # the SQLite connection that has the short wait

    def add_task(self, channel: Any) -> None:
        """In place of the server's own: the channel has read a request."""
        # With replies still to send, writing could wait for this very loop.
        free = threading.get_ident() == self.loop and not channel.total_outbufs_len
        if free and time.monotonic() >= self.resting_until and (waiting := _recognised(channel)):
            self.waiting.append(waiting)
        else:
            self.to_threads(channel)

    def serve(self) -> None:
        """Serve all that the loop has read in this round."""
        while batch := self.waiting[:BATCH]:
            del self.waiting[:BATCH]
            contents = self._contents(batch) if time.monotonic() >= self.resting_until else {}
            for place, (channel, _, head) in enumerate(batch):
                if place in contents:
                    self._reply(channel, head, contents[place])
                else:
                    self.to_threads(channel)

    def _contents(self, batch: list[_Waiting]) -> dict[int, bytes]:
        database = self.database
        try:
            if database.vendor == "sqlite" and not (self.impatient and self.impatient is database.connection):
                database.cursor().execute(f"PRAGMA busy_timeout = {LOCK_WAIT_MS}")
                self.impatient = database.connection
            return self.shortcut.contents([(call, _body(channel)) for channel, call, _ in batch])
        except Exception as error:  # the view meets it again, and reports it
            if not isinstance(error, DatabaseError):
                logger.exception("The short way failed")
            database.close()
            self.resting_until = time.monotonic() + REST_SECONDS
            return {}

    def _reply(self, channel: Any, head: bytes, content: bytes) -> None:
        request = channel.requests.pop(0)
        last = request.version != "1.1" or "close" in request.headers.get("CONNECTION", "").lower()
        request.close()
        more = b"Content-Length: %d\r\nDate: %s\r\n" % (len(content), _date(int(time.time())))
        try:
            channel.write_soon(b"".join([head, more, b"Connection: close\r\n" * last, b"\r\n", content]))
        except (ClientDisconnected, OSError):  # a large image is buffered on a disk, which may be full
            channel.will_close = last = True
        if last:
            channel.close_when_flushed, channel.requests = True, []
        elif channel.requests:  # sent behind it, without waiting for the reply
            self.to_threads(channel)
