import math
from typing import Any

from django.db import IntegrityError, transaction
from django.db.models import Max, QuerySet
from django.urls import reverse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response

from jobs.api import JobSerializer
from ranking.access import OwnerMayChange, UsernamesField
from ranking.api import reply
from ranking.errors import Conflict
from ranking.models import Origin, Study
from ranking.stale_forms import WasField
from ranking.volunteering import starting
from ranking.volunteering.serializers import MOST_INTEGER, SessionSerializer, checked
from research import dashboard, studies
from research.api.scope import ORIGIN_PARAMETER, StudyView, origin_of

ADMIN_FIELDS = ("listed", "feeds_training")
MOST_SIMULATED = 100


class StudySerializer(serializers.ModelSerializer[Study]):
    owner = serializers.CharField(source="owner.username", read_only=True, allow_null=True)
    shared_with = UsernamesField()
    was = WasField()
    link = serializers.SerializerMethodField(help_text="For volunteers.")

    class Meta:
        model = Study
        exclude = ["id", "uid", "import_digest"]

    def get_link(self, study: Study) -> str:
        return self.context["request"].build_absolute_uri(reverse("welcome", args=[study.slug]))

    def validate(self, data: dict[str, Any]) -> dict[str, Any]:
        for name in ADMIN_FIELDS:
            before = getattr(self.instance, name, False)
            if data.get(name, before) != before and not self.context["request"].user.is_staff:
                raise PermissionDenied(f"Only an admin may set {name}.")
        if self.instance is None and data.get("state", Study.State.DRAFT) != Study.State.DRAFT:
            raise serializers.ValidationError({"state": "A new study is a draft. Add sets, then open it."})
        method, subject = (
            data.get(name, getattr(self.instance, name, None)) for name in ("method", "subject")
        )
        if (method, subject) == (Study.Method.CURVES, Study.Subject.PASSAGES):
            raise serializers.ValidationError(
                {"method": "The method curves is for letters only. Choose adaptive for passages."}
            )
        if self.instance is None and method == Study.Method.CONDITIONS:
            return studies.OF_CONDITIONS | data | {"ruler_pairs": 0}
        return self._with_ruler_pairs(data)

    def _with_ruler_pairs(self, data: dict[str, Any]) -> dict[str, Any]:
        """What a new study does not say of the ruler follows from its method and its number of questions."""
        study = self.instance if isinstance(self.instance, Study) else Study()
        questions = data.get("questions", study.questions)
        if self.instance is None and data.get("method") == Study.Method.BUBBLE:
            return {"label_rule": Study.Rule.TWO_SIGMA, "ruler_pairs": 0} | data
        if data.get("ruler_pairs", 0) > questions:
            raise serializers.ValidationError({"ruler_pairs": f"They are among the {questions} questions."})
        if self.instance is None:
            return {"ruler_pairs": math.ceil(questions * study.ruler_pairs / study.questions)} | data
        return data

    def create(self, validated_data: dict[str, Any]) -> Study:
        validated_data.pop("was", None)
        with transaction.atomic():
            return super().create(validated_data)

    def update(self, instance: Study, validated_data: dict[str, Any]) -> Study:
        return studies.change(instance, validated_data)

    def save(self, **extra: Any) -> Study:
        try:
            return super().save(**extra)
        except IntegrityError as error:
            raise Conflict("Another study has just taken this name.") from error


class StudyViewSet(viewsets.ModelViewSet[Study]):
    """Your studies, those shared with you, and the starter studies."""

    queryset = Study.objects.all()
    serializer_class = StudySerializer
    permission_classes = [OwnerMayChange]
    lookup_field = "slug"
    lookup_value_regex = "[-a-zA-Z0-9_]+"
    http_method_names = ["get", "head", "options", "post", "patch", "delete"]

    def get_queryset(self) -> QuerySet[Study]:
        visible = Study.visible_to(self.request.user)
        return visible.select_related("owner").prefetch_related("shared_with").order_by("-id")

    def perform_create(self, serializer: Any) -> None:
        serializer.save(owner=self.request.user)

    def perform_destroy(self, instance: Study) -> None:
        studies.remove(instance)


class PreviewView(StudyView):
    readers_may_post = True

    @extend_schema(request=None, responses={201: SessionSerializer})
    def post(self, request: Request, slug: str) -> Response:
        """Start a session that counts nowhere. Go on with the volunteer's routes."""
        return reply(starting.start(self.study, origin=Origin.PREVIEW)[0], 201)


class StopSerializer(serializers.Serializer[Any]):
    where = serializers.CharField()
    sessions = serializers.IntegerField()


class DashboardSerializer(serializers.Serializer[Any]):
    origin = serializers.CharField()
    started = serializers.IntegerField()
    finished = serializers.IntegerField()
    excluded = serializers.IntegerField()
    median_seconds = serializers.FloatField(allow_null=True)
    split_half = serializers.FloatField(allow_null=True, help_text="The mean over the sets.")
    alpha = serializers.FloatField(allow_null=True, help_text="Krippendorff's; the mean over the sets.")
    raters_needed = serializers.IntegerField(allow_null=True, help_text="Null without a target.")
    stops = StopSerializer(many=True, help_text="Where volunteers gave up.")


class DashboardView(StudyView):
    @extend_schema(parameters=[ORIGIN_PARAMETER], responses=DashboardSerializer)
    def get(self, request: Request, slug: str) -> Response:
        return Response(dashboard.figures(self.study, origin_of(request)))


class SimulationSerializer(serializers.Serializer[Any]):
    volunteers = serializers.IntegerField(
        default=5, min_value=1, max_value=MOST_SIMULATED, help_text="A set."
    )
    seed = serializers.IntegerField(default=0, min_value=0, max_value=MOST_INTEGER)


class SimulationView(StudyView):
    @extend_schema(request=SimulationSerializer, responses={202: JobSerializer})
    def post(self, request: Request, slug: str) -> Response:
        """Let simulated volunteers rank every set. Their data is marked and kept apart."""
        body = checked(SimulationSerializer, request.data)
        # Counted now, so that a job that runs twice does not bring twice as many.
        first = self.study.sets.filter(sessions__origin=Origin.SIMULATED).aggregate(last=Max("sessions"))
        return self.start_job("research.simulate", **body, after=first["last"] or 0)
