"""Sessions as a researcher sees them. They go by number: the volunteer's id is a credential."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import generics, mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from ranking.access import require_editable
from ranking.labelling import quality
from ranking.models import Comparison, Origin, Session, Study
from ranking.stale_forms import WasField, require_unchanged
from ranking.volunteering.serializers import checked
from research.api.scope import ORIGIN_PARAMETER, StudyView, origin_of, within_sight


def records() -> QuerySet[Session]:
    sessions = Session.objects.exclude(origin=Origin.PREVIEW).select_related("image_set__study")
    return sessions.defer("plan", "trail", "question", "image_set__crowd", "image_set__summary").order_by(
        "-id"
    )


def records_of(study: Study, origin: str) -> QuerySet[Session]:
    return records().filter(image_set__study=study, origin=origin)


class RecordSerializer(serializers.ModelSerializer[Session]):
    participant_id = serializers.SerializerMethodField(
        help_text="Given to the study's owner and admins only."
    )

    submission_id = serializers.SerializerMethodField(help_text="Given to the study's owner and admins only.")

    class Meta:
        model = Session
        exclude = ["token", "plan", "trail", "question", "step"]

    def get_participant_id(self, session: Session) -> str:
        mine = session.image_set.study.editable_by(self.context["request"].user)
        return session.participant_id if mine else ""

    def get_submission_id(self, session: Session) -> str:
        return session.submission_id if self.get_participant_id(session) else ""


class ComparisonSerializer(serializers.ModelSerializer[Comparison]):
    class Meta:
        model = Comparison
        exclude = ["id", "session"]


class OverruleSerializer(serializers.Serializer[Any]):
    decision = serializers.ChoiceField(
        Session.Overrule.values, allow_blank=True, help_text="Empty leaves it to the study's rules again."
    )
    reason = serializers.CharField(max_length=500, default="", allow_blank=True)
    was = WasField()

    def validate(self, data: dict[str, Any]) -> dict[str, Any]:
        if data["decision"] and not data["reason"]:
            raise serializers.ValidationError({"reason": "Give a reason. It goes into exports."})
        return data


@extend_schema_view(get=extend_schema(parameters=[ORIGIN_PARAMETER]))
class RecordListView(StudyView, generics.ListAPIView[Session]):
    """The study's sessions, newest first."""

    queryset = Session.objects.all()
    serializer_class = RecordSerializer

    def get_queryset(self) -> QuerySet[Session]:
        return records_of(self.study, origin_of(self.request))


class RecordViewSet(mixins.RetrieveModelMixin, viewsets.GenericViewSet[Session]):
    queryset = Session.objects.all()
    serializer_class = RecordSerializer

    def get_queryset(self) -> QuerySet[Session]:
        return within_sight(self.request, records(), "image_set__study")

    @extend_schema(responses=ComparisonSerializer(many=True))
    @action(detail=True)
    def answers(self, request: Request, pk: str) -> Response:
        rows: Any = self.get_object().comparisons.order_by("step")
        return self.get_paginated_response(ComparisonSerializer(self.paginate_queryset(rows), many=True).data)

    @extend_schema(request=OverruleSerializer)
    @action(detail=True, methods=["post"])
    def overrule(self, request: Request, pk: str) -> Response:
        """Include or exclude the session whatever the rules say. The labels follow."""
        session = self.get_object()
        require_editable(session.image_set.study, request.user)
        body = checked(OverruleSerializer, request.data)
        require_unchanged(body.pop("was", {}), {"overrule": session.overrule})
        quality.overrule(session, **body)
        return Response(self.get_serializer(session).data)
