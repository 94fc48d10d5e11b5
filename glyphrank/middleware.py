"""The Content-Security-Policy, and plain answers when the database or the disk fails."""

import errno
import logging
from collections.abc import Callable

from django.db import InterfaceError, OperationalError, connection
from django.http import HttpRequest, HttpResponse

from glyphrank.views import refusal

logger = logging.getLogger(__name__)

POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
POSTGRESQL_DISK_FULL = "53100"
UNREACHABLE = "The database is busy or cannot be reached just now. Try again shortly."


def _disk_is_full(error: Exception) -> bool:
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    cause = error.__cause__
    on_sqlite = getattr(cause, "sqlite_errorname", None) == "SQLITE_FULL"
    return on_sqlite or getattr(cause, "sqlstate", None) == POSTGRESQL_DISK_FULL


def fault_reply(request: HttpRequest, exception: Exception) -> HttpResponse | None:
    """The 503 for a fault of the disk or the database. None for any other error."""
    if _disk_is_full(exception):
        code, message = (
            "disk_full",
            "The server's disk is full, so this was not stored. Nothing that was stored earlier is lost.",
        )
    elif isinstance(exception, OperationalError | InterfaceError):
        code, message = "unavailable", UNREACHABLE
        connection.close()
    else:
        return None
    logger.error("%s (%s)", message, exception)
    response = refusal(request, 503, code, message)
    response["Retry-After"] = "2"
    return response


class Guard:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if "\0" in request.path:  # PostgreSQL cannot even look such a name up
            return refusal(request, 404, "not_found", "Nothing is at this address.")
        response = self.get_response(request)
        # A figure's SVG has styles of its own, and goes out as a download.
        if not response.get("Content-Type", "").startswith("image/"):
            response.setdefault("Content-Security-Policy", POLICY)
        return response

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        return fault_reply(request, exception)
