"""The bodies, parameters and replies of the collections' routes."""

import math
from typing import Any

from django.db import transaction
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers as s

from jobs.models import Job
from ranking.access import UsernamesField
from ranking.stale_forms import WasField, merged
from scoring.batch.results import ERROR_LIMIT
from scoring.collections.intake import queueing
from scoring.collections.models import (
    KEY_LENGTH,
    NAME_LENGTH,
    NOTE_LENGTH,
    RESULT_COLUMNS,
    Collection,
    Decision,
    Page,
    SkippedFile,
)
from scoring.collections.review.filters import DECISIONS, SORTS
from scoring.collections.review.results import worst_of
from scoring.ocr.predictor import TRIAGE
from scoring.runs import versions
from scoring.verdict import DEFECTS

_MOST_SKIPPED = 500  # in a collection's reply: as many as an upload can have outside its ZIPs
_MOST_ID = 2**63 - 1


class RateField(s.FloatField):
    def __init__(self, **options: Any) -> None:
        super().__init__(min_value=0, max_value=1, **options)

    def to_internal_value(self, data: Any) -> float:
        if math.isnan(rate := super().to_internal_value(data)):
            self.fail("invalid")
        return rate


class CollectionSerializer(s.ModelSerializer[Collection]):
    owner = s.CharField(source="owner.username", read_only=True, allow_null=True)
    shared_with = UsernamesField()
    was = WasField()
    state = s.ChoiceField(Job.State.values, read_only=True)
    progress = s.FloatField(read_only=True)
    message = s.CharField(read_only=True)
    pages = s.IntegerField(source="page_count", read_only=True)
    model = s.CharField(source="version.name", read_only=True)
    calibrated = s.BooleanField(source="version.calibrated", read_only=True)
    error_limit = RateField(
        required=False,
        allow_null=True,
        help_text=f"The word error rate that it accepts; null for {ERROR_LIMIT}.",
    )

    class Meta:
        model = Collection
        exclude = ["folder", "version", "stopped", "problem"]
        read_only_fields = ["created_at"]

    @transaction.atomic
    def update(self, instance: Collection, validated_data: dict[str, Any]) -> Collection:
        """Only what was sent is written, so that a renaming cannot undo a cancel or a rescore."""
        validated_data = merged(queueing.lock(instance.pk) or instance, validated_data)
        if "shared_with" in validated_data:
            instance.shared_with.set(validated_data["shared_with"])
        for name in validated_data.keys() & {"name", "error_limit"}:
            setattr(instance, name, validated_data[name])
            instance.save(update_fields=[name])
        return instance


class SkippedFileSerializer(s.ModelSerializer[SkippedFile]):
    class Meta:
        model = SkippedFile
        fields = ["file", "reason", "upload"]


class CollectionDetailSerializer(CollectionSerializer):
    last_upload = s.SerializerMethodField(help_text="Its id, for the filter `upload`.")
    skipped = s.SerializerMethodField(
        help_text=f"The latest {_MOST_SKIPPED} files that gave no page. A ZIP's follow as it is unpacked."
    )

    appearance_calibrated = s.SerializerMethodField(
        help_text="False while its model's appearance rests on model-labelled passages alone."
    )

    def get_appearance_calibrated(self, collection: Collection) -> bool:
        return versions.load(collection.version).appearance_calibrated

    def get_last_upload(self, collection: Collection) -> int | None:
        return collection.uploads.order_by("id").values_list("pk", flat=True).last()

    @extend_schema_field(SkippedFileSerializer(many=True))
    def get_skipped(self, collection: Collection) -> Any:
        return SkippedFileSerializer(collection.skipped()[:_MOST_SKIPPED], many=True).data


class FilesSerializer(s.Serializer[Any]):
    files = s.ListField(
        child=s.FileField(allow_empty_file=True), allow_empty=False, help_text="Scans, or ZIPs of them."
    )


class AddedFilesSerializer(FilesSerializer):
    as_new = s.BooleanField(default=False, help_text="They are new pages, even if named as earlier ones are.")


class UploadSerializer(FilesSerializer):
    name = s.CharField(max_length=NAME_LENGTH, required=False, allow_blank=True)


class _OwnLimit:
    """The limit of the collection in a serializer's context."""

    requires_context = True

    def __call__(self, field: Any) -> float:
        return field.context["collection"].limit if "collection" in field.context else ERROR_LIMIT


class LimitSerializer(s.Serializer[Any]):
    error_limit = s.FloatField(
        min_value=0,
        max_value=1,
        default=_OwnLimit(),  # type: ignore[arg-type]
        help_text=f"The word error rate that you accept. By default the collection's, or {ERROR_LIMIT}.",
    )

    def validate_error_limit(self, limit: float) -> float:
        if math.isnan(limit):
            raise s.ValidationError("A valid number is required.")
        return limit


class ChoiceOfPagesSerializer(LimitSerializer):
    sort = s.ChoiceField(SORTS, default="file")
    triage = s.ChoiceField(TRIAGE, default="", allow_blank=True, help_text="Only the pages with this answer.")
    defect = s.ChoiceField(list(DEFECTS), default="", allow_blank=True, help_text="Only those that have it.")
    decision = s.ChoiceField(DECISIONS, default="", allow_blank=True, help_text="It implies `latest`.")
    latest = s.BooleanField(default=False, help_text="Leave out the scans that are superseded.")
    rescanned = s.BooleanField(default=False, help_text="Only new scans of earlier pages.")
    upload = s.IntegerField(
        default=None, min_value=1, max_value=_MOST_ID, help_text="Only those that came in it."
    )


class DecisionSerializer(s.Serializer[Any]):
    decision = s.ChoiceField(Decision.values, allow_null=True)
    note = s.CharField(
        max_length=NOTE_LENGTH, required=False, allow_blank=True, allow_null=True, trim_whitespace=False
    )

    def validate_note(self, note: str | None) -> str:
        return note or ""


class BulkDecisionSerializer(DecisionSerializer):
    pages = s.ListField(
        child=s.IntegerField(),
        required=False,
        help_text="The ids of the pages that were confirmed. No other is decided, even under the filter.",
    )
    was = WasField()  # takes `decided`: how many of the pages had a decision


class UndoSerializer(s.Serializer[Any]):
    change = s.CharField(
        max_length=KEY_LENGTH,
        required=False,
        help_text="Without it, your last decision of all pages is undone.",
    )


class AttachSerializer(s.Serializer[Any]):
    to = s.IntegerField(min_value=1, max_value=_MOST_ID, help_text="The id of any scan of the other page.")


class PageChangeSerializer(DecisionSerializer):
    decision = s.ChoiceField(Decision.values, required=False, allow_null=True)
    blind_decision = s.ChoiceField(
        Decision.values,
        required=False,
        allow_null=True,
        help_text="For a page of the sample. Sent with it, `decision` replaces none from the review.",
    )
    change = s.CharField(
        max_length=KEY_LENGTH, required=False, help_text="A new key of your choice, by which to undo this."
    )
    note_was = s.CharField(
        required=False,
        allow_blank=True,
        trim_whitespace=False,
        help_text="The note as you last saw it. If it has changed since, your new lines are added to it.",
    )


class DecidedSerializer(s.Serializer[Any]):
    pages = s.IntegerField()


class NewScanSerializer(s.Serializer[Any]):
    file = s.FileField(help_text="A scan of one page.")


class FindingSerializer(s.Serializer[Any]):
    defect = s.CharField(allow_null=True, help_text="Null for the pages whose triage is `rescan`.")
    pages = s.IntegerField()
    sentence = s.CharField()


class OverviewSerializer(s.Serializer[Any]):
    findings = FindingSerializer(many=True)
    decisions = s.DictField(child=s.IntegerField())
    returned = s.IntegerField(help_text="New scans that wait for a decision.")


class AgreementSerializer(s.Serializer[Any]):
    limit = s.FloatField(help_text="The error limit that agrees best with the decisions.")
    lowest = s.FloatField(help_text="With `highest`, the ends of the limits that agree as well.")
    highest = s.FloatField()
    agreed = s.IntegerField(help_text="How many decisions agree with the limit found from all the others.")
    commoner = s.IntegerField(help_text="How many are the commoner decision.")


class SampleSerializer(s.Serializer[Any]):
    pages = s.ListField(child=s.IntegerField(), help_text="Their ids, in the order to show them.")
    next = s.IntegerField(allow_null=True, help_text="The first that has no `blind_decision`.")
    decided = s.IntegerField()
    kept = s.IntegerField()
    agreement = AgreementSerializer(allow_null=True)


class PageSerializer(s.ModelSerializer[Page]):
    page = s.IntegerField(source="number", allow_null=True)
    model = s.CharField(source="version.name", allow_null=True)
    calibrated = s.BooleanField(source="version.calibrated", allow_null=True)
    triage = s.SerializerMethodField()
    defects = s.ListField(child=s.CharField(), allow_null=True, help_text="Worst first.")
    decided_by = s.CharField(source="decider", allow_null=True)
    original_file = s.CharField(
        source="first_scan.file", help_text="The page's name: that of its first scan."
    )
    original_page = s.IntegerField(source="first_scan.number", allow_null=True)

    class Meta:
        model = Page
        fields = ["id", "file", "page", "waiting", *RESULT_COLUMNS, "model", "calibrated", "triage"]
        fields += ["decision", "note", "decided_by", "decided_at", "rescan_of", "superseded"]
        fields += ["original_file", "original_page", "upload"]

    @extend_schema_field(s.ChoiceField(TRIAGE, allow_null=True))
    def get_triage(self, page: Page) -> str | None:
        return page.result().triage(self.context["error_limit"])


class WorstCharacterSerializer(s.Serializer[Any]):
    png = s.CharField(help_text="In base64.")
    score = s.FloatField()
    kind = s.CharField()


class RegionSerializer(s.Serializer[Any]):
    defect = s.CharField()
    box = s.ListField(child=s.IntegerField(), help_text="Left, top, right and bottom, in the scan's pixels.")


class PageDetailSerializer(PageSerializer):
    regions = RegionSerializer(many=True, allow_null=True)
    worst = s.SerializerMethodField()
    metrics = s.DictField(child=s.FloatField(allow_null=True))

    class Meta(PageSerializer.Meta):
        fields = [*PageSerializer.Meta.fields, "worst", "metrics", "regions", "width", "height"]

    @extend_schema_field(WorstCharacterSerializer(many=True))
    def get_worst(self, page: Page) -> list[dict[str, Any]]:
        return [character._asdict() for character in worst_of(page)]


def asked(serializer: type[LimitSerializer], request: Any, collection: Collection) -> dict[str, Any]:
    """The valid parameters of a request's address."""
    return serializer(context={"collection": collection}).run_validation(request.query_params.dict())
