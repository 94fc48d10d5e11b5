"""The pages of collections. They only show; every change goes through the API."""

from contextlib import suppress

from django.conf import settings
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from imaging.formats import READABLE
from ranking.access import page_of
from scoring import versions
from scoring.batch.results import ERROR_LIMIT
from scoring.collections import results
from scoring.collections.models import Collection
from scoring.metrics import METRICS
from scoring.ocr.predictor import TRIAGE
from scoring.reports.presentation import figure, shown, shown_pictures

_UPLOADS = {"readable": READABLE, "most_files": settings.DATA_UPLOAD_MAX_NUMBER_FILES}


def _limit(request: HttpRequest) -> float:
    """People type it in per cent."""
    with suppress(KeyError, ValueError):
        if 0 <= (limit := float(request.GET["limit"]) / 100) <= 1:
            return round(limit, 6)
    return ERROR_LIMIT


def _rounded(metric: float | None) -> str:
    return figure(metric, ",.0f" if (metric or 0) >= 100 else ".3g")


@login_required
@require_safe
def collections(request: HttpRequest) -> HttpResponse:
    page = page_of(request, Collection.counted(request.user))
    return render(request, "collections/list.html", {"page": page, **_UPLOADS})


@login_required
@require_safe
def collection(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Collection.counted(request.user), pk=pk)
    limit, sort, triage = _limit(request), request.GET.get("sort", ""), request.GET.get("triage", "")
    sort, triage = sort if sort in results.SORTS else "score", triage if triage in TRIAGE else ""
    listed = page_of(request, results.pages_of(found, sort, triage, limit))
    chosen = f"?limit={limit * 100:g}" if limit != ERROR_LIMIT else ""
    rows = [
        shown(p.result(), limit, url=reverse("collection-page", args=[pk, p.pk]) + chosen) for p in listed
    ]
    values = {
        "collection": found,
        "model": found.version,
        "active": versions.active(),
        "editable": found.editable_by(request.user),
        "page": listed,
        "rows": rows,
        "sort": sort,
        "chosen_triage": triage,
        "error_limit": f"{limit:g}",
        "on_site": True,
    }
    return render(request, "collections/collection.html", values | results.summary(found, limit) | _UPLOADS)


@login_required
@require_safe
def page(request: HttpRequest, pk: int, page_id: int) -> HttpResponse:
    found = get_object_or_404(Collection.visible_to(request.user), pk=pk)
    one = get_object_or_404(found.pages, pk=page_id)
    values = {
        "collection": found,
        "model": one.version,
        "title": str(one),
        "row": shown(one.result(), _limit(request)),
        "metrics": [
            (meaning, _rounded(one.metrics[name])) for name, meaning in METRICS.items() if name in one.metrics
        ],
    }
    if one.overlay:
        values |= shown_pictures(reverse("api-collection-overlay", args=[pk, page_id]), results.worst_of(one))
    return render(request, "collections/page.html", values)
