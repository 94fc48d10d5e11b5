from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse, Http404, StreamingHttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import generics, viewsets
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from ranking.access import OwnerMayChange
from ranking.serializers import checked
from scoring.collections import results, uploading, work
from scoring.collections.models import Collection, Page
from scoring.collections.serializers import (
    ChoiceOfPagesSerializer,
    CollectionSerializer,
    FilesSerializer,
    LimitSerializer,
    PageDetailSerializer,
    PageSerializer,
    UploadSerializer,
)

_PAGE = r"pages/(?P<page_id>[0-9]{1,18})"
_PAGE_ID = OpenApiParameter("page_id", int, OpenApiParameter.PATH)


class CollectionViewSet(viewsets.ModelViewSet[Collection]):
    """Your uploaded scans, and those shared with you."""

    queryset = Collection.objects.all()
    serializer_class = CollectionSerializer
    permission_classes = [OwnerMayChange]
    parser_classes = [*viewsets.ModelViewSet.parser_classes, MultiPartParser]
    lookup_value_regex = "[0-9]{1,18}"
    http_method_names = ["get", "head", "options", "post", "patch", "delete"]

    def get_queryset(self) -> QuerySet[Collection]:
        return Collection.counted(self.request.user).prefetch_related("shared_with")

    def _reply(self, collection: Collection, status: int) -> Response:
        return Response(CollectionSerializer(self.get_queryset().get(pk=collection.pk)).data, status)

    def _limit(self) -> float:
        return checked(LimitSerializer, self.request.query_params)["error_limit"]

    def _chosen_pages(self, collection: Collection) -> QuerySet[Page]:
        choice = checked(ChoiceOfPagesSerializer, self.request.query_params)
        return results.pages_of(collection, choice["sort"], choice["triage"], choice["error_limit"])

    @extend_schema(request={"multipart/form-data": UploadSerializer}, responses={201: CollectionSerializer})
    def create(self, request: Request) -> Response:
        """Upload scans. Workers score them with the active model."""
        body = checked(UploadSerializer, request.data)
        return self._reply(uploading.create(request.user, body["files"], body.get("name", "")), 201)

    @extend_schema(request={"multipart/form-data": FilesSerializer}, responses={202: CollectionSerializer})
    @action(detail=True, methods=["post"])
    def files(self, request: Request, pk: str) -> Response:
        """Add scans. They are scored with the collection's model, and a cancelled collection goes on."""
        collection = self.get_object()
        uploading.add(collection, checked(FilesSerializer, request.data)["files"])
        return self._reply(collection, 202)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        """Stop scoring. The pages that are done stay."""
        collection = self.get_object()
        work.stop(collection)
        return self._reply(collection, 200)

    @extend_schema(request=None, responses={202: CollectionSerializer})
    @action(detail=True, methods=["post"])
    def rescore(self, request: Request, pk: str) -> Response:
        """Score with the active model every page that it has not scored, and try the failed ones again."""
        collection = self.get_object()
        work.rescore(collection)
        return self._reply(collection, 202)

    @extend_schema(parameters=[ChoiceOfPagesSerializer], responses=PageSerializer(many=True))
    @action(detail=True)
    def pages(self, request: Request, pk: str) -> Response:
        """A row a page, with the fields of `glyphrank score`."""
        chosen: Any = self._chosen_pages(self.get_object())
        rows = self.paginate_queryset(chosen)
        context = {"error_limit": self._limit()}
        return self.get_paginated_response(PageSerializer(rows, many=True, context=context).data)

    @extend_schema(parameters=[_PAGE_ID, LimitSerializer], responses=PageDetailSerializer)
    @action(detail=True, url_path=_PAGE)
    def page(self, request: Request, pk: str, page_id: str) -> Response:
        """A page with its worst characters and its classic metrics."""
        page = generics.get_object_or_404(self.get_object().pages, pk=page_id)
        return Response(PageDetailSerializer(page, context={"error_limit": self._limit()}).data)

    @extend_schema(parameters=[_PAGE_ID], responses={(200, "image/png"): OpenApiTypes.BINARY})
    @action(detail=True, url_path=f"{_PAGE}/overlay")
    def overlay(self, request: Request, pk: str, page_id: str) -> FileResponse:
        """The page, with each character coloured by its score."""
        page = generics.get_object_or_404(self.get_object().pages.exclude(overlay=""), pk=page_id)
        try:
            return FileResponse(
                page.overlay.open(),
                content_type="image/png",
                filename=f"page-{page.pk}.png",
                headers={"Cache-Control": "private, no-cache"},
            )
        except FileNotFoundError as error:
            raise Http404 from error

    @extend_schema(parameters=[ChoiceOfPagesSerializer], responses={(200, "text/csv"): OpenApiTypes.STR})
    @action(detail=True)
    def csv(self, request: Request, pk: str) -> StreamingHttpResponse:
        collection = self.get_object()
        return _download(collection, results.csv_chunks(self._chosen_pages(collection), self._limit()), "csv")

    @extend_schema(parameters=[LimitSerializer], responses={(200, "text/html"): OpenApiTypes.STR})
    @action(detail=True)
    def report(self, request: Request, pk: str) -> StreamingHttpResponse:
        """The report of `glyphrank score --report`, in one file."""
        collection = self.get_object()
        return _download(collection, results.report_chunks(collection, self._limit()), "html")


def _download(collection: Collection, chunks: Iterator[Any], kind: str) -> StreamingHttpResponse:
    name = f"{slugify(collection.name, allow_unicode=True) or 'scans'}.{kind}"
    headers = {"Content-Disposition": content_disposition_header(True, name), "Cache-Control": "private"}
    return StreamingHttpResponse(chunks, content_type=f"text/{kind}; charset=utf-8", headers=headers)
