"""Which of a page's scans stands for it. The others are `superseded`, but for one that may wait beside it.

What happened last counts: a scan stands once it is decided, or once it comes for a page that needs it.
"""

from collections import defaultdict
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from django.db.models import F, Q, QuerySet
from django.utils import timezone

from scoring.collections.models import Collection, Decision, Page
from scoring.verdict import BLANK

LONG_AGO = datetime.min.replace(tzinfo=UTC)  # when the pages of release 0.1.0 were added
FAILED = Q(error__isnull=False) | Q(content=BLANK)  # as a new scan, it is of no use
_IDS_A_QUERY = 10_000  # well under the databases' limits on parameters


def scans_of(page: Page) -> QuerySet[Page]:
    """All the scans of its page, the first first."""
    first = page.rescan_of_id or page.pk
    scans = Page.objects.filter(Q(pk=first) | Q(rescan_of=first))
    return scans.order_by(F("rescan_of").asc(nulls_first=True), F("attached_at").asc(nulls_first=True), "id")


def with_ids(ids: Iterable[int]) -> list[QuerySet[Page]]:
    """These pages, however many, in batches."""
    ids = list(ids)
    return [
        Page.objects.filter(pk__in=ids[at : at + _IDS_A_QUERY]) for at in range(0, len(ids), _IDS_A_QUERY)
    ]


def link(scan: Page, page: Page, unasked: bool = False) -> None:
    """Make `scan` a new scan of `page`, with the page's note. Lock the collection first."""
    note = scans_of(page).filter(superseded=False).exclude(note="").values_list("note", flat=True).last()
    row = Page.objects.filter(pk=scan.pk)
    row.update(rescan_of=page.rescan_of_id or page.pk, attached_at=timezone.now(), unasked=unasked)
    row.filter(note="").update(note=note or "")
    settle_page(page)


def settle(collection: Collection) -> None:
    """Mark which scans stand. Lock the collection first."""
    # From indexes alone, as reading every row of the collection would be slow.
    new = Page.objects.filter(rescan_of__in=collection.pages.values("pk"))
    _settle(Page.objects.filter(Q(pk__in=new.values("pk")) | Q(pk__in=new.values("rescan_of"))))


def settle_page(scan: Page) -> None:
    """As `settle`, for the scans of one page. It reads anew which page the scan belongs to."""
    if found := Page.objects.filter(pk=scan.pk).only("rescan_of").first():
        _settle(scans_of(found))


def _settle(rows: QuerySet[Page]) -> None:
    columns = ("pk", "rescan_of", "superseded", "decision", "unasked", "error", "content")
    pages = defaultdict(list)
    for scan in rows.values_list(*columns, "added_at", "attached_at", "decided_at", named=True):
        pages[scan.rescan_of or scan.pk].append(scan)
    changed = []
    for scans in pages.values():
        shown = _not_superseded(scans)
        changed += [scan for scan in scans if scan.superseded == (scan.pk in shown)]
    for was in (False, True):
        for batch in with_ids(scan.pk for scan in changed if scan.superseded == was):
            batch.update(superseded=not was)


def _not_superseded(scans: list[Any]) -> set[int]:
    """The scan that stands, and the one that waits beside it if there is one."""

    def turn(scan: Any) -> tuple[datetime, bool, int]:
        came = (scan.attached_at or scan.added_at) if scan.rescan_of else None
        return max(came or LONG_AGO, scan.decided_at or LONG_AGO), bool(scan.rescan_of), scan.pk

    standing, beside = None, None
    for scan in sorted(scans, key=turn):
        if scan.decision or not scan.rescan_of:
            standing, beside = scan, None
        elif scan.error is not None or scan.content == BLANK:
            continue
        elif standing and (standing.decision == Decision.KEEP or (scan.unasked and not standing.decision)):
            beside = scan
        else:
            standing, beside = scan, None
    return {scan.pk for scan in (standing, beside) if scan}
