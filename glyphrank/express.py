"""What keeps a crowd of volunteers moving, under any WSGI server.

Their requests wait only briefly for a lock, as their page sends a move again after a 503. Their images, a
third of all requests, skip the cookies and the REST framework. An answer always goes to its view.
"""

import io
import json
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple
from uuid import UUID

from django.db import Error as DatabaseError
from django.http import Http404, HttpRequest, HttpResponse
from django.urls.converters import UUIDConverter
from rest_framework.exceptions import APIException

from glyphrank import locks
from glyphrank.api.parsers import StrictJSONParser
from imaging.errors import InputError
from ranking import api, presentation
from ranking.models import Session

LOCK_WAIT_MS = 4000

_VOLUNTEERS = re.compile(r"/api/v1/(sessions/|studies/[^/]+/sessions/$)")
_ROUTE = re.compile(rf"/api/v1/sessions/({UUIDConverter.regex})/(?:answers/|images/(\w+)\.png)")


def is_volunteers(path: str) -> bool:
    return bool(_VOLUNTEERS.match(path))


class Call(NamedTuple):
    token: UUID
    image: str | None  # without one, it is an answer


def call_of(method: str | None, path: str, content_type: str | None) -> Call | None:
    match = _ROUTE.fullmatch(path)
    if match and (method == "GET" if match[2] else (method, content_type) == ("POST", "application/json")):
        return Call(UUID(match[1]), match[2])
    return None


def response_of(content: bytes, image: bool) -> HttpResponse:
    if image:
        response = api.png_response(content)
    else:
        response = HttpResponse(content, content_type="application/json", headers=api.NOT_CACHED)
    response["Content-Length"] = len(content)
    return response


class Shortcut:
    def contents(self, calls: Sequence[tuple[Call, bytes]]) -> dict[int, bytes]:
        """By their places, the replies to those that succeed. The database's errors are raised."""
        contents = {}
        for place, (call, body) in enumerate(calls):
            with suppress(APIException, Http404, InputError, Session.DoesNotExist):
                if call.image:
                    contents[place] = api.shown_image(call.token, call.image).content
                else:
                    session = api.take_answer(call.token, StrictJSONParser().parse(io.BytesIO(body)))
                    contents[place] = json.dumps(presentation.describe(session)).encode()
        return contents


class Express(Shortcut):
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        path = request.path_info
        with locks.waiting_at_most(LOCK_WAIT_MS if is_volunteers(path) else locks.LONGEST_WAIT_MS):
            if request.method == "GET" and (call := call_of("GET", path, None)):
                request.get_host()  # refuses a host that is not allowed
                with suppress(DatabaseError):  # the view words any refusal
                    if png := self.contents([(call, b"")]).get(0):
                        return response_of(png, image=True)
            return self.get_response(request)
