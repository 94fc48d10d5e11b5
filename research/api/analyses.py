from collections.abc import Callable
from functools import cache, cached_property

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import generics, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from jobs.api import JobSerializer
from ranking.models import Study
from ranking.volunteering.serializers import checked
from research.analyses import TITLES, data_digest
from research.api.scope import ORIGIN_PARAMETER, OriginSerializer, StudyView, origin_of, within_sight
from research.models import Analysis
from scoring.api import EXTENSION, chart_schema, download
from scoring.runs.charts import MEDIA_TYPES


class AnalysisSerializer(serializers.ModelSerializer[Analysis]):
    title = serializers.SerializerMethodField()
    stale = serializers.SerializerMethodField(
        help_text="Whether the sessions, the labels or the active model have changed since it was drawn."
    )

    class Meta:
        model = Analysis
        fields = ["id", "name", "title", "origin", "created_at", "stale"]

    def get_title(self, analysis: Analysis) -> str:
        return TITLES[analysis.name]

    def get_stale(self, analysis: Analysis) -> bool:
        return analysis.data_digest != self._digest(analysis.study, analysis.origin)

    @cached_property
    def _digest(self) -> Callable[[Study, str], str]:
        """Computed once for a whole list."""
        return cache(data_digest)


@extend_schema_view(get=extend_schema(parameters=[ORIGIN_PARAMETER]))
class AnalysisListView(StudyView, generics.ListAPIView[Analysis]):
    queryset = Analysis.objects.all()
    serializer_class = AnalysisSerializer
    readers_may_post = True

    def get_queryset(self) -> QuerySet[Analysis]:
        return self.study.analyses.filter(origin=origin_of(self.request)).defer(*MEDIA_TYPES)

    @extend_schema(request=OriginSerializer, responses={202: JobSerializer})
    def post(self, request: Request, slug: str) -> Response:
        """Draw the analyses from the data as it is now."""
        return self.start_job("research.analyse", **checked(OriginSerializer, request.data))


class AnalysisViewSet(viewsets.GenericViewSet[Analysis]):
    queryset = Analysis.objects.all()

    def get_queryset(self) -> QuerySet[Analysis]:
        return within_sight(self.request, self.queryset)

    @chart_schema
    @action(detail=True, url_path=EXTENSION)
    def file(self, request: Request, pk: str, extension: str) -> HttpResponse:
        analysis = self.get_object()
        name = f"{analysis.study.slug}-{analysis.origin}-{analysis.name}.{extension}"
        return download(getattr(analysis, extension), name, MEDIA_TYPES[extension])
