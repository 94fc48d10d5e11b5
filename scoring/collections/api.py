from dataclasses import replace
from typing import Any

from django.db.models import QuerySet
from django.http import StreamingHttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import viewsets
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from ranking.access import OwnerMayChange
from ranking.volunteering.serializers import checked
from scoring.collections.intake import queueing, uploading
from scoring.collections.models import Collection
from scoring.collections.page_api import PageRoutes
from scoring.collections.replies import download
from scoring.collections.review import decisions, limit_sample, rescan_list, results
from scoring.collections.review.filters import URGENCY, Choice
from scoring.collections.review.overview import overview
from scoring.collections.serializers import (
    AddedFilesSerializer,
    BulkDecisionSerializer,
    ChoiceOfPagesSerializer,
    CollectionDetailSerializer,
    CollectionSerializer,
    DecidedSerializer,
    LimitSerializer,
    OverviewSerializer,
    PageSerializer,
    SampleSerializer,
    SkippedFileSerializer,
    UndoSerializer,
    UploadSerializer,
    asked,
)
from scoring.collections.serializers import PageDetailSerializer as PageDetailSerializer

_CSV = {(200, "text/csv"): OpenApiTypes.STR}


class CollectionViewSet(PageRoutes, viewsets.ModelViewSet[Collection]):
    """Your uploaded scans, and those shared with you."""

    queryset = Collection.objects.all()
    serializer_class = CollectionSerializer
    permission_classes = [OwnerMayChange]
    parser_classes = [*viewsets.ModelViewSet.parser_classes, MultiPartParser]
    lookup_value_regex = "[0-9]{1,18}"
    http_method_names = ["get", "head", "options", "post", "patch", "delete"]

    def get_queryset(self) -> QuerySet[Collection]:
        return Collection.counted(self.request.user).prefetch_related("shared_with")

    def get_serializer_class(self) -> type[CollectionSerializer]:
        return CollectionSerializer if self.action == "list" else CollectionDetailSerializer

    def _reply(self, collection: Collection, status: int) -> Response:
        return Response(CollectionDetailSerializer(self.get_queryset().get(pk=collection.pk)).data, status)

    def _chosen(
        self, serializer: type[LimitSerializer] = ChoiceOfPagesSerializer
    ) -> tuple[Collection, Choice]:
        collection = self.get_object()
        return collection, Choice(**asked(serializer, self.request, collection))

    @extend_schema(
        request={"multipart/form-data": UploadSerializer}, responses={201: CollectionDetailSerializer}
    )
    def create(self, request: Request) -> Response:
        """Upload scans. Workers score them with the active model."""
        body = checked(UploadSerializer, request.data)
        return self._reply(uploading.create(request.user, body["files"], body.get("name", "")), 201)

    @extend_schema(
        request={"multipart/form-data": AddedFilesSerializer}, responses={202: CollectionDetailSerializer}
    )
    @action(detail=True, methods=["post"])
    def files(self, request: Request, pk: str) -> Response:
        """Add scans. They are scored with the collection's model, and a cancelled collection goes on."""
        collection = self.get_object()
        body = checked(AddedFilesSerializer, request.data)
        uploading.add(collection, body["files"], body["as_new"])
        return self._reply(collection, 202)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        """Stop scoring. The pages that are done stay."""
        collection = self.get_object()
        queueing.stop(collection)
        return self._reply(collection, 200)

    @extend_schema(request=None, responses={202: CollectionDetailSerializer})
    @action(detail=True, methods=["post"])
    def rescore(self, request: Request, pk: str) -> Response:
        """Score with the active model each page that it has not scored, that failed, or lacks a field."""
        collection = self.get_object()
        queueing.rescore(collection)
        return self._reply(collection, 202)

    @extend_schema(parameters=[ChoiceOfPagesSerializer], responses=PageSerializer(many=True))
    @action(detail=True)
    def pages(self, request: Request, pk: str) -> Response:
        """A row a scan, with the fields of `glyphrank score` and its decision."""
        collection, choice = self._chosen()
        chosen: Any = choice.pages(collection)
        context = {"error_limit": choice.error_limit}
        rows = PageSerializer(self.paginate_queryset(chosen), many=True, context=context)
        return self.get_paginated_response(rows.data)

    @extend_schema(parameters=[LimitSerializer], responses=OverviewSerializer)
    @action(detail=True)
    def summary(self, request: Request, pk: str) -> Response:
        """What is wrong with the batch as a whole, and how far its review has come."""
        collection, choice = self._chosen(LimitSerializer)
        return Response(OverviewSerializer(overview(collection, choice.error_limit)).data)

    @extend_schema(
        parameters=[ChoiceOfPagesSerializer], request=BulkDecisionSerializer, responses=DecidedSerializer
    )
    @action(detail=True, methods=["post"])
    def decisions(self, request: Request, pk: str) -> Response:
        """Decide all the pages under a filter. Superseded scans are left as they are."""
        collection, choice = self._chosen()
        chosen, body = (
            replace(choice, latest=True).pages(collection),
            checked(BulkDecisionSerializer, request.data),
        )
        return Response({"pages": decisions.decide_all(collection, chosen, request.user, **body)})

    @extend_schema(request=UndoSerializer, responses=DecidedSerializer)
    @action(detail=True, methods=["post"])
    def undo(self, request: Request, pk: str) -> Response:
        """Take back a decision of yours. A page that has been decided again since stays as it is."""
        collection, body = self.get_object(), checked(UndoSerializer, request.data)
        return Response({"pages": decisions.undo(collection, request.user, **body)})

    @extend_schema(responses=SkippedFileSerializer(many=True))
    @action(detail=True)
    def skipped(self, request: Request, pk: str) -> Response:
        """Every uploaded file that gave no page, with the reason."""
        files: Any = self.get_object().skipped()
        return self.get_paginated_response(
            SkippedFileSerializer(self.paginate_queryset(files), many=True).data
        )

    @extend_schema(responses=SampleSerializer)
    @action(detail=True)
    def sample(self, request: Request, pk: str) -> Response:
        """The pages to decide with the verdict hidden, and the error limit that agrees best so far."""
        return Response(limit_sample.outcome(self.get_object()))

    @extend_schema(request=None, responses={201: SampleSerializer})
    @sample.mapping.post
    def draw_sample(self, request: Request, pk: str) -> Response:
        """Draw a new sample from across the collection's range."""
        collection = self.get_object()
        limit_sample.draw(collection)
        return Response(limit_sample.outcome(collection), 201)

    @extend_schema(parameters=[ChoiceOfPagesSerializer], responses=_CSV)
    @action(detail=True)
    def csv(self, request: Request, pk: str) -> StreamingHttpResponse:
        collection, choice = self._chosen()
        return download(collection, results.csv_chunks(choice.pages(collection), choice.error_limit), "csv")

    @extend_schema(parameters=[ChoiceOfPagesSerializer], responses=_CSV)
    @action(detail=True, url_path="list")
    def rescan_list(self, request: Request, pk: str) -> StreamingHttpResponse:
        """The list to take to the scanner. Ask with `decision=rescan` for the pages that are marked."""
        collection, choice = self._chosen()
        pages = rescan_list.pages_of(collection, choice)
        return download(collection, rescan_list.csv_chunks(pages, choice.error_limit), "csv", "-list")

    @extend_schema(parameters=[ChoiceOfPagesSerializer], responses={(200, "text/html"): OpenApiTypes.STR})
    @action(detail=True)
    def report(self, request: Request, pk: str) -> StreamingHttpResponse:
        """The report of `glyphrank score --report`, in one file, with the most urgent pages first."""
        collection, choice = self._chosen()
        pages = replace(choice, sort=URGENCY).pages(collection)
        return download(collection, results.report_chunks(collection, choice.error_limit, pages), "html")
