"""The list to take to the scanner. A page goes by the name of its first scan, which the box knows it by."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from django.db.models import F, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from scoring.collections.intake.standing import FAILED
from scoring.collections.models import Collection, Decision, Page
from scoring.collections.review.filters import Choice
from scoring.collections.review.results import as_csv
from scoring.reports.presentation import diagnosis
from scoring.verdict import BLANK

FIELDS = ("file", "page", "defects", "advice", "note", "decision")
_ROWS_A_QUERY = 1000
_BYTE_ORDER_MARK = "\ufeff"  # without it, Excel garbles the accents of a note


def pages_of(collection: Collection, choice: Choice) -> QuerySet[Page]:
    """A page that was kept needs no trip to the scanner, so it is listed only if the filter asks for it."""
    pages = replace(choice, latest=True).pages(collection)
    return pages if choice.decision else pages.filter(~Q(decision=Decision.KEEP))


def entries(pages: QuerySet[Page], limit: float) -> Iterator[dict[str, Any]]:
    failed = Page.objects.filter(
        FAILED, rescan_of=OuterRef("first"), decision=None, attached_at__gt=OuterRef("decided_at")
    )
    pages = pages.annotate(first=Coalesce("rescan_of", F("pk"))).annotate(
        failed_try=Subquery(failed.order_by("-attached_at").values("file")[:1])
    )
    for page in pages.iterator(_ROWS_A_QUERY):
        advice = _advice(page, limit)
        if page.decision == Decision.RESCAN and page.failed_try:
            advice += f" Its new scan, {page.failed_try}, was blank or unreadable."
        yield {
            "file": page.first_scan.file,
            "page": page.first_scan.number or page.number,
            "defects": page.defects,
            "advice": advice,
            # Release 0.2.0 did not hand a page's note on to its new scan.
            "note": page.note or ("" if page.attached_at else page.first_scan.note),
            "decision": page.decision,
            "id": page.pk,
            "pictured": bool(page.thumbnail),
        }


def _advice(page: Page, limit: float) -> str:
    """What to do, for every page."""
    if page.decision == Decision.KEEP:
        return "Nothing to do: it was kept."
    result, marked = page.result(), page.decision == Decision.RESCAN
    if page.rescan_of_id and not marked:
        return "Nothing to do yet: a new scan has come, and waits for a decision."
    if page.error:
        whole = page.first_scan.number is None and page.number is None
        remedy = f"{page.error} Scan {'the whole file' if whole else 'it'} again, or add a sound copy."
    elif page.defects and page.advice:
        # Whoever scans it again needs the remedy, even where we would have let the page pass.
        remedy = page.advice
    elif not marked:
        remedy = page.advice or (diagnosis(result, limit)[1] if result.triage(limit) == "rescan" else "")
    elif page.content == BLANK:
        remedy = (
            "The scan is blank. Check that the right side of the sheet faces the glass, and scan it again."
        )
    else:
        remedy = "Scan it again. No defect was named, so " + (
            "see the note." if page.note else "compare the new scan with the original."
        )
    return remedy if marked else f"Not decided yet, so review it first. {remedy}".rstrip()


def csv_chunks(pages: QuerySet[Page], limit: float) -> Iterator[str]:
    yield _BYTE_ORDER_MARK
    yield from as_csv(FIELDS, entries(pages, limit))
