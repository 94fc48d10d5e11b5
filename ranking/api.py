"""The volunteer's routes. The id in the address is the only credential, so no cookie counts here."""

from functools import lru_cache
from typing import Any
from uuid import UUID

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ranking.models import Session, Study
from ranking.volunteering import answer_sql, presentation, sessions, starting
from ranking.volunteering.serializers import (
    AnswerSerializer,
    ScoresSerializer,
    SessionSerializer,
    StartSerializer,
    StepSerializer,
    checked,
)

NOT_CACHED = {"Cache-Control": "no-store"}
REMEMBERED = 1000  # sessions in a process: more than it can serve at once


def find_session(token: UUID) -> Session:
    session = answer_sql.session_by_token(token)
    if session is None or not session.plan:  # without a plan it was imported, and has no volunteer
        raise Http404
    return session


def take_answer(token: UUID, body: Any, known: Session | None = None) -> Session:
    """`known` is the session as it was last seen. It is read again unless the answer is for that step."""
    current = known and isinstance(body, dict) and body.get("step") == known.step
    session = known if known and current else find_session(token)
    sessions.answer(session, **checked(AnswerSerializer, body))
    return session


def reply(session: Session, status: int = 200) -> Response:
    return Response(presentation.describe(session), status=status, headers=NOT_CACHED)


def png_response(png: bytes | memoryview) -> HttpResponse:
    """Stored images never change."""
    headers = {"Cache-Control": "private, max-age=86400, immutable"}
    return HttpResponse(bytes(png), content_type="image/png", headers=headers)


@lru_cache(maxsize=REMEMBERED)
def _images_of(token: UUID) -> dict[str, int]:
    """A session's images never change."""
    return presentation.image_pks(find_session(token))


def image_pk(token: UUID, shown_id: str) -> int | None:
    return _images_of(token).get(shown_id)


def shown_image(token: UUID, shown_id: str) -> HttpResponse:
    png = answer_sql.png_of(image_pk(token, shown_id), token)
    if png is None:
        raise Http404
    return png_response(png)


@extend_schema(tags=["volunteer"])
class VolunteerView(APIView):
    authentication_classes = ()
    permission_classes = ()

    def handle_exception(self, exc: Exception) -> Any:
        # The volunteer withdrew, or the set was removed, in the middle of this request.
        return super().handle_exception(Http404() if isinstance(exc, Session.DoesNotExist) else exc)


class StartView(VolunteerView):
    @extend_schema(request=StartSerializer, responses={201: SessionSerializer, 200: SessionSerializer})
    def post(self, request: Request, slug: str) -> Response:
        """Start a session. A known participant or browser gets its session back, with 200."""
        study = get_object_or_404(Study.objects.exclude(state=Study.State.DRAFT), slug=slug)
        body = checked(StartSerializer, request.data)
        del body["consent"]
        session, new = starting.start(study, **body)
        return reply(session, 201 if new else 200)


class SessionView(VolunteerView):
    @extend_schema(responses=SessionSerializer)
    def get(self, request: Request, id: UUID) -> Response:
        return reply(find_session(id))

    @extend_schema(responses={204: None})
    def delete(self, request: Request, id: UUID) -> Response:
        """Withdraw: delete all that this volunteer gave to the study."""
        sessions.withdraw(find_session(id))
        return Response(status=204)


# On the site, `glyphrank.server.fast_routes` serves answers and images. These views are for the API's schema.
class AnswerView(VolunteerView):
    @extend_schema(request=AnswerSerializer, responses=SessionSerializer)
    def post(self, request: Request, id: UUID) -> Response:
        """Name the better image. A repeat succeeds; any other stale step gets 409 with the session."""
        return reply(take_answer(id, request.data))


class UndoView(VolunteerView):
    @extend_schema(request=StepSerializer, responses=SessionSerializer)
    def post(self, request: Request, id: UUID) -> Response:
        """Take back the last answer. `step` is the session's present step."""
        session = find_session(id)
        sessions.undo(session, **checked(StepSerializer, request.data))
        return reply(session)


class ScoresView(VolunteerView):
    @extend_schema(request=ScoresSerializer, responses=SessionSerializer)
    def post(self, request: Request, id: UUID) -> Response:
        """Give the scores, which finishes the session."""
        session = find_session(id)
        sessions.rescore(session, **checked(ScoresSerializer, request.data))
        return reply(session)


class ImageView(VolunteerView):
    @extend_schema(responses={(200, "image/png"): OpenApiTypes.BINARY})
    def get(self, request: Request, id: UUID, image: str) -> HttpResponse:
        return shown_image(id, image)
