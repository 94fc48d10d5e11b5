"""The routes of a study of conditions: its scenes, its results, and what would sharpen them."""

from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from imaging.errors import InputError
from jobs.api import JobSerializer
from ranking.errors import Conflict
from ranking.models import Origin
from ranking.volunteering.serializers import checked
from research import uploads
from research.api import condition_replies as replies
from research.api.scope import ORIGIN_PARAMETER, StudyView, origin_of
from research.api.sets import ArchiveSerializer
from research.conditions import metrics, planning, reading, results, scenes
from research.intervals_chart import conditions_chart
from scoring.api import download
from scoring.runs import charts

MEDIA_TYPES = charts.MEDIA_TYPES | {"pdf": "application/pdf"}


class ConditionsView(StudyView):
    pagination_class = None

    def initial(self, request: Any, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        scenes.require_conditions(self.study)


class SceneUploadView(ConditionsView):
    parser_classes = [MultiPartParser]

    @extend_schema(request=ArchiveSerializer, responses={202: JobSerializer})
    def post(self, request: Request, slug: str) -> Response:
        """Add the scenes of a ZIP with a folder a condition. The job's result lists what was left out."""
        upload = uploads.keep(checked(ArchiveSerializer, request.data)["file"], reading.MOST_BYTES)
        return self.start_job("research.add_scenes", upload=upload)


class ResultsView(ConditionsView):
    @extend_schema(parameters=[ORIGIN_PARAMETER], responses=replies.ResultsSerializer)
    def get(self, request: Request, slug: str) -> Response:
        """Each condition's score, the tests of all pairs, and how well the metrics agree with the answers."""
        found = results.described(self.study, origin_of(request))
        return Response(replies.ResultsSerializer(found | {"verdict": scenes.verdict(self.study)}).data)

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, slug: str) -> Response:
        """Fit again, with the model that is active now. New answers need no such request."""
        return Response(JobSerializer(results.request_fit(self.study)).data, status=202)


class ResultsFileView(ConditionsView):
    @extend_schema(
        parameters=[ORIGIN_PARAMETER, OpenApiParameter("extension", str, "path", enum=list(MEDIA_TYPES))],
        responses={(200, media.split(";")[0]): OpenApiTypes.BINARY for media in MEDIA_TYPES.values()},
    )
    def get(self, request: Request, slug: str, extension: str) -> HttpResponse:
        """The figure, or as CSV the table."""
        origin = origin_of(request)
        found: Any = results.of(self.study, origin)
        if not found["conditions"]:
            raise Conflict("No finished sitting counts yet, so there are no results.", "no_results")
        simulated = origin == Origin.SIMULATED
        found["conditions"] = [
            {**replies.ConditionSerializer(row).data, "origin": origin} for row in found["conditions"]
        ]
        content = conditions_chart(found, "Simulated volunteers" * simulated).render(extension)
        name = f"{self.study.slug}{'-simulated' * simulated}.{extension}"
        return download(content, name, MEDIA_TYPES[extension])


class PlanRequestSerializer(serializers.Serializer[Any]):
    difference = serializers.FloatField(
        required=False,
        help_text="The true difference to find, in JOD. Needed unless two conditions are named.",
    )
    one = serializers.CharField(required=False, help_text="With `other`: plan from the answers so far.")
    other = serializers.CharField(required=False)


class PlanView(ConditionsView):
    @extend_schema(parameters=[PlanRequestSerializer, ORIGIN_PARAMETER], responses=replies.PlanSerializer)
    def get(self, request: Request, slug: str) -> Response:
        """How many raters, or scenes, it would take to separate two conditions."""
        asked = checked(PlanRequestSerializer, request.query_params.dict())
        return Response(planning.plan(self.study, origin_of(request), **asked))


class MetricsSerializer(serializers.Serializer[Any]):
    file = serializers.FileField(
        help_text="A table with the columns scene and condition, and one for each metric."
    )
    lower_is_better = serializers.ListField(
        child=serializers.CharField(allow_blank=True),
        default=list,
        help_text="Metrics for which lower is better. One entry may name several, separated by semicolons.",
    )


class MetricsView(ConditionsView):
    parser_classes = [MultiPartParser]

    @extend_schema(request=MetricsSerializer, responses=replies.MetricsReadSerializer)
    def post(self, request: Request, slug: str) -> Response:
        """Set your own metrics against the answers, in place of any earlier table."""
        body = checked(MetricsSerializer, request.data)
        if body["file"].size > metrics.MOST_BYTES:
            raise InputError(f"The table is larger than the limit of {metrics.MOST_BYTES // 2**20} MiB.")
        lower = [
            name.strip() for entry in body["lower_is_better"] for name in entry.split(";") if name.strip()
        ]
        read = metrics.replace_own(self.study, body["file"], lower)
        results.request_fit(self.study)
        return Response(read)

    @extend_schema(responses={204: None})
    def delete(self, request: Request, slug: str) -> Response:
        metrics.remove_own(self.study)
        results.request_fit(self.study)
        return Response(status=204)
