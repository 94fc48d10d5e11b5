"""How large a request's body may be, judged from its headers.

Waitress takes in a whole body before the site sees any of it, so it must refuse a huge one itself.
"""

import copy
import json
from typing import Any

from django.conf import settings
from django.db import Error as DatabaseError
from django.db import connection
from django.http import parse_cookie
from waitress.parser import HTTPRequestParser
from waitress.utilities import Error, RequestEntityTooLarge

from glyphrank.accounts.tokens import is_known
from glyphrank.api import errors
from glyphrank.middleware import UNREACHABLE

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


class Parser(HTTPRequestParser):
    adj: Any
    error: Any
    refusal: Error | None = None

    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if not (self.chunked or self.content_length >= MOST_OTHER_BYTES):
            return
        cookie = parse_cookie(self.headers.get("COOKIE", "")).get(settings.SESSION_COOKIE_NAME, "")
        authorization = self.headers.get("AUTHORIZATION", "")
        upload = self.headers.get("CONTENT_TYPE", "").lower().startswith("multipart/")
        if upload and (cookie or authorization):
            if self.content_length < MOST_UPLOAD_BYTES:
                self.refusal = _refusal(authorization, cookie)
            if not self.refusal:
                return
        self.adj = copy.copy(self.adj)
        self.adj.max_request_body_size = MOST_OTHER_BYTES

    def received(self, data: bytes) -> int:
        consumed = super().received(data)
        if type(self.error) is RequestEntityTooLarge:
            self.error = self.refusal or TooLarge(self.adj.max_request_body_size // 2**20)
            self.expect_continue = False  # or waitress would ask for the body all the same
        return consumed


def _refusal(authorization: str, cookie: str) -> Error | None:
    """Only someone with an account may fill the temporary folder."""
    try:
        return None if is_known(authorization, cookie) else NotSignedIn("")
    except DatabaseError:
        connection.close()
        return Unavailable("")
