"""The way in for answers and images, which a crowd sends hundreds of times a second, under any WSGI server.

They use no cookie and no account, and the later middleware and the REST framework only cost them
time. So they are served here, refusals included, by the functions of `ranking.api`.
"""

import io
import json
import re
from collections import OrderedDict
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple
from uuid import UUID

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.urls.converters import UUIDConverter
from rest_framework.exceptions import APIException

from glyphrank.api import errors
from glyphrank.api.parsers import StrictJSONParser
from glyphrank.middleware import fault_reply
from glyphrank.server import lock_timeout
from imaging.errors import InputError
from ranking import api
from ranking.models import Session
from ranking.volunteering import presentation

LOCK_WAIT_MS = 4000  # for volunteers, whose page sends a move again by itself after a 503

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
        return api.png_response(content)
    return HttpResponse(content, content_type="application/json", headers=api.NOT_CACHED)


class Shortcut:
    def __init__(self) -> None:
        # Each as its last answer left it, which saves reading it again. An answer is stored only at the
        # step that the database has, so an old copy never gives a wrong row.
        self.recent: OrderedDict[UUID, Session] = OrderedDict()

    def contents(self, calls: Sequence[tuple[Call, bytes]]) -> dict[int, bytes]:
        """By their places, the replies to those that succeed. The database's errors are raised."""
        contents = {}
        for place, (call, body) in enumerate(calls):
            with suppress(APIException, Http404, InputError):
                contents[place] = self._content(call, io.BytesIO(body))
        return contents

    def _content(self, call: Call, body: Any) -> bytes:
        if call.image:
            return api.shown_image(call.token, call.image).content
        answer = StrictJSONParser().parse(body)
        try:
            # Taken out, so that no two threads share it.
            session = api.take_answer(call.token, answer, self.recent.pop(call.token, None))
        except Session.DoesNotExist:  # the volunteer has withdrawn
            raise Http404 from None
        content = json.dumps(presentation.describe(session)).encode()
        self.recent[call.token] = session
        if len(self.recent) > api.REMEMBERED:
            self.recent.popitem(last=False)
        return content


class Express(Shortcut):
    """Middleware. It also limits every request's wait for a lock."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        super().__init__()
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        call = call_of(request.method, request.path_info, request.content_type)
        with lock_timeout.waiting_at_most(
            LOCK_WAIT_MS if is_volunteers(request.path_info) else lock_timeout.LONGEST_WAIT_MS
        ):
            return self._serve(call, request) if call else self.get_response(request)

    def _serve(self, call: Call, request: HttpRequest) -> HttpResponse:
        request.get_host()  # refuses a host that is not allowed
        try:
            response = response_of(self._content(call, request), bool(call.image))
        except Exception as error:
            if refused := errors.handle(error, {}):
                response = JsonResponse(refused.data, status=refused.status_code)
            elif unavailable := fault_reply(request, error):
                response = unavailable
            else:
                raise
        response["Content-Length"] = len(response.content)
        return response
