"""The list to take to the scanner. A page goes by the name of its first scan, which the box knows it by."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Prefetch, QuerySet

from scoring.collections.models import Page
from scoring.collections.review.results import as_csv
from scoring.reports.presentation import diagnosis

FIELDS = ("file", "page", "defects", "advice", "note", "decision")
_ROWS_A_QUERY = 1000
_BYTE_ORDER_MARK = "\ufeff"  # without it, Excel garbles the accents of a note


def entries(pages: QuerySet[Page], limit: float) -> Iterator[dict[str, Any]]:
    firsts = Prefetch("rescan_of", Page.objects.only("file", "number"))
    for page in pages.prefetch_related(firsts).iterator(_ROWS_A_QUERY):
        result = page.result()
        over_limit = result.triage(limit) == "rescan"
        yield {
            "file": page.first_scan.file,
            "page": page.first_scan.number,
            "defects": page.defects,
            # Whoever scans it again needs the remedy, even where we would have let the page pass.
            "advice": page.error or page.advice or (diagnosis(result, limit)[1] if over_limit else None),
            "note": page.note,
            "decision": page.decision,
            "id": page.pk,
            "pictured": bool(page.thumbnail),
        }


def csv_chunks(pages: QuerySet[Page], limit: float) -> Iterator[str]:
    yield _BYTE_ORDER_MARK
    yield from as_csv(FIELDS, entries(pages, limit))
