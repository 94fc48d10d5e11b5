import base64
from typing import Any

from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import generics, mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from jobs.api import JobSerializer
from ranking.access import require_editable
from ranking.models import ImageSet
from ranking.sets import require_method
from ranking.volunteering.serializers import MOST_INTEGER, checked
from research import proposals
from research.api.scope import StudyView, within_sight
from research.api.sets import SetSerializer
from research.models import Proposal
from scoring.collections.models import Collection


class ProposalSerializer(serializers.ModelSerializer[Proposal]):
    class Meta:
        model = Proposal
        fields = ["id", "collection_name", "uncertainty", "images"]


class ProposalRequestSerializer(serializers.Serializer[Any]):
    collection = serializers.IntegerField(min_value=1, max_value=MOST_INTEGER)
    sets = serializers.IntegerField(default=8, min_value=1, max_value=40)


class AcceptanceSerializer(serializers.Serializer[Any]):
    name = serializers.CharField(max_length=100, default="", allow_blank=True)
    keep = serializers.ListField(
        child=serializers.IntegerField(min_value=0),
        required=False,
        max_length=100,
        help_text="The places, from 0, of the images to keep. All by default.",
    )


class ProposalListView(StudyView, generics.ListAPIView[Proposal]):
    """Sets proposed from scans, first those on which the model is least sure."""

    queryset = Proposal.objects.all()
    serializer_class = ProposalSerializer

    def get_queryset(self) -> QuerySet[Proposal]:
        require_editable(self.study, self.request.user)
        return self.study.proposals.all()

    @extend_schema(request=ProposalRequestSerializer, responses={202: JobSerializer})
    def post(self, request: Request, slug: str) -> Response:
        """Propose sets from a scored collection, in place of the proposals that are waiting."""
        body = checked(ProposalRequestSerializer, request.data)
        require_method(self.study, ImageSet.Source.SCAN)
        if not Collection.visible_to(request.user).filter(pk=body["collection"]).exists():
            raise serializers.ValidationError({"collection": "You have no collection with this number."})
        return self.start_job("research.propose", collection_id=body["collection"], count=body["sets"])


class ProposalViewSet(mixins.DestroyModelMixin, viewsets.GenericViewSet[Proposal]):
    queryset = Proposal.objects.all()
    serializer_class = ProposalSerializer

    def get_queryset(self) -> QuerySet[Proposal]:
        return within_sight(self.request, self.queryset)

    def check_object_permissions(self, request: Request, obj: Proposal) -> None:
        require_editable(obj.study, request.user)

    @extend_schema(responses={(200, "image/png"): OpenApiTypes.BINARY})
    @action(detail=True, url_path=r"images/(?P<number>[0-9]{1,3})")
    def image(self, request: Request, pk: str, number: str) -> HttpResponse:
        """One of its images, counted from 1."""
        images = self.get_object().images
        if not 1 <= int(number) <= len(images):
            raise Http404
        return HttpResponse(base64.b64decode(images[int(number) - 1]["png"]), content_type="image/png")

    @extend_schema(request=AcceptanceSerializer, responses={201: SetSerializer})
    @action(detail=True, methods=["post"])
    def accept(self, request: Request, pk: str) -> Response:
        image_set = proposals.accept(self.get_object(), **checked(AcceptanceSerializer, request.data))
        return Response(SetSerializer(image_set, context={"request": request}).data, status=201)
