"""What the pages and API routes for signed-in people share: permissions, sharing and paging."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.decorators import login_required
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.core.paginator import Page, Paginator
from django.http import HttpRequest, HttpResponse
from rest_framework import permissions, serializers

from ranking.models import Owned

ROWS_A_PAGE = 50
OWNER_ONLY = "Only its owner or an admin may change this."

View = Callable[..., HttpResponse]


def admin_required(view: View) -> View:
    @login_required
    @wraps(view)
    def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not request.user.is_staff:
            raise PermissionDenied("This page is for admins.")
        return view(request, *args, **kwargs)

    return guarded


def require_editable(row: Owned, user: Any) -> None:
    if not row.editable_by(user):
        raise PermissionDenied(OWNER_ONLY)


class OwnerMayChange(permissions.IsAuthenticated):
    """For view sets over `Owned.visible_to`."""

    message = OWNER_ONLY

    def has_object_permission(self, request: Any, view: Any, obj: Owned) -> bool:
        return request.method in permissions.SAFE_METHODS or obj.editable_by(request.user)


class UsernamesField(serializers.ListField):
    """`shared_with` as a list of user names. Prefetch it."""

    child = serializers.CharField(max_length=150)

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"required": False, "max_length": 200, **options})

    def to_representation(self, data: Any) -> list[str]:
        return sorted(user.username for user in data.all())

    def to_internal_value(self, data: Any) -> list[User]:
        names = set(super().to_internal_value(data))
        users = list(User.objects.filter(username__in=names))
        if unknown := names - {user.username for user in users}:
            raise serializers.ValidationError(f"No account is named {', '.join(sorted(unknown))}.")
        return users


def page_of(request: HttpRequest, rows: Any) -> Page[Any]:
    """The page of rows that the request asks for; `parts/paging.html` shows its links."""
    return Paginator(rows, ROWS_A_PAGE).get_page(request.GET.get("page"))
