import hashlib
import secrets
from datetime import datetime, timedelta
from typing import Any, Self

from django.conf import settings
from django.db import models
from django.utils import timezone

INVITATION_LIFE = timedelta(days=7)


def digest_of(secret: str) -> str:
    """A fast hash is enough: the secrets are 256 random bits, not passwords."""
    return hashlib.sha256(secret.encode()).hexdigest()


def invitation_expiry() -> datetime:
    return timezone.now() + INVITATION_LIFE


class Secret(models.Model):
    """Shown once when it is issued, and stored only as a hash."""

    digest = models.CharField(max_length=64, unique=True, editable=False)
    name = models.CharField(max_length=100)
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    secret = ""

    class Meta:
        abstract = True
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def issue(cls, **fields: Any) -> Self:
        secret = f"gr_{secrets.token_urlsafe(32)}"
        row = cls._default_manager.create(digest=digest_of(secret), **fields)
        row.secret = secret
        return row


class Token(Secret):
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")

    @classmethod
    def of(cls, user: Any) -> "models.QuerySet[Token]":
        return Token.objects.filter(user=user)


class Invitation(Secret):
    admin = models.BooleanField(default=False)
    expires_at = models.DateTimeField(default=invitation_expiry, editable=False)
