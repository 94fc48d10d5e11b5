"""The routes of one page, below its collection's."""

from typing import Any

from django.http.response import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import generics, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from imaging.errors import InputError
from ranking.volunteering.serializers import checked
from scoring.collections import replies
from scoring.collections.intake import rescans
from scoring.collections.models import Collection, Page
from scoring.collections.review import decisions
from scoring.collections.serializers import (
    AttachSerializer,
    LimitSerializer,
    NewScanSerializer,
    PageChangeSerializer,
    PageDetailSerializer,
    asked,
)

_PAGE = r"pages/(?P<page_id>[0-9]{1,18})"
_PAGE_ID = OpenApiParameter("page_id", int, OpenApiParameter.PATH)


def _picture_schema(*kinds: str) -> Any:
    return extend_schema(
        parameters=[_PAGE_ID], responses={(200, f"image/{kind}"): OpenApiTypes.BINARY for kind in kinds}
    )


class PageRoutes(viewsets.GenericViewSet[Collection]):
    def _page(self) -> Page:
        return generics.get_object_or_404(self.get_object().pages, pk=self.kwargs["page_id"])

    def _limit(self, page: Page) -> float:
        return asked(LimitSerializer, self.request, page.collection)["error_limit"]

    def _picture(self, name: str) -> HttpResponseBase:
        page = self._page()
        return replies.picture(self.request, getattr(page, name), page.pk)

    @extend_schema(parameters=[_PAGE_ID, LimitSerializer], responses=PageDetailSerializer)
    @action(detail=True, url_path=_PAGE)
    def page(self, request: Request, pk: str, page_id: str) -> Response:
        """A page with its defects' regions, its worst characters and its classic metrics."""
        page = self._page()
        return _detail(page, self._limit(page))

    @extend_schema(
        parameters=[_PAGE_ID, LimitSerializer], request=PageChangeSerializer, responses=PageDetailSerializer
    )
    @page.mapping.patch
    def decide(self, request: Request, pk: str, page_id: str) -> Response:
        """Keep a page, mark it for a rescan, or take the decision back. What is left out stays as it is."""
        page = self._page()
        limit, changes = self._limit(page), checked(PageChangeSerializer, request.data)
        decisions.decide_one(page, request.user, **changes)
        return _detail(self._page(), limit)

    @extend_schema(parameters=[_PAGE_ID], responses={204: None})
    @page.mapping.delete
    def remove(self, request: Request, pk: str, page_id: str) -> Response:
        """Delete this scan for good. The other scans of its page stay."""
        rescans.remove(self._page())
        return Response(status=204)

    @extend_schema(parameters=[_PAGE_ID], request=AttachSerializer, responses=PageDetailSerializer)
    @action(detail=True, methods=["post"], url_path=f"{_PAGE}/attach")
    def attach(self, request: Request, pk: str, page_id: str) -> Response:
        """Make this a new scan of another page of the collection."""
        scan = self._page()
        other = scan.collection.pages.filter(pk=checked(AttachSerializer, request.data)["to"]).first()
        if other is None:
            raise InputError("The collection has no such page. It may have been removed.")
        rescans.attach(scan, other)
        return _detail(self._page(), scan.collection.limit)

    @extend_schema(
        parameters=[_PAGE_ID],
        request={"multipart/form-data": NewScanSerializer},
        responses={201: PageDetailSerializer},
    )
    @action(detail=True, methods=["post"], url_path=f"{_PAGE}/rescans")
    def rescans(self, request: Request, pk: str, page_id: str) -> Response:
        """Add a new scan of the page. It gets a row of its own, and waits for a decision."""
        new = rescans.add(self._page(), checked(NewScanSerializer, request.data)["file"])
        return _detail(new, new.collection.limit, 201)

    @extend_schema(parameters=[_PAGE_ID], request=None, responses=PageDetailSerializer)
    @action(detail=True, methods=["post"], url_path=f"{_PAGE}/detach")
    def detach(self, request: Request, pk: str, page_id: str) -> Response:
        """Make a page of its own of a scan that was taken for another page's rescan."""
        rescans.detach(self._page())
        page = self._page()
        return _detail(page, page.collection.limit)

    @_picture_schema("png", "jpeg")
    @action(detail=True, url_path=f"{_PAGE}/picture")
    def picture(self, request: Request, pk: str, page_id: str) -> HttpResponseBase:
        """The scan at its full size."""
        return self._picture("picture")

    @_picture_schema("webp")
    @action(detail=True, url_path=f"{_PAGE}/thumbnail")
    def thumbnail(self, request: Request, pk: str, page_id: str) -> HttpResponseBase:
        return self._picture("thumbnail")

    @_picture_schema("png")
    @action(detail=True, url_path=f"{_PAGE}/overlay")
    def overlay(self, request: Request, pk: str, page_id: str) -> HttpResponseBase:
        """The upright page, with each character coloured by its score and the defects marked."""
        return self._picture("overlay")

    @_picture_schema("png")
    @action(detail=True, url_path=f"{_PAGE}/layer")
    def layer(self, request: Request, pk: str, page_id: str) -> HttpResponseBase:
        """The coloured characters alone, to be stretched over the picture."""
        return self._picture("layer")


def _detail(page: Page, limit: float, status: int = 200) -> Response:
    return Response(PageDetailSerializer(page, context={"error_limit": limit}).data, status)
