"""A collection's results: in sum, and as the files that `glyphrank score` writes."""

import io
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from statistics import fmean
from typing import Any

import numpy as np
from django.db.models import QuerySet

from ranking.spreadsheet import write_csv
from scoring.batch.results import APPEARANCE_FIELDS, FIELDS_WITH_TRIAGE, Character, Pictures, Result
from scoring.collections.models import Collection, Page
from scoring.collections.review.filters import COLUMNS as COLUMNS
from scoring.collections.review.filters import SORTS as SORTS
from scoring.collections.review.filters import URGENCY, Choice
from scoring.collections.review.overview import Overview, overview
from scoring.reports import presentation
from scoring.reports.document import frame
from scoring.reports.scores import section

MOST_PICTURED = 500  # pages in a report from the site, which then has about 50 MB
REVIEW_FIELDS = ("decision", "note", "decided_by", "id", "rescan_of", "superseded")
_NAME_FIELDS = ("original_file", "original_page")  # of its first scan, which a page goes by
# Later fields come last, so that no column that a program may count on moves.
_CSV_FIELDS = (
    *(name for name in FIELDS_WITH_TRIAGE if name not in APPEARANCE_FIELDS),
    *REVIEW_FIELDS,
    *APPEARANCE_FIELDS,
    *_NAME_FIELDS,
)
_ROWS_A_CHUNK = 1000


def pages_of(
    collection: Collection, sort: str = "file", triage: str = "", limit: float = 0
) -> QuerySet[Page]:
    return Choice(sort, triage, limit).pages(collection)


def summary(collection: Collection, limit: float, batch: Overview | None = None) -> dict[str, Any]:
    """What `collections/parts/summary.html` and `triage.html` show, of this batch or of the whole."""
    batch = batch or overview(collection, limit)
    scores, counts = batch.scores[~np.isnan(batch.scores)].tolist(), batch.counts
    bins, mean = Counter(map(presentation.bin_of, scores)), fmean(scores) if scores else None
    return {
        **counts,
        "mean": mean,
        **presentation.summary(
            bins,
            mean,
            counts["no_text"],
            counts["unreadable"],
            grades=batch.grades,
            mean_appearance=fmean(batch.appearances) if batch.appearances else None,
        ),
        **presentation.shown_triage(counts, limit),
    }


def csv_chunks(pages: QuerySet[Page], limit: float) -> Iterator[str]:
    def row(page: Page) -> dict[str, Any]:
        review = page.decision, page.note, page.decider, page.pk, page.rescan_of_id, page.superseded
        name = page.first_scan.file, page.first_scan.number
        return page.result().row(limit) | dict(zip(REVIEW_FIELDS + _NAME_FIELDS, review + name, strict=True))

    return as_csv(_CSV_FIELDS, map(row, pages.iterator(_ROWS_A_CHUNK)))


def as_csv(fields: Sequence[str], rows: Iterator[dict[str, Any]]) -> Iterator[str]:
    chunk, headed = list(islice(rows, _ROWS_A_CHUNK)), False
    while chunk or not headed:
        text = io.StringIO()
        write_csv(text, fields, chunk)
        yield text.getvalue().partition("\n")[2] if headed else text.getvalue()
        chunk, headed = list(islice(rows, _ROWS_A_CHUNK)), True


def report_chunks(
    collection: Collection, limit: float, pages: QuerySet[Page] | None = None
) -> Iterator[bytes]:
    """Of these pages, or of all. Every one is in the table, and the first have their pictures."""
    pages = pages_of(collection, URGENCY, limit=limit) if pages is None else pages
    rows = [
        presentation.shown(
            page.named_result(), limit, url=f"#page-{number}" if number < MOST_PICTURED else ""
        )
        for number, page in enumerate(pages.iterator(_ROWS_A_CHUNK))
    ]
    pictured = MOST_PICTURED if len(rows) > MOST_PICTURED else None
    values = {
        "name": collection.name,
        "rows": rows,
        "pictured": pictured,
        **summary(collection, limit, overview(collection, limit, pages)),
    }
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
            return page.named_result(pictures=Pictures(overlay.read(), worst_of(page)))
    return page.named_result()
