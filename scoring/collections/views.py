"""The pages of collections. They only show; every change goes through the API."""

from dataclasses import replace
from typing import Any

from django.conf import settings
from django.contrib.auth.decorators import login_required
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from imaging.formats import READABLE
from ranking.access import View, page_of, require_editable
from scoring.collections.models import NOTE_LENGTH, Collection, Decision, Page
from scoring.collections.review import arrivals, decisions, limit_sample, rescan_list, results, sheet, viewer
from scoring.collections.review.filters import UNDECIDED, URGENCY, Choice
from scoring.collections.review.overview import overview
from scoring.collections.review.plot import page_order
from scoring.collections.review.query_string import Address
from scoring.runs import versions
from scoring.verdict import DEFECTS

_UPLOADS = {"readable": READABLE, "most_files": settings.DATA_UPLOAD_MAX_NUMBER_FILES}
_MOST_PICTURED = 300  # pages in a printed list: a browser must load every picture before it prints


def _shown(view: View) -> View:
    """Never from a cache, or going back to a page would show the decisions of before."""
    return login_required(require_safe(never_cache(view)))


def _visible(request: HttpRequest, pk: int) -> Collection:
    return get_object_or_404(Collection.visible_to(request.user), pk=pk)


@_shown
def collections(request: HttpRequest) -> HttpResponse:
    page = page_of(request, Collection.counted(request.user))
    return render(request, "collections/list.html", {"page": page, **_UPLOADS})


@_shown
def collection(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Collection.counted(request.user), pk=pk)
    address = Address(request, found)
    choice, limit = address.choice, address.choice.error_limit
    batch = overview(found, limit, in_view=choice.rule())
    listed = page_of(request, range(len(batch.in_view)))
    places = listed.object_list
    # Ids first, as sorting whole rows would take longer.
    ids = list(choice.pages(found).values_list("pk", flat=True)[places[0] : places[-1] + 1]) if places else []
    pages = Choice().pages(found).in_bulk(ids)
    values = {
        "collection": found,
        "model": found.version,
        "active": versions.active(),
        "editable": found.editable_by(request.user),
        "address": address,
        "batch": batch,
        "findings": sheet.findings(found, address, batch),
        "order": page_order(batch),
        "filters": sheet.filters(address, batch),
        "filter": sheet.filter_in_words(choice),
        "queries": {
            "all": sheet.only(address),
            "left": sheet.only(address, decision=UNDECIDED),
            "marked": sheet.only(address, decision=Decision.RESCAN, sort="file"),
            "returned": sheet.only(address, decision=UNDECIDED, rescanned=True),
            "but_limit": address.values(error_limit=found.limit),
        },
        "page": listed,
        "rows": [sheet.row(pages[pk], address) for pk in ids],
        "decided": sum(map(bool, batch.in_view)),
        "ids_in_view": ",".join(map(str, batch.ids_in_view)),
        "undoable": decisions.last_bulk_change(found, request.user),
        "may_uncover": found.pages.filter(may_uncover=True).count(),
        "arrivals": arrivals.on_sheet(found),
        "sort": choice.sort,
        "error_limit": limit,
        "on_site": True,
    }
    return render(
        request, "collections/collection.html", values | results.summary(found, limit, batch) | _UPLOADS
    )


@_shown
def uploads(request: HttpRequest, pk: int) -> HttpResponse:
    """What became of the files of the last upload, or of the one in `upload`."""
    found = _visible(request, pk)
    every = list(found.uploads.order_by("-id"))
    values: dict[str, Any] = {
        "collection": found,
        "editable": found.editable_by(request.user),
        "every": every,
    }
    if every:
        upload = next((one for one in every if str(one.pk) == request.GET.get("upload")), every[0])
        listed = page_of(request, arrivals.pages_of(upload))
        values |= {"upload": upload, "counts": arrivals.counts(upload), "page": listed}
        values["rows"] = arrivals.rows(listed)
    return render(request, "collections/uploads.html", values)


@_shown
def skipped(request: HttpRequest, pk: int) -> HttpResponse:
    found = _visible(request, pk)
    listed = page_of(request, found.skipped())
    return render(request, "collections/skipped.html", {"collection": found, "page": listed})


@_shown
def attach(request: HttpRequest, pk: int, page_id: int) -> HttpResponse:
    """Choosing the page that a scan is a new scan of."""
    found = _visible(request, pk)
    require_editable(found, request.user)
    scan, search = get_object_or_404(found.pages, pk=page_id), request.GET.get("name", "").strip()
    listed, address = page_of(request, arrivals.candidates(scan, search)), Address(request, found)
    pages = Choice().pages(found).in_bulk(listed.object_list)
    rows = [sheet.row(pages[pk], address) | {"id": pk} for pk in listed if pk in pages]
    values = {"collection": found, "scan": scan, "search": search, "page": listed, "rows": rows}
    return render(request, "collections/attach.html", values | {"own": sheet.row(scan, address)})


@_shown
def review(request: HttpRequest, pk: int) -> HttpResponse:
    """Leads to the first page under the filter."""
    found = _visible(request, pk)
    address = Address(request, found)
    first = address.choice.pages(found).first()
    return redirect(
        (sheet.page_url(first) if first else reverse("collection", args=[pk])) + address.on_site()
    )


@_shown
def page(request: HttpRequest, pk: int, page_id: int) -> HttpResponse:
    found = _visible(request, pk)
    one, address = get_object_or_404(found.pages, pk=page_id), Address(request, found)
    values = viewer.judged(one, address.choice.error_limit) | {
        "query": address.on_site(),
        "filter": sheet.filter_in_words(address.choice),
        "marked": sheet.only(address, decision=Decision.RESCAN, sort="file"),
    }
    return _viewer(request, found, values, address.choice.pages(found, also=one), "decision")


@_shown
def blind_page(request: HttpRequest, pk: int, page_id: int) -> HttpResponse:
    found = _visible(request, pk)
    require_editable(found, request.user)
    queue = limit_sample.pages_of(found)
    if one := queue.filter(pk=page_id).first():
        return _viewer(request, found, viewer.blind(one) | {"blind": True}, queue, "blind_decision")
    return redirect("collection-limit", pk)


def _viewer(
    request: HttpRequest, found: Collection, values: dict[str, Any], queue: QuerySet[Page], decision: str
) -> HttpResponse:
    """The whole viewer with its queue; or with `part`, what changes in it from page to page."""
    values |= {"collection": found, "editable": found.editable_by(request.user), "note_length": NOTE_LENGTH}
    if "part" in request.GET:
        return render(request, "collections/viewer/shown.html", values)
    rows = list(queue.values_list("pk", decision))
    ids = {"pages": [pk for pk, _ in rows], "left": [pk for pk, made in rows if not made]}
    return render(request, "collections/page.html", values | {"queue": ids})


@_shown
def limit(request: HttpRequest, pk: int) -> HttpResponse:
    found = _visible(request, pk)
    require_editable(found, request.user)
    outcome = limit_sample.outcome(found)
    rates = {"present": found.limit, **(outcome["agreement"] or {})}
    values = {
        "collection": found,
        "size": limit_sample.SIZE,
        "fewest": limit_sample.FEWEST,
        "percent": {name: f"{rate * 100:g}%" for name, rate in rates.items()},
    }
    return render(request, "collections/limit.html", values | outcome)


@_shown
def printable(request: HttpRequest, pk: int) -> HttpResponse:
    found = _visible(request, pk)
    address = Address(request, found)
    choice = address.choice
    if choice.sort == URGENCY:  # a box is gone through from front to back
        choice = replace(choice, sort="file")
    entries = list(rescan_list.entries(rescan_list.pages_of(found, choice), choice.error_limit))
    for entry in entries:
        entry["defects"] = [DEFECTS[name].title for name in entry["defects"] or []]
    values = {
        "collection": found,
        "address": address,
        "in_api": address.in_api(sort=choice.sort),
        "filter": sheet.filter_in_words(choice),
        "entries": entries,
        "kept": 0 if choice.decision else replace(choice, decision=Decision.KEEP).pages(found).count(),
        "pictured": len(entries) <= _MOST_PICTURED,
    }
    return render(request, "collections/printable.html", values)
