"""A short way for the two routes that a crowd calls hundreds of times a second: answers and images.

They use no cookie and no account, so the later middleware and the REST framework only cost them time.
This calls the same functions as their views. A request that does not plainly succeed goes on to the view,
which words the error; that is safe, as an answer may be sent twice.
"""

import io
import json
import re
from collections import OrderedDict
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import compress
from typing import NamedTuple
from uuid import UUID

from django.core.exceptions import RequestDataTooBig
from django.db import Error as DatabaseError
from django.http import Http404, HttpRequest, HttpResponse
from django.urls.converters import UUIDConverter
from rest_framework.exceptions import APIException

from glyphrank.api.parsers import StrictJSONParser
from ranking import answer_sql, api, presentation, sessions
from ranking.models import Session
from ranking.serializers import AnswerSerializer, checked

_parse = StrictJSONParser().parse
_ROUTE = re.compile(rf"/api/v1/sessions/({UUIDConverter.regex})/(?:answers/|images/(\w+)\.png)")
_REFUSALS = (APIException, Http404)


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
        # Each as its last answer left it. A step names one state for good, and an answer is stored only
        # at the step that the database has, so an old copy can cost a retry but never a wrong row.
        self.recent: OrderedDict[UUID, Session] = OrderedDict()

    def contents(self, calls: Sequence[tuple[Call, bytes]]) -> dict[int, bytes]:
        """By their places, the replies to those that plainly succeed. The database's errors are raised."""
        images, answers = {}, {}
        for place, (call, body) in enumerate(calls):
            with suppress(*_REFUSALS):
                if call.image:
                    images[place] = api.image_pk(call.token, call.image), call.token
                else:
                    answer = checked(AnswerSerializer, _parse(io.BytesIO(body)))
                    answers[place] = self._take(call.token, answer["step"]), answer
        pngs = answer_sql.pngs_of(list(images.values())) if images else []
        contents = {place: bytes(png) for place, png in zip(images, pngs, strict=True) if png}
        stored = sessions.answer_together(list(answers.values())) if answers else []
        for place in compress(answers, stored):
            session = answers[place][0]
            contents[place] = json.dumps(presentation.describe(session)).encode()
            self.recent[session.token] = session
            if len(self.recent) > api.REMEMBERED:
                self.recent.popitem(last=False)
        return contents

    def _take(self, token: UUID, step: int) -> Session:
        session = self.recent.pop(token, None)  # taken out, so that no two requests share it
        return session if session and session.step == step else api.find_session(token)


class Express(Shortcut):
    """As middleware, for any WSGI server. `serve` tries `glyphrank.frontdoor` before it."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        super().__init__()
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if call := call_of(request.method, request.path_info, request.content_type):
            request.get_host()  # refuses a host that is not allowed
            with suppress(RequestDataTooBig, DatabaseError):
                if content := self.contents([(call, request.body)]).get(0):
                    response = response_of(content, bool(call.image))
                    response["Content-Length"] = len(content)
                    return response
        return self.get_response(request)
