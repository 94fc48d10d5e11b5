"""Rate limits. They are counted in the database, so they hold across processes and without Redis."""

import ipaddress
import time
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from django.conf import settings
from django.db.models import F, QuerySet
from django.utils.crypto import salted_hmac
from rest_framework.throttling import BaseThrottle

from glyphrank.models import Allowance

WINDOW_SECONDS = 600


def _window_end() -> int:
    return (int(time.time()) // WINDOW_SECONDS + 1) * WINDOW_SECONDS


@dataclass(frozen=True)
class Limit:
    name: str
    most: int  # in a window

    def _key(self, who: str, end: int) -> str:
        # With the window in the hash, a visitor cannot be followed from one to the next.
        return salted_hmac("glyphrank.limits", ascii((self.name, who, end)), algorithm="sha256").hexdigest()

    def _row(self, who: str, end: int) -> QuerySet[Allowance]:
        return Allowance.objects.filter(key=self._key(who, end))

    def take(self, who: str) -> bool:
        """Count one use, if there is one left."""
        end = _window_end()
        left = self._row(who, end).filter(used__lt=self.most)
        if left.update(used=F("used") + 1):
            return True
        fresh = Allowance(key=self._key(who, end), expires_at=datetime.fromtimestamp(end, UTC))
        Allowance.objects.bulk_create([fresh], ignore_conflicts=True)
        return bool(left.update(used=F("used") + 1))

    def give_back(self, who: str) -> None:
        self._row(who, _window_end()).filter(used__gt=0).update(used=F("used") - 1)


SIGN_INS_A_NAME = Limit("failed sign-ins from an address to a name", 10)
SIGN_INS = Limit("failed sign-ins from an address", 300)


def address_of(request: Any) -> str:
    """One household holds a whole IPv6 /64."""
    text = request.META.get("REMOTE_ADDR", "")
    try:
        address = ipaddress.IPv6Address(text)
    except ValueError:
        return text
    return str(address.ipv4_mapped or ipaddress.IPv6Network((int(address), 64), strict=False))


class Throttle(BaseThrottle):
    """New sessions by address; uploads and password changes by account. Answers are never limited."""

    def allow_request(self, request: Any, view: Any) -> bool:
        if request.method != "POST":
            return True
        route = request.resolver_match.url_name
        if route == "api-start":
            return Limit("sessions", settings.SESSION_LIMIT).take(address_of(request))
        if route == "api-password":
            return SIGN_INS_A_NAME.take(str(request.user.pk))
        if request.content_type.lower().startswith("multipart/"):
            return Limit("uploads", settings.UPLOAD_LIMIT).take(str(request.user.pk))
        return True

    def wait(self) -> float:
        return _window_end() - time.time()
