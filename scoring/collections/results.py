"""A collection's results: in order, in sum, and as the files that `glyphrank score` writes."""

import io
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from django.db.models import Avg, Case, Count, F, Prefetch, Q, QuerySet, When
from django.db.models.functions import Floor

from ranking.spreadsheet import write_csv
from scoring.batch.results import FIELDS, Character, Pictures, Result
from scoring.collections.models import Collection, Page
from scoring.models import ModelVersion
from scoring.reports import presentation
from scoring.reports.document import frame
from scoring.reports.scores import section

COLUMNS = ("file", "score", "broken", "filled", "characters", "predicted_wer")
SORTS = [f"{sign}{column}" for column in COLUMNS for sign in ("", "-")]
MOST_PICTURED = 500  # pages in a report from the site, which then has about 50 MB
_ROWS_A_CHUNK = 1000


def _triage(limit: float) -> dict[str, Q]:
    """`scoring.ocr.predictor.triage`, for the database."""
    return {
        "ocr": Q(predicted_wer_high__lte=limit),
        "rescan": Q(predicted_wer_low__gt=limit),
        "unsure": Q(predicted_wer_low__lte=limit, predicted_wer_high__gt=limit),
    }


def pages_of(
    collection: Collection, sort: str = "file", triage: str = "", limit: float = 0
) -> QuerySet[Page]:
    """By score, the unreadable count as worst. Pages without a figure come last either way."""
    column = sort.removeprefix("-")
    key = {"file": F("place"), "score": Case(When(error__isnull=False, then=0.0), default=F("score"))}.get(
        column, F(column)
    )
    first = key.desc(nulls_last=True) if sort != column else key.asc(nulls_last=True)  # type: ignore[attr-defined]
    pages = collection.pages.filter(_triage(limit)[triage]) if triage else collection.pages.all()
    versions = Prefetch("version", ModelVersion.objects.defer("file"))
    return (
        pages.defer("worst", "metrics").prefetch_related(versions).order_by(first, "place", "scan", "number")
    )


def summary(collection: Collection, limit: float) -> dict[str, Any]:
    """What `collections/parts/summary.html` and `triage.html` show."""
    pages = collection.pages.order_by()
    binned = pages.filter(score__isnull=False).values_list(Floor(F("score") * presentation.BINS_A_POINT))
    totals = pages.aggregate(
        mean=Avg("score"),
        no_text=Count("pk", filter=Q(score=None, characters__isnull=False)),
        unreadable=Count("pk", filter=Q(error__isnull=False)),
        outdated=Count("pk", filter=Q(score__isnull=False) & ~Q(version=collection.version_id)),
        **{name: Count("pk", filter=rule) for name, rule in _triage(limit).items()},
    )
    bins = {int(bin_): count for bin_, count in binned.annotate(count=Count("pk"))}
    return {
        **totals,
        **presentation.summary(bins, totals["mean"], totals["no_text"], totals["unreadable"]),
        **presentation.shown_triage(totals, limit),
    }


def csv_chunks(pages: QuerySet[Page], limit: float) -> Iterator[str]:
    rows = (page.result().row(limit) for page in pages.iterator(_ROWS_A_CHUNK))
    chunk, headed = list(islice(rows, _ROWS_A_CHUNK)), False
    while chunk or not headed:
        text = io.StringIO()
        write_csv(text, (*FIELDS, "triage"), chunk)
        yield text.getvalue().partition("\n")[2] if headed else text.getvalue()
        chunk, headed = list(islice(rows, _ROWS_A_CHUNK)), True


def report_chunks(collection: Collection, limit: float) -> Iterator[bytes]:
    """Every page is in the table, and the worst have their pictures."""
    pages = pages_of(collection, "score")
    rows = [
        presentation.shown(page.result(), limit, url=f"#page-{number}" if number < MOST_PICTURED else "")
        for number, page in enumerate(pages.iterator(_ROWS_A_CHUNK))
    ]
    pictured = MOST_PICTURED if len(rows) > MOST_PICTURED else None
    values = {"name": collection.name, "rows": rows, "pictured": pictured, **summary(collection, limit)}
    head, tail = frame("scores.html", collection.version, **values)
    yield head
    for number, page in enumerate(pages.defer(None)[:MOST_PICTURED]):
        yield section(_with_pictures(page), number, limit)
    yield tail


def worst_of(page: Page) -> list[Character]:
    return [Character(*character) for character in page.worst]


def _with_pictures(page: Page) -> Result:
    if page.overlay:
        with suppress(FileNotFoundError), page.overlay.open() as overlay:  # it has just been rescored
            return page.result(pictures=Pictures(overlay.read(), worst_of(page)))
    return page.result()
