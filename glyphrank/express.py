"""A short way through Django for the two routes that a crowd calls hundreds of times a second.

They use no cookie and no account, so the later middleware and the REST framework only cost them time.
This calls the same functions as their views. A request that does not plainly succeed goes on to the view,
which words the error; that is safe, as an answer may be sent twice.
"""

import io
import re
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from uuid import UUID

from django.core.exceptions import ObjectDoesNotExist, RequestDataTooBig
from django.db import Error as DatabaseError
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.urls.converters import UUIDConverter
from rest_framework.exceptions import APIException

from glyphrank.api.parsers import StrictJSONParser
from imaging.errors import InputError
from ranking import api, presentation, sessions
from ranking.errors import Conflict
from ranking.models import Session
from ranking.serializers import AnswerSerializer, checked

_parse = StrictJSONParser().parse
_ROUTE = re.compile(rf"/api/v1/sessions/({UUIDConverter.regex})/(?:answers/|images/(\w+)\.png)")
_REFUSALS = (
    APIException,
    Conflict,
    InputError,
    Http404,
    ObjectDoesNotExist,
    RequestDataTooBig,
    DatabaseError,
)


class Express:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response
        # Each as its last answer left it. A step names one state for good, and an answer is stored only
        # at the step that the database has, so an old copy can cost a retry but never a wrong row.
        self.recent: OrderedDict[UUID, Session] = OrderedDict()

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if match := _ROUTE.fullmatch(request.path_info):
            request.get_host()  # refuses a host that is not allowed
            with suppress(*_REFUSALS):
                if response := self._serve(request, UUID(match[1]), match[2]):
                    response["Content-Length"] = len(response.content)
                    return response
        return self.get_response(request)

    def _serve(self, request: HttpRequest, token: UUID, image: str | None) -> HttpResponse | None:
        if image and request.method == "GET":
            return api.shown_image(token, image)
        if not image and (request.method, request.content_type) == ("POST", "application/json"):
            return self._answer(token, checked(AnswerSerializer, _parse(io.BytesIO(request.body))))
        return None

    def _answer(self, token: UUID, body: dict[str, Any]) -> HttpResponse:
        session = self.recent.pop(token, None)  # taken out, so that no two threads share it
        if session is None or session.step != body["step"]:
            session = api.find_session(token)
        sessions.answer(session, **body)
        response = JsonResponse(presentation.describe(session), headers=api.NOT_CACHED)
        self.recent[token] = session
        if len(self.recent) > api.REMEMBERED:
            self.recent.popitem(last=False)
        return response
