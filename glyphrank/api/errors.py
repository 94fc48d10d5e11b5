"""The one error format: {"error": {"code", "message", "fields"}}."""

from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.core.exceptions import PermissionDenied, RequestDataTooBig, TooManyFilesSent
from django.http import Http404
from rest_framework import exceptions
from rest_framework.response import Response
from rest_framework.views import exception_handler

from glyphrank.api.parsers import TooLarge
from imaging.errors import InputError
from ranking.errors import Conflict

SCHEMA = {
    "type": "object",
    "required": ["error"],
    "properties": {
        "error": {
            "type": "object",
            "required": ["code", "message", "fields"],
            "properties": {
                "code": {"type": "string"},
                "message": {"type": "string"},
                "fields": {"type": "object", "additionalProperties": {"type": "string"}},
            },
        }
    },
}


def body(code: str, message: str, fields: dict[str, str] | None = None) -> dict[str, Any]:
    return {"error": {"code": code, "message": message, "fields": fields or {}}}


def _flatten(detail: Any, path: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(detail, dict):
        for key, value in detail.items():
            yield from _flatten(value, path if key == "non_field_errors" else f"{path}.{key}".lstrip("."))
    elif isinstance(detail, list):
        for value in detail:
            yield from _flatten(value, path)
    else:
        yield path, str(detail)


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, Conflict):
        return Response({**error.current, **body(error.code, str(error))}, status=409)
    if isinstance(error, TooManyFilesSent):
        most = settings.DATA_UPLOAD_MAX_NUMBER_FILES
        error = InputError(f"One upload takes {most} files at most. Put them in a ZIP.")
    if isinstance(error, InputError):
        return Response(body("invalid", str(error)), status=400)
    if isinstance(error, Http404):
        error = exceptions.NotFound("Nothing is at this address.")
    elif isinstance(error, RequestDataTooBig):
        error = TooLarge()
    elif isinstance(error, PermissionDenied):
        error = exceptions.PermissionDenied(str(error) or None)
    response = exception_handler(error, context)
    if response is not None and isinstance(error, exceptions.APIException):
        problems = list(_flatten(error.detail))
        message = " ".join(f"{field}: {text}" if field else text for field, text in problems)
        response.data = body(error.default_code, message, {field: text for field, text in problems if field})
    return response


def describe(result: dict[str, Any], **_: Any) -> dict[str, Any]:
    """Add the error format to every operation of the OpenAPI description."""
    result["components"]["schemas"]["Error"] = SCHEMA
    content = {"application/json": {"schema": {"$ref": "#/components/schemas/Error"}}}
    for operations in result["paths"].values():
        for operation in operations.values():
            operation["responses"]["4XX"] = {"description": "The request was refused.", "content": content}
            operation["responses"]["503"] = {"description": "Try again shortly.", "content": content}
    return result
