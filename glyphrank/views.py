"""The error pages."""

from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string

from glyphrank.api import errors


def refusal(request: HttpRequest, status: int, code: str, message: str) -> HttpResponse:
    """An error in the form that the caller reads. It needs no database."""
    if request.path.startswith("/api/"):
        return JsonResponse(errors.body(code, message), status=status)
    return HttpResponse(render_to_string("error.html", {"status": status, "message": message}), status=status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refusal(request, 400, "bad_request", "The request is malformed, too large, or for another host.")


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refusal(request, 403, "permission_denied", str(exception) or "You may not do this.")


def stale_form(request: HttpRequest, **_: Any) -> HttpResponse:
    return refusal(request, 403, "permission_denied", "The form has expired. Reload it and try again.")


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refusal(request, 404, "not_found", "Nothing is at this address, or it is not shared with you.")


def server_error(request: HttpRequest) -> HttpResponse:
    return refusal(request, 500, "server_error", "Something went wrong on the server. It has been logged.")
