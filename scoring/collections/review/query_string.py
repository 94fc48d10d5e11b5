"""A choice of pages as the query of an address, on the site and in the API."""

from collections.abc import Collection as Among
from contextlib import suppress
from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest

from scoring.collections.models import Collection
from scoring.collections.review.filters import DECISIONS, SORTS, URGENCY, Choice
from scoring.ocr.predictor import TRIAGE
from scoring.verdict import DEFECTS


class Address:
    """What a request to the site asks for. A value that makes no sense counts as none."""

    def __init__(self, request: HttpRequest, collection: Collection) -> None:
        def one_of(name: str, values: Among[str], default: str = "") -> str:
            return value if (value := request.GET.get(name, "")) in values else default

        self._usual = Choice(URGENCY, error_limit=collection.limit, latest=True)
        self.view = one_of("view", ["table"])
        self.choice = Choice(
            sort=one_of("sort", SORTS, URGENCY),
            triage=one_of("triage", TRIAGE),
            error_limit=_limit(request, collection.limit),
            defect=one_of("defect", DEFECTS),
            decision=one_of("decision", DECISIONS),
            latest=True,
            rescanned=request.GET.get("rescanned") == "true",
        )

    def values(self, **changes: Any) -> dict[str, str]:
        """Only those that are not the usual ones."""
        view = changes.pop("view", self.view)
        values = _differences(replace(self.choice, **changes), self._usual)
        if "error_limit" in values:
            values["limit"] = f"{float(values.pop('error_limit')) * 100:g}"
        return values | ({"view": view} if view else {})

    def on_site(self, **changes: Any) -> str:
        return f"?{urlencode(self.values(**changes))}"

    def in_api(self, **changes: Any) -> str:
        return f"?{urlencode(_differences(replace(self.choice, **changes), Choice('', error_limit=-1)))}"


def _differences(choice: Choice, usual: Choice) -> dict[str, str]:
    return {name: str(value).lower() for name, value in vars(choice).items() if value != getattr(usual, name)}


def _limit(request: HttpRequest, default: float) -> float:
    """People type it in per cent."""
    with suppress(KeyError, ValueError):
        if 0 <= (limit := float(request.GET["limit"]) / 100) <= 1:
            return round(limit, 6)
    return default
