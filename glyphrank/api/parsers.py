import json
import math
from collections.abc import Mapping
from typing import IO, Any

from rest_framework.exceptions import APIException, ParseError
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import JSONParser

# Far above the largest real body, a study with a long consent text.
MOST_JSON_BYTES = 256 * 1024


class TooLarge(APIException):
    status_code = 413
    default_code = "too_large"
    default_detail = f"A JSON body may have {MOST_JSON_BYTES // 1024} KiB at most. Send files as files."


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text} is not a finite number")
    return number


class StrictJSONParser(JSONParser):
    """Takes a small JSON object with finite numbers, so that no view meets anything else."""

    def parse(
        self, stream: IO[Any], media_type: str | None = None, parser_context: Mapping[str, Any] | None = None
    ) -> dict[str, Any]:
        body = stream.read(MOST_JSON_BYTES + 1)
        if len(body) > MOST_JSON_BYTES:
            raise TooLarge
        try:
            data = json.loads(body, parse_float=_finite, parse_constant=_finite)
            json.dumps(data, ensure_ascii=False).encode()  # half a surrogate pair can't be stored or echoed
        except (ValueError, RecursionError) as error:
            raise ParseError(f"The body is not valid JSON: {error}") from error
        if not isinstance(data, dict):
            raise ParseError("The body must be a JSON object.")
        return data


class OneRenderer(DefaultContentNegotiation):
    """Each route has one media type, so a client that asks for `image/png` still gets its file or error."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type
