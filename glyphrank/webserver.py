"""Waitress, set up for many idle connections and for strangers' requests."""

import gc
import socket
from typing import Any

from django.conf import settings
from django.urls import resolve
from waitress import create_server
from waitress.channel import HTTPChannel

from glyphrank import eventloop
from glyphrank.wsgi import application

# isort: split
# These need the models, which `application` has loaded.
from glyphrank.bodies import MOST_OTHER_BYTES, MOST_UPLOAD_BYTES, Parser, TooLarge
from glyphrank.frontdoor import FrontDoor

__all__ = ["MOST_OTHER_BYTES", "MOST_UPLOAD_BYTES", "Channel", "Parser", "TooLarge", "serve"]

THREADS = 4
# Each volunteer's browser keeps a few connections open.
MOST_CONNECTIONS = 4000


class Channel(HTTPChannel):
    parser_class = Parser

    def handle_write(self) -> None:
        # Waitress only tries this lock. While a thread holds it, the main loop then spins and starves
        # that thread of the interpreter, and under load the server never recovers.
        with self.outbuf_lock:
            super().handle_write()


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
    behind_proxy = {
        "trusted_proxy": "*",
        "trusted_proxy_count": settings.PROXIES,
        "trusted_proxy_headers": {"x-forwarded-for", "x-forwarded-proto"},
    }
    server = create_server(
        application,
        map=sockets,
        sockets=[listener],
        threads=THREADS,
        connection_limit=_allow_many_files(),
        backlog=MOST_CONNECTIONS,
        max_request_body_size=MOST_UPLOAD_BYTES,
        ident=None,
        **(behind_proxy if settings.PROXIES else {}),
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
