"""What became of the files of an upload, and the pages that a scan could be attached to by hand."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from django.db.models import Count, Q, QuerySet
from django.utils import timezone

from scoring.collections.intake.matching import bare
from scoring.collections.intake.standing import FAILED
from scoring.collections.models import Collection, Decision, Page, Upload
from scoring.collections.review.filters import PAGE_ORDER
from scoring.collections.review.sheet import page_url
from scoring.verdict import BLANK

MOST_ON_SHEET = 12  # rows of an upload, or skipped files, above the contact sheet; a link leads to all
_RECENT = timedelta(hours=1)  # for this long, an upload's account lies open on the sheet
_UNOPENED = Q(waiting=True, number=None, error=None)


def pages_of(upload: Upload) -> QuerySet[Page]:
    """What needs a look comes first: failed rescans, then new pages."""
    return (
        upload.pages.defer("worst", "metrics", "regions")
        .select_related("rescan_of")
        .annotate(new=Q(rescan_of=None), useful=~FAILED | Q(rescan_of=None))
        .order_by("useful", "-new", *PAGE_ORDER)
    )


def counts(upload: Upload) -> dict[str, int]:
    matched = Q(rescan_of__isnull=False)
    return upload.pages.aggregate(
        matched=Count("pk", filter=matched),
        failed=Count("pk", filter=matched & FAILED),
        new=Count("pk", filter=~matched & ~_UNOPENED),
        unopened=Count("pk", filter=~matched & _UNOPENED),
    ) | {"skipped": upload.skipped.count()}


def rows(pages: Iterable[Page]) -> list[dict[str, Any]]:
    pages = list(pages)
    firsts = {page.rescan_of_id for page in pages} - {None}
    shown = Page.objects.filter(Q(pk__in=firsts) | Q(rescan_of__in=firsts), superseded=False)
    standing = shown.values_list("pk", "rescan_of", "decision", named=True)
    return [
        {
            "page": page,
            "url": page_url(page),
            "outcome": _outcome(
                page, [s for s in standing if (s.rescan_of or s.pk) == page.rescan_of_id and s.pk != page.pk]
            ),
        }
        for page in pages
    ]


def _outcome(page: Page, others: list[Any]) -> str:
    """`others` are the other scans of its page that are not superseded."""
    if not page.rescan_of_id:
        return page.error or ("Not opened yet." if page.number is None else "")
    if page.decision:
        return "Kept." if page.decision == Decision.KEEP else "Marked for rescan again."
    decisions = {other.decision for other in others}
    if page.error or page.content == BLANK:
        stays = "The page stays on the list." if Decision.RESCAN in decisions else "The earlier scan stays."
        return f"{page.error or 'It is blank.'} {stays}"
    if page.superseded:
        return "Another scan stands for the page."
    if others:
        return (
            f"It waits beside the {'kept' if Decision.KEEP in decisions else 'earlier'} scan for a decision."
        )
    return "It replaces the earlier scan, and waits for a decision."


def on_sheet(collection: Collection) -> dict[str, Any]:
    """The skipped files, and the last upload unless it made the collection."""
    skipped = collection.skipped()
    values: dict[str, Any] = {"skipped": list(skipped[:MOST_ON_SHEET]), "skipped_count": skipped.count()}
    last = collection.uploads.order_by("id").last()
    if last is None:
        return values
    if not last.first:
        values |= {"upload": last, "counts": counts(last), "rows": rows(pages_of(last)[:MOST_ON_SHEET])}
    return values | {"recent": collection.unfinished or last.created_at > timezone.now() - _RECENT}


def candidates(scan: Page, search: str) -> list[int]:
    """The ids of the pages with this text in their names; without any, of its namesakes and the marked."""
    own = scan.rescan_of_id or scan.pk
    pages = scan.collection.pages.filter(superseded=False).exclude(pk=own).exclude(rescan_of=own)
    columns = ("pk", "rescan_of", "decision", "file", "rescan_of__file")
    found: dict[int, tuple[int, ...]] = {}
    for pk, first, decision, file, first_file in pages.order_by(*PAGE_ORDER).values_list(*columns):
        name, marked = first_file or file, decision == Decision.RESCAN
        namesake = bare(name) == bare(scan.file)
        if search.casefold() in name.casefold() if search else namesake or marked:
            found.setdefault(first or pk, (not namesake, not marked, len(found), pk))
    return [rank[-1] for rank in sorted(found.values())]
