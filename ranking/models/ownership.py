"""Who may see and change what a researcher made."""

from typing import Any, Self

from django.conf import settings
from django.db import models
from django.db.models import Q, QuerySet


class Owned(models.Model):
    """The owner and admins may change it; those it is shared with may read it."""

    # What a researcher made outlives their account.
    owner = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+"
    )
    shared_with = models.ManyToManyField(settings.AUTH_USER_MODEL, blank=True, related_name="+")

    class Meta:
        abstract = True

    @classmethod
    def _readable(cls, user: Any) -> Q:
        return Q(owner=user) | Q(pk__in=cls._default_manager.filter(shared_with=user).values("pk"))

    @classmethod
    def visible_to(cls, user: Any) -> QuerySet[Self]:
        rows = cls._default_manager.all()
        if not user.is_authenticated:
            return rows.none()
        return rows if user.is_staff else rows.filter(cls._readable(user))

    def editable_by(self, user: Any) -> bool:
        return bool(user.is_authenticated and (user.is_staff or self.owner_id == user.pk))
