"""Reading a study's sets, and the three ways to add one."""

from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import generics, mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from imaging.errors import InputError
from jobs.api import JobSerializer
from ranking import ruler, sets
from ranking.access import require_editable
from ranking.api import png_response
from ranking.models import Image, ImageSet, Rating
from ranking.views import data_url
from ranking.volunteering.serializers import MOST_INTEGER, checked
from research import dashboard, synthetic_sets, uploaded_sets, uploads
from research.api.scope import ORIGIN_PARAMETER, StudyView, origin_of, within_sight
from research.conditions import scenes
from research.models import Scene
from synthesis.fonts import DEFAULT_FONT, MAX_FONT_BYTES, bundled_fonts, load_font
from synthesis.sets import SET_KINDS, SET_SIZE, TOP_LEVEL

MOST_CHARACTERS = 64
PREVIEWED_CHARACTERS = 3


class SetSerializer(serializers.ModelSerializer[ImageSet]):
    tied = serializers.SerializerMethodField(help_text="Whether its labels are on the ruler's scale.")
    details = serializers.SerializerMethodField(
        help_text="How it was made. `collection` is given to the study's owner and admins only."
    )

    class Meta:
        model = ImageSet
        fields = ["id", "name", "source", "details", "held_out", "raters", "raters_needed", "tied"]

    def get_details(self, image_set: ImageSet) -> dict[str, Any]:
        request = self.context.get("request")
        if "collection" not in image_set.details or (request and image_set.study.editable_by(request.user)):
            return image_set.details
        return {key: value for key, value in image_set.details.items() if key != "collection"}

    def get_tied(self, image_set: ImageSet) -> bool:
        return image_set.pk in self._tied

    @cached_property
    def _tied(self) -> set[int]:
        """Read once for a whole list."""
        return set(ruler.tied_sets().values_list("pk", flat=True))


class IntervalSerializer(serializers.Serializer[Any]):
    score = serializers.FloatField()
    low = serializers.FloatField(allow_null=True)
    high = serializers.FloatField(allow_null=True)


class LabelSerializer(IntervalSerializer):
    raters = serializers.IntegerField()
    removed = serializers.IntegerField()


class LabelledImageSerializer(serializers.ModelSerializer[Image]):
    label = LabelSerializer(allow_null=True)  # type: ignore[assignment]
    scale = IntervalSerializer(allow_null=True, help_text="In just-objectionable differences.")

    class Meta:
        model = Image
        fields = [
            "id",
            "position",
            "name",
            "kind",
            "level",
            "estimate",
            "label",
            "scale",
            "details",
            "condition",
        ]


class RatingSerializer(serializers.ModelSerializer[Rating]):
    excluded = serializers.BooleanField(source="session.excluded")

    class Meta:
        model = Rating
        fields = ["session", "image", "score", "source", "dropped", "excluded"]


class SetListView(StudyView, generics.ListAPIView[ImageSet]):
    queryset = ImageSet.objects.all()
    serializer_class = SetSerializer

    def get_queryset(self) -> QuerySet[ImageSet]:
        return self.study.sets.defer("crowd", "summary")


class PointSerializer(serializers.Serializer[Any]):
    x = serializers.FloatField(
        min_value=0, max_value=100, help_text="Per cent of the page's width, from its left."
    )
    y = serializers.FloatField(min_value=0, max_value=100, help_text="Per cent of its height, from its top.")


class SetViewSet(mixins.RetrieveModelMixin, mixins.DestroyModelMixin, viewsets.GenericViewSet[ImageSet]):
    queryset = ImageSet.objects.all()
    serializer_class = SetSerializer

    def get_queryset(self) -> QuerySet[ImageSet]:
        return within_sight(self.request, self.queryset)

    def perform_destroy(self, instance: ImageSet) -> None:
        require_editable(instance.study, self.request.user)
        sets.remove_set(instance)

    @extend_schema(parameters=[ORIGIN_PARAMETER], responses=LabelledImageSerializer(many=True))
    @action(detail=True, pagination_class=None)
    def images(self, request: Request, pk: str) -> Response:
        """The images with their labels and scale values, best first. A set has 100 at most."""
        image_set = self.get_object()
        return Response(
            dashboard.images_of(image_set, origin_of(request), image_set.study.editable_by(request.user))
        )

    @extend_schema(parameters=[ORIGIN_PARAMETER], responses=RatingSerializer(many=True))
    @action(detail=True)
    def ratings(self, request: Request, pk: str) -> Response:
        rows: Any = Rating.objects.filter(
            image__image_set=self.get_object(), session__origin=origin_of(request)
        )
        page = self.paginate_queryset(rows.select_related("session").order_by("id"))
        return self.get_paginated_response(RatingSerializer(page, many=True).data)

    def _movable(self) -> Scene:
        image_set = self.get_object()
        require_editable(image_set.study, self.request.user)
        return scenes.movable(image_set)

    @extend_schema(responses={(200, "image/jpeg"): OpenApiTypes.BINARY})
    @action(detail=True)
    def page(self, request: Request, pk: str) -> HttpResponse:
        """The whole page that a scene's passage was found on, reduced."""
        return HttpResponse(bytes(self._movable().preview), content_type="image/jpeg")

    @extend_schema(request=PointSerializer, responses={202: JobSerializer})
    @action(detail=True, methods=["post"])
    def passage(self, request: Request, pk: str) -> Response:
        """Centre a scene's passage on another point, in every condition."""
        job = scenes.request_move(
            self._movable().image_set, request.user, **checked(PointSerializer, request.data)
        )
        return Response(JobSerializer(job).data, status=202)


class ImageView(APIView):
    @extend_schema(responses={(200, "image/png"): OpenApiTypes.BINARY})
    def get(self, request: Request, id: int) -> HttpResponse:
        images = within_sight(request, Image.objects.all(), "image_set__study")
        return png_response(get_object_or_404(images, pk=id).png)


class SynthesisSerializer(serializers.Serializer[Any]):
    characters = serializers.CharField(max_length=MOST_CHARACTERS, help_text="Each makes a set.")
    kind = serializers.ChoiceField(SET_KINDS)
    font = serializers.CharField(default=DEFAULT_FONT, help_text="The name of a bundled font.")
    font_file = serializers.FileField(required=False, help_text="TrueType or OpenType, in place of `font`.")
    images = serializers.IntegerField(
        default=SET_SIZE, min_value=sets.LEAST_IMAGES, max_value=sets.MOST_IMAGES
    )
    top_level = serializers.FloatField(
        required=False,
        allow_null=True,
        min_value=0.05,
        max_value=1,
        help_text="Levels run evenly from 0 to this.",
    )
    seed = serializers.IntegerField(default=0, min_value=0, max_value=MOST_INTEGER)

    def validate_font(self, name: str) -> str:
        if name not in bundled_fonts():  # anything else would be read as a path on the server
            raise serializers.ValidationError(f"The bundled fonts are {', '.join(bundled_fonts())}.")
        return name

    def validate(self, data: dict[str, Any]) -> dict[str, Any]:
        """Gives the arguments of `draw_sets`."""
        file, count = data.pop("font_file", None), data.pop("images")
        top = data.pop("top_level", None) or TOP_LEVEL[data["kind"]]
        try:
            data["font"] = load_font(file.read(MAX_FONT_BYTES + 1) if file else data["font"])
        except InputError as error:
            raise serializers.ValidationError({"font_file": str(error)}) from error
        return data | {"levels": [top * n / (count - 1) for n in range(count)]}


class SynthesisView(StudyView):
    parser_classes = [*StudyView.parser_classes, MultiPartParser]
    pagination_class = None

    @extend_schema(request=SynthesisSerializer, responses={201: SetSerializer(many=True)})
    def post(self, request: Request, slug: str) -> Response:
        """Add a synthetic set for each character."""
        made = synthetic_sets.add_synthetic_sets(self.study, **checked(SynthesisSerializer, request.data))
        return Response(SetSerializer(made, many=True).data, status=201)


class DrawnSetSerializer(serializers.Serializer[Any]):
    character = serializers.CharField()
    images = serializers.ListField(child=serializers.CharField(), help_text="As data URLs.")


class SynthesisPreviewView(SynthesisView):
    @extend_schema(request=SynthesisSerializer, responses=DrawnSetSerializer(many=True))
    def post(self, request: Request, slug: str) -> Response:
        """Draw the first three of those sets without storing them."""
        body = checked(SynthesisSerializer, request.data)
        body["characters"] = "".join(body["characters"].split())[:PREVIEWED_CHARACTERS]
        return Response(
            [
                {"character": character, "images": [data_url(i.png) for i in images]}
                for character, images in synthetic_sets.draw_sets(**body).items()
            ]
        )


class ArchiveSerializer(serializers.Serializer[Any]):
    file = serializers.FileField(help_text="A ZIP file.")


class SetUploadView(StudyView):
    parser_classes = [MultiPartParser]

    @extend_schema(request=ArchiveSerializer, responses={202: JobSerializer})
    def post(self, request: Request, slug: str) -> Response:
        """Add a set for each folder of images in a ZIP."""
        sets.require_method(self.study, ImageSet.Source.UPLOAD)
        upload = uploads.keep(checked(ArchiveSerializer, request.data)["file"], uploaded_sets.MOST_BYTES)
        return self.start_job("research.add_uploaded_sets", upload=upload)
