"""Scoring a collection's pages, and storing each result as it comes."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction

from imaging.errors import InputError
from jobs.running import Run
from scoring.batch.results import Result
from scoring.batch.scorer import Scorer, count_pages, score_page
from scoring.collections.intake import matching, queueing, standing, stored_files
from scoring.collections.intake.browser_pictures import View, view_page
from scoring.collections.intake.scan_reader import Bench, borrowed
from scoring.collections.models import PICTURES, RESULT_COLUMNS, Collection, Page
from scoring.ocr.predictor import shipped_predictor
from scoring.runs import versions


def score(run: Run, collection: Collection, page_ids: Sequence[int]) -> None:
    model = versions.load(collection.version)
    scorer = Scorer(model, shipped_predictor(), pictures=True, metrics=True, layer=True)
    with borrowed() as bench:
        for done, page in enumerate(collection.pages.filter(pk__in=page_ids, waiting=True).order_by("id")):
            run.progress(done / len(page_ids))
            try:
                if page.number is None:
                    _open(run, bench, page)
                result = bench.call(score_page, str(page.scan), page.number, scorer, page.file)
            except InputError as error:
                result = scorer.failure(page.file, page.number, str(error))
            view = None
            if not result.error:
                with suppress(InputError):  # the verdict holds without a picture
                    view = bench.call(view_page, str(page.scan), page.number)
            _store(run, page, result, view)


def _open(run: Run, bench: Bench, page: Page) -> None:
    """Give the file a row for each of its pages, and find the pages that they are new scans of."""
    count = bench.call(count_pages, str(page.scan))
    with transaction.atomic():
        queueing.lock(page.collection_id)
        run.hold()
        if Page.objects.filter(pk=page.pk, number=None).update(number=1):
            page.refresh_from_db(fields=["file", "place"])  # a later ZIP may have put it in a folder
            shared = ("collection", "file", "place", "archive", "added_at", "upload_id")
            same = {name: getattr(page, name) for name in shared} | {"scan": str(page.scan)}
            Page.objects.bulk_create(Page(number=number, **same) for number in range(2, count + 1))
            matching.match(page)
    page.number = 1
    if count > 1:
        queueing.top_up(page.collection_id)


def _columns(page: Page, result: Result, view: View | None = None) -> dict[str, Any]:
    def kept(picture: bytes | None) -> str:
        return stored_files.keep(page.collection, ContentFile(picture)) if picture else ""

    overlay, worst = result.pictures or (b"", [])
    return {
        **{name: getattr(result, name) for name in RESULT_COLUMNS},
        "waiting": False,
        "may_uncover": False,
        "version": page.collection.version_id,
        "worst": worst,
        "metrics": result.metrics or {},
        "regions": result.regions and [region._asdict() for region in result.regions],
        "overlay": kept(overlay),
        "layer": kept(result.layer),
        "picture": (kept(view.picture) or str(page.scan)) if view else "",
        "thumbnail": kept(view and view.thumbnail),
        "width": view and view.width,
        "height": view and view.height,
    }


def _store(run: Run, page: Page, result: Result, view: View | None) -> None:
    columns = _columns(page, result, view)
    with transaction.atomic():
        queueing.lock(page.collection_id)
        run.hold()
        stored = Page.objects.filter(pk=page.pk, waiting=True).update(**columns)
        if stored and page.number is None and page.error is None:  # a file that cannot be opened has a name
            matching.match(page)
        standing.settle_page(page)
    unused = {str(getattr(page, name)) if stored else columns[name] for name in PICTURES}
    for name in unused - {"", str(page.scan)}:
        default_storage.delete(name)


def give_up(collection: Collection, page_ids: Sequence[int], problem: str) -> None:
    """The page that the job was at fails. The others go to a new job."""
    if page := collection.pages.filter(pk__in=page_ids, waiting=True).order_by("id").first():
        result = Result(page.file, error=f"The page could not be scored: {problem}")
        Page.objects.filter(pk=page.pk).update(**_columns(page, result))
        transaction.on_commit(lambda: _settle(page))  # for the order of locks


@transaction.atomic
def _settle(page: Page) -> None:
    queueing.lock(page.collection_id)
    standing.settle_page(page)
