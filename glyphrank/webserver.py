"""Waitress, set up for many idle connections and for strangers' requests."""

import copy
import gc
import json
import socket
from typing import Any

from django.conf import settings
from django.urls import resolve
from waitress import create_server
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.utilities import RequestEntityTooLarge

from glyphrank import eventloop
from glyphrank.api import errors
from glyphrank.wsgi import application

THREADS = 4
# Each volunteer's browser keeps a few connections open.
MOST_CONNECTIONS = 4000
MOST_UPLOAD_BYTES = 4 * 2**30
# Waitress takes in a whole body before the site sees any of it, so it must refuse a huge one itself.
MOST_OTHER_BYTES = 16 * 2**20


class TooLarge(RequestEntityTooLarge):
    def to_response(self, ident: Any = None) -> tuple[str, list[tuple[str, str]], bytes]:
        body = errors.body("too_large", f"The request is larger than the {self.body} MiB allowed here.")
        return f"{self.code} {self.reason}", [("Content-Type", "application/json")], json.dumps(body).encode()


class Parser(HTTPRequestParser):
    adj: Any
    error: Any

    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if self.chunked or self.content_length >= MOST_OTHER_BYTES:
            cookie = f"{settings.SESSION_COOKIE_NAME}=" in self.headers.get("COOKIE", "")
            upload = self.headers.get("CONTENT_TYPE", "").lower().startswith("multipart/")
            if not (upload and (cookie or "AUTHORIZATION" in self.headers)):
                self.adj = copy.copy(self.adj)
                self.adj.max_request_body_size = MOST_OTHER_BYTES

    def received(self, data: bytes) -> int:
        consumed = super().received(data)
        if type(self.error) is RequestEntityTooLarge:
            self.error = TooLarge(self.adj.max_request_body_size // 2**20)
        return consumed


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
    from glyphrank.frontdoor import FrontDoor  # needs the models, which `application` has loaded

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
    server.add_task = FrontDoor(server.add_task)
    # Load every view now, and keep the collector from walking all that again in the middle of a request.
    resolve("/")
    gc.freeze()
    try:
        eventloop.run(sockets)
    finally:
        server.task_dispatcher.shutdown()
