"""Waitress, set up for many idle connections and for strangers' requests.

This leans on waitress's private parts, so requirements.txt bounds its version. `glyphrank.wsgi` needs none
of it.
"""

import gc
import socket
from types import SimpleNamespace
from typing import Any

from django.db import close_old_connections
from django.urls import resolve
from waitress import create_server
from waitress.channel import HTTPChannel

from glyphrank.server import eventloop
from glyphrank.wsgi import application

# isort: split
# These need the models, which `application` has loaded.
from glyphrank.server.body_limits import (
    MOST_OTHER_BYTES,
    MOST_UPLOAD_BYTES,
    Parser,
    TooLarge,
    refusal_of_sender,
)
from glyphrank.server.write_queue import BATCH, OTHER_WRITES, FrontDoor

__all__ = ["MOST_OTHER_BYTES", "MOST_UPLOAD_BYTES", "Channel", "Parser", "TooLarge", "serve"]

THREADS = 4  # that no request which writes can take
# Each volunteer's browser keeps a few connections open.
MOST_CONNECTIONS = 4000


class Channel(HTTPChannel):
    parser_class = Parser
    request: Any
    _checking = False

    def handle_write(self) -> None:
        # Waitress only tries this lock. While a thread holds it, the main loop then spins and starves
        # that thread of the interpreter, and under load the server never recovers.
        with self.outbuf_lock:
            super().handle_write()

    def write_soon(self, data: Any) -> int:
        try:
            return super().write_soon(data)
        except OSError:
            # A large reply is buffered on disk. If that is full, waitress never ends the connection.
            self.will_close = True
            raise

    def readable(self) -> bool:
        return not self._checking and super().readable()

    def send_continue(self) -> None:
        if not self.request.unchecked:
            super().send_continue()

    def received(self, data: bytes) -> bool:
        taken = super().received(data)
        if self.request and self.request.unchecked:
            self._checking = True
            task = SimpleNamespace(service=self._check_sender, cancel=self.cancel)
            self.server.task_dispatcher.add_task(task)
        return taken

    def _check_sender(self) -> None:
        """On a thread, as it asks the database. Then the upload is read on, or refused."""
        request = self.request
        try:
            close_old_connections()
            request.refusal = refusal_of_sender(request.headers)
            with self.requests_lock:
                request.unchecked = False
                if request.refusal:
                    request.error, self.request = request.refusal, None
                    self.requests.append(request)
                    if len(self.requests) == 1:
                        self.server.add_task(self)
                elif request.expect_continue and self.connected and not self.requests:
                    self.send_continue()
        except Exception:
            self.cancel()
            raise
        finally:
            self._checking = False
            self.server.pull_trigger()


def _allow_many_files() -> int:
    """Raise the limit on open files, often 1,024, and return how many connections fit in it."""
    try:
        import resource
    except ImportError:
        return 500  # on Windows, select() watches 512 sockets
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = 2 * MOST_CONNECTIONS if hard == resource.RLIM_INFINITY else min(2 * MOST_CONNECTIONS, hard)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))
    return wanted // 2


def serve(listener: socket.socket) -> None:
    """Serve the site until KeyboardInterrupt."""
    sockets: dict[int, Any] = {}
    server = create_server(
        application,
        map=sockets,
        sockets=[listener],
        threads=THREADS + BATCH + OTHER_WRITES,
        connection_limit=_allow_many_files(),
        backlog=MOST_CONNECTIONS,
        max_request_body_size=MOST_UPLOAD_BYTES,
        ident=None,
        clear_untrusted_proxy_headers=False,  # glyphrank.server.proxies knows which to believe
    )
    server.channel_class = Channel
    door = FrontDoor(server.add_task)
    server.add_task = door.add_task
    # Load every view now, and keep the collector from walking all that again in the middle of a request.
    resolve("/")
    gc.freeze()
    try:
        eventloop.run(sockets, door.serve)
    finally:
        server.task_dispatcher.shutdown()
