"""Serving answers and images on waitress's main loop, as soon as it has read them.

Handing such a request to a thread and to Django costs more than storing the answer. Whatever is unusual or
does not plainly succeed here goes that way all the same.
"""

import io
import logging
import threading
import time
from email.utils import formatdate
from functools import lru_cache
from typing import Any

from django.conf import settings
from django.core.exceptions import DisallowedHost
from django.core.handlers.wsgi import WSGIRequest
from django.db import DEFAULT_DB_ALIAS, connections
from django.db import Error as DatabaseError
from django.middleware.security import SecurityMiddleware

from glyphrank import express
from glyphrank.api.parsers import MOST_JSON_BYTES
from glyphrank.middleware import Guard

logger = logging.getLogger(__name__)

# The loop serves nobody while it waits. A long writer on SQLite, such as an import, is left to the threads.
LOCK_WAIT_MS = 250
# After a fault of the database, the threads take every request for this long.
REST_SECONDS = 5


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
    return b"HTTP/1.1 200 OK\r\n" + response.serialize_headers() if response.status_code == 200 else None


@lru_cache(maxsize=1)
def _date(second: int) -> bytes:
    return formatdate(second, usegmt=True).encode()


class FrontDoor:
    """Stands in for the server's `add_task`. Make it on the thread that runs the loop."""

    def __init__(self, to_threads: Any) -> None:
        self.to_threads = to_threads
        self.shortcut = express.Shortcut()
        self.loop = threading.get_ident()
        self.resting_until = 0.0
        self.database = connections[DEFAULT_DB_ALIAS]
        self.impatient: Any = None  # the SQLite connection that has the short wait

    def __call__(self, channel: Any) -> None:
        if channel.close_when_flushed:  # a request that was sent after the last
            channel.requests.pop().close()
            return
        # With replies still to send, writing could wait for this very loop.
        free = threading.get_ident() == self.loop and not channel.total_outbufs_len
        request = channel.requests[0]
        if not (reply := free and time.monotonic() >= self.resting_until and self._reply(request)):
            self.to_threads(channel)
            return
        channel.requests.pop().close()
        if channel.connected:
            channel.write_soon(reply)
        channel.close_when_flushed = _is_last(request)

    def _reply(self, request: Any) -> bytes | None:
        if request.error or request.chunked or request.content_length > MOST_JSON_BYTES:
            return None
        headers = request.headers
        call = express.call_of(request.command, request.path, headers.get("CONTENT_TYPE", "").split(";")[0])
        scheme = headers.get("X_FORWARDED_PROTO", "http") if settings.PROXIES else "http"
        head = call and _head(headers.get("HOST", ""), scheme, bool(call.image))
        if not (call and head and (content := self._content(call, request.get_body_stream()))):
            return None
        last = b"Connection: close\r\n" if _is_last(request) else b""
        date = _date(int(time.time()))
        return b"%s\r\nContent-Length: %d\r\nDate: %s\r\n%s\r\n%s" % (head, len(content), date, last, content)

    def _content(self, call: express.Call, body: Any) -> bytes | None:
        try:
            database = self.database
            if database.vendor == "sqlite" and not (self.impatient and self.impatient is database.connection):
                database.cursor().execute(f"PRAGMA busy_timeout = {LOCK_WAIT_MS}")
                self.impatient = database.connection
            return self.shortcut.content(call, body.read())
        except Exception as error:  # the view meets it again, and reports it
            if not isinstance(error, DatabaseError):
                logger.exception("The short way failed")
            self.database.close()
            self.resting_until = time.monotonic() + REST_SECONDS
            return None
        finally:
            body.seek(0)


def _is_last(request: Any) -> bool:
    return request.version != "1.1" or "close" in request.headers.get("CONNECTION", "").lower()
