from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import generics, mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from jobs import queue
from jobs.api import JobSerializer
from ranking.access import require_editable
from ranking.errors import Conflict
from ranking.volunteering.serializers import checked
from research import exports, uploads
from research.api.scope import StudyView, within_sight
from research.api.sets import ArchiveSerializer
from research.exchange import MOST_ARCHIVE_BYTES
from research.models import Export


class ExportSerializer(serializers.ModelSerializer[Export]):
    job = JobSerializer(read_only=True, allow_null=True)

    class Meta:
        model = Export
        exclude = ["study", "owner", "file"]
        read_only_fields = ["size", "created_at"]


def exports_of(request: Any) -> QuerySet[Export]:
    """An export may hold participant ids, so it is for the one who asked for it."""
    return within_sight(request, Export.objects.filter(owner=request.user)).select_related("job")


class ExportListView(StudyView, generics.ListAPIView[Export]):
    """Your exports of the study."""

    queryset = Export.objects.all()
    serializer_class = ExportSerializer
    readers_may_post = True

    def get_queryset(self) -> QuerySet[Export]:
        return exports_of(self.request).filter(study=self.study)

    @extend_schema(responses={202: ExportSerializer})
    def post(self, request: Request, slug: str) -> Response:
        """Start an export. Its file is ready once it has a size."""
        options = checked(ExportSerializer, request.data)
        if options.get("include_participant_ids") or options.get("include_file_names"):
            require_editable(self.study, request.user)
        return Response(
            ExportSerializer(exports.request(self.study, request.user, **options)).data, status=202
        )


class ExportViewSet(mixins.RetrieveModelMixin, mixins.DestroyModelMixin, viewsets.GenericViewSet[Export]):
    queryset = Export.objects.all()
    serializer_class = ExportSerializer

    def get_queryset(self) -> QuerySet[Export]:
        return exports_of(self.request)

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    @action(detail=True)
    def file(self, request: Request, pk: str) -> FileResponse:
        export = self.get_object()
        if not export.file:
            raise Conflict("This export is not ready.", "not_ready")
        name = f"{export.study.slug}.zip"
        return FileResponse(
            export.file.open(), as_attachment=True, filename=name, content_type="application/zip"
        )


class ImportView(APIView):
    parser_classes = [MultiPartParser]

    @extend_schema(request=ArchiveSerializer, responses={202: JobSerializer})
    def post(self, request: Request) -> Response:
        """Restore an export as a study of yours. The job's result names it."""
        upload = uploads.keep(checked(ArchiveSerializer, request.data)["file"], MOST_ARCHIVE_BYTES)
        job = queue.enqueue("research.import", {"upload": upload}, owner=request.user)
        return Response(JobSerializer(job).data, status=202)
