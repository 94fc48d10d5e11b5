"""The bodies, parameters and replies of the collections' routes."""

import math
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers as s

from jobs.models import Job
from ranking.access import UsernamesField
from scoring.batch.results import ERROR_LIMIT
from scoring.collections.models import NAME_LENGTH, RESULT_COLUMNS, Collection, Page
from scoring.collections.results import SORTS, worst_of
from scoring.ocr.predictor import TRIAGE


class CollectionSerializer(s.ModelSerializer[Collection]):
    owner = s.CharField(source="owner.username", read_only=True, allow_null=True)
    shared_with = UsernamesField()
    state = s.ChoiceField(Job.State.values, read_only=True)
    progress = s.FloatField(read_only=True)
    message = s.CharField(read_only=True)
    pages = s.IntegerField(source="page_count", read_only=True)
    model = s.CharField(source="version.name", read_only=True)
    calibrated = s.BooleanField(source="version.calibrated", read_only=True)

    class Meta:
        model = Collection
        exclude = ["folder", "version", "stopped", "problem", "error_limit"]
        read_only_fields = ["created_at"]

    def update(self, instance: Collection, validated_data: dict[str, Any]) -> Collection:
        """Only what was sent is written, so that a renaming cannot undo a cancel or a rescore."""
        if "shared_with" in validated_data:
            instance.shared_with.set(validated_data["shared_with"])
        if "name" in validated_data:
            instance.name = validated_data["name"]
            instance.save(update_fields=["name"])
        return instance


class FilesSerializer(s.Serializer[Any]):
    files = s.ListField(
        child=s.FileField(allow_empty_file=True), allow_empty=False, help_text="Scans, or ZIPs of them."
    )


class UploadSerializer(FilesSerializer):
    name = s.CharField(max_length=NAME_LENGTH, required=False, allow_blank=True)


class LimitSerializer(s.Serializer[Any]):
    error_limit = s.FloatField(
        min_value=0, max_value=1, default=ERROR_LIMIT, help_text="The word error rate that you accept."
    )

    def validate_error_limit(self, limit: float) -> float:
        if math.isnan(limit):
            raise s.ValidationError("A valid number is required.")
        return limit


class ChoiceOfPagesSerializer(LimitSerializer):
    sort = s.ChoiceField(SORTS, default="file")
    triage = s.ChoiceField(TRIAGE, default="", allow_blank=True, help_text="Only the pages with this answer.")


class PageSerializer(s.ModelSerializer[Page]):
    page = s.IntegerField(source="number", allow_null=True)
    model = s.CharField(source="version.name", allow_null=True)
    calibrated = s.BooleanField(source="version.calibrated", allow_null=True)
    triage = s.SerializerMethodField()

    class Meta:
        model = Page
        fields = ["id", "file", "page", "waiting", *RESULT_COLUMNS, "model", "calibrated", "triage"]

    @extend_schema_field(s.ChoiceField(TRIAGE, allow_null=True))
    def get_triage(self, page: Page) -> str | None:
        return page.result().triage(self.context["error_limit"])


class WorstCharacterSerializer(s.Serializer[Any]):
    png = s.CharField(help_text="In base64.")
    score = s.FloatField()
    kind = s.CharField()


class PageDetailSerializer(PageSerializer):
    worst = s.SerializerMethodField()
    metrics = s.DictField(child=s.FloatField(allow_null=True))

    class Meta(PageSerializer.Meta):
        fields = [*PageSerializer.Meta.fields, "worst", "metrics"]

    @extend_schema_field(WorstCharacterSerializer(many=True))
    def get_worst(self, page: Page) -> list[dict[str, Any]]:
        return [character._asdict() for character in worst_of(page)]
