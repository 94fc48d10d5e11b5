"""For repairs. Answers and scores are the record, so they can be read here but not rewritten."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from ranking.models import ImageSet, Session, Study


class Repair(admin.ModelAdmin):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


@admin.register(Study)
class StudyAdmin(Repair):
    list_display = ["slug", "title", "state", "owner"]
    fields = ["slug", "title", "state", "owner", "shared_with"]


@admin.register(ImageSet)
class ImageSetAdmin(Repair):
    list_display = ["name", "study", "source", "raters"]
    fields = ["name", "study", "source"]
    readonly_fields = ["study", "source"]


@admin.register(Session)
class SessionAdmin(Repair):
    list_display = ["id", "image_set", "origin", "state", "answered", "excluded"]
    search_fields = ["=participant_id", "=rater"]
    # With the token, an admin can give a volunteer their way back, for example to withdraw.
    readonly_fields = ("token", "image_set", "rater", "participant_id", "state", "started_at")
    fields = readonly_fields
