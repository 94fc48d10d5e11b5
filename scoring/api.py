from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, permissions, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from jobs.api import JobSerializer
from jobs.models import Job
from ranking.models import Study
from ranking.stale_forms import WasField
from ranking.volunteering.serializers import MOST_INTEGER, checked
from scoring.models import ApprovedLabel, ModelVersion, PassageAnswers
from scoring.runs import charts, evaluation, training, training_curves, training_labels, versions

ADMIN = [permissions.IsAdminUser]
EXTENSION = "(?P<extension>svg|png|csv)"
chart_schema = extend_schema(
    parameters=[OpenApiParameter("extension", str, "path", enum=list(charts.MEDIA_TYPES))],
    responses={(200, media.split(";")[0]): OpenApiTypes.BINARY for media in charts.MEDIA_TYPES.values()},
)


def download(content: bytes | memoryview, name: str, media_type: str) -> HttpResponse:
    """`name` must be plain ASCII without quotes."""
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return HttpResponse(bytes(content), content_type=media_type, headers=headers)


class VersionSerializer(serializers.ModelSerializer[ModelVersion]):
    class Meta:
        model = ModelVersion
        fields = [
            "number",
            "name",
            "active",
            "calibrated",
            "trigger",
            "verdict",
            "created_at",
            "card",
            "predates_calibration",
            "subject",
            "appearance_calibrated",
            "appearance_card",
            "status",
        ]


class SubjectSerializer(serializers.Serializer[Any]):
    subject = serializers.ChoiceField(
        Study.Subject.choices,
        default=training.CHARACTERS,
        help_text="`characters` for the letter score, `passages` for appearance.",
    )


class RunRequestSerializer(SubjectSerializer):
    include_simulated = serializers.BooleanField(default=False)
    seed = serializers.IntegerField(default=0, min_value=0, max_value=MOST_INTEGER)


class ApprovalSerializer(serializers.Serializer[Any]):
    approved = serializers.IntegerField(help_text="Labels in the frozen set.")
    approved_at = serializers.DateTimeField(allow_null=True)
    answers = serializers.IntegerField(help_text="Pair answers in the frozen set.")
    outdated = serializers.BooleanField(help_text="Whether they were approved under 0.1.0, and test nothing.")
    approvable = serializers.IntegerField(help_text="Labels that an approval would freeze now.")
    passage_answers = serializers.IntegerField(help_text="Answers about passages that are frozen.")
    passages_approved_at = serializers.DateTimeField(allow_null=True)


class WasActiveSerializer(serializers.Serializer[Any]):
    was = WasField()


class VersionViewSet(viewsets.ReadOnlyModelViewSet[ModelVersion]):
    """Model versions, newest first."""

    queryset = ModelVersion.objects.defer("file")
    serializer_class = VersionSerializer
    lookup_field = "number"

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(detail=True)
    def file(self, request: Request, number: str) -> HttpResponse:
        """The model file, for `glyphrank score --model`."""
        version = self.get_object()
        return download(version.file, f"glyphrank-{version.number}.npz", "application/octet-stream")

    @chart_schema
    @action(detail=True, url_path=f"curves/{EXTENSION}")
    def curves(self, request: Request, number: str, extension: str) -> HttpResponse:
        """The curves over their labels."""
        content = charts.curves_chart(self.get_object().card["curves"]).render(extension)
        return download(content, f"curves.{extension}", charts.MEDIA_TYPES[extension])

    @extend_schema(request=WasActiveSerializer)
    @action(detail=True, methods=["post"], permission_classes=ADMIN)
    def activate(self, request: Request, number: str) -> Response:
        """Put this version into service."""
        version = self.get_object()
        versions.activate_unless_changed(version, **checked(WasActiveSerializer, request.data))
        return Response(VersionSerializer(version).data)


class RollBackView(APIView):
    permission_classes = ADMIN

    @extend_schema(request=WasActiveSerializer, responses=VersionSerializer, tags=["models"])
    def post(self, request: Request) -> Response:
        """Put back the version that the active one replaced."""
        version = versions.roll_back(**checked(WasActiveSerializer, request.data))
        return Response(VersionSerializer(version).data)


class CurvesView(APIView):
    @chart_schema
    @extend_schema(tags=["models"])
    def get(self, request: Request, extension: str) -> HttpResponse:
        """The curves that people's answers give just now, with their bands, beside the assumed ones."""
        content = charts.curves_chart(training_curves.latest()["curves"]).render(extension)
        return download(content, f"curves.{extension}", charts.MEDIA_TYPES[extension])


class RunViewSet(mixins.ListModelMixin, viewsets.GenericViewSet[Job]):
    """Training runs, newest first. Each is a job: follow and cancel it there."""

    queryset = Job.objects.filter(kind=training.JOB).order_by("-id")
    serializer_class = JobSerializer
    permission_classes = ADMIN

    @extend_schema(request=RunRequestSerializer, responses={202: JobSerializer})
    def create(self, request: Request) -> Response:
        job = training.request_run(request.user, **checked(RunRequestSerializer, request.data))
        return Response(JobSerializer(job).data, status=202)


def approval() -> dict[str, Any]:
    frozen, labels = evaluation.approved(), ApprovedLabel.objects.count()
    passages = PassageAnswers.objects.filter(approved=True).first()
    return {
        "approved": labels,
        "answers": frozen.answers if frozen else 0,
        "outdated": bool(labels and not frozen),
        "approved_at": ApprovedLabel.objects.values_list("approved_at", flat=True).first(),
        "approvable": len(training_labels.approvable()),
        "passage_answers": sum(count for *_, count in passages.pairs) if passages else 0,
        "passages_approved_at": passages.made_at if passages else None,
    }


@extend_schema(responses=ApprovalSerializer, tags=["models"])
class ApprovalView(APIView):
    """The frozen labels that a model must pass on to go into service by itself."""

    permission_classes = ADMIN

    def get(self, request: Request) -> Response:
        return Response(ApprovalSerializer(approval()).data)

    @extend_schema(request=SubjectSerializer)
    def post(self, request: Request) -> Response:
        """Freeze one subject's held-out labels and pair answers as they are now."""
        training.approve(**checked(SubjectSerializer, request.data))
        return self.get(request)
