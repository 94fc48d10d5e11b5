"""How large a request's body may be, judged from its headers.

`Limits` holds under any WSGI server. Waitress takes in a whole body before the site sees any of it, so
there `Parser` applies the same limits sooner.
"""

import copy
import json
from collections.abc import Callable, Mapping
from typing import Any

from django.conf import settings
from django.db import Error as DatabaseError
from django.db import connection
from django.http import HttpRequest, HttpResponse, parse_cookie
from waitress.parser import HTTPRequestParser
from waitress.utilities import Error, RequestEntityTooLarge

from glyphrank.accounts.tokens import is_known
from glyphrank.api import errors
from glyphrank.middleware import UNREACHABLE
from glyphrank.server import lock_timeout
from glyphrank.server.fast_routes import LOCK_WAIT_MS
from glyphrank.views import refusal

MOST_UPLOAD_BYTES = 4 * 2**30
MOST_OTHER_BYTES = 16 * 2**20

Reply = tuple[str, list[tuple[str, str]], bytes]


def _reply(status: str, code: str, message: str, *headers: tuple[str, str]) -> Reply:
    return (
        status,
        [("Content-Type", "application/json"), *headers],
        json.dumps(errors.body(code, message)).encode(),
    )


class TooLarge(RequestEntityTooLarge):
    def to_response(self, ident: Any = None) -> Reply:
        message = f"The request is larger than the {self.body} MiB allowed here."
        return _reply(f"{self.code} {self.reason}", "too_large", message)


class NotSignedIn(Error):
    def to_response(self, ident: Any = None) -> Reply:
        message = "Sign in again, or send a valid token, to upload this."
        return _reply("401 Unauthorized", "not_authenticated", message, ("WWW-Authenticate", "Bearer"))


class Unavailable(Error):
    def to_response(self, ident: Any = None) -> Reply:
        return _reply("503 Service Unavailable", "unavailable", UNREACHABLE, ("Retry-After", "2"))


def _credentials(headers: Mapping[str, str]) -> tuple[str, str]:
    cookie = parse_cookie(headers.get("COOKIE", "")).get(settings.SESSION_COOKIE_NAME, "")
    return headers.get("AUTHORIZATION", ""), cookie


def _most_bytes(headers: Mapping[str, str]) -> int:
    upload = headers.get("CONTENT_TYPE", "").lower().startswith("multipart/")
    return MOST_UPLOAD_BYTES if upload and any(_credentials(headers)) else MOST_OTHER_BYTES


def refusal_of_sender(headers: Mapping[str, str]) -> Error | None:
    """Only someone with an account may fill the temporary folder. This asks the database."""
    try:
        with lock_timeout.waiting_at_most(LOCK_WAIT_MS):
            return None if is_known(*_credentials(headers)) else NotSignedIn("")
    except DatabaseError:
        connection.close()
        return Unavailable("")


class Parser(HTTPRequestParser):
    adj: Any
    error: Any
    refusal: Error | None = None  # of its sender
    unchecked = False  # a large upload, of which no more should be read until its sender is known

    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if self.chunked or self.content_length >= MOST_OTHER_BYTES:
            self.adj = copy.copy(self.adj)
            self.adj.max_request_body_size = _most_bytes(self.headers)
            self.unchecked = self.adj.max_request_body_size > MOST_OTHER_BYTES

    def received(self, data: bytes) -> int:
        consumed = super().received(data)
        if type(self.error) is RequestEntityTooLarge:
            self.error = TooLarge(self.adj.max_request_body_size // 2**20)
            self.expect_continue = False  # or waitress would ask for the body all the same
        return consumed


class Limits:
    """Middleware. It goes before any that reads a body."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        length = str(request.META.get("CONTENT_LENGTH", ""))
        if not length and "HTTP_TRANSFER_ENCODING" in request.META:  # Django would take it for empty
            return refusal(request, 411, "length_required", "This server needs a Content-Length header.")
        if length.isdecimal() and int(length) >= MOST_OTHER_BYTES:
            headers = {name.removeprefix("HTTP_"): value for name, value in request.META.items()}
            most = _most_bytes(headers)
            if error := TooLarge(most // 2**20) if int(length) >= most else refusal_of_sender(headers):
                status, more, body = error.to_response()
                return HttpResponse(body, status=int(status.split()[0]), headers=dict(more))
        return self.get_response(request)
