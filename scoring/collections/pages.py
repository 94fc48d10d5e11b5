"""Scoring a collection's pages, and storing each result as it comes."""

from collections.abc import Sequence
from typing import Any

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction

from imaging.errors import InputError
from jobs.running import Run
from scoring import versions
from scoring.batch.results import Result
from scoring.batch.scorer import Scorer, count_pages, score_page
from scoring.collections import files, work
from scoring.collections.bench import Bench, borrowed
from scoring.collections.models import RESULT_COLUMNS, Collection, Page
from scoring.ocr.predictor import shipped_predictor


def score(run: Run, collection: Collection, page_ids: Sequence[int]) -> None:
    scorer = Scorer(versions.load(collection.version), shipped_predictor(), pictures=True, metrics=True)
    with borrowed() as bench:
        for done, page in enumerate(collection.pages.filter(pk__in=page_ids, waiting=True).order_by("id")):
            run.progress(done / len(page_ids))
            try:
                if page.number is None:
                    _open(run, bench, page)
                result = bench.call(score_page, str(page.scan), page.number, scorer, page.file)
            except InputError as error:
                result = scorer.failure(page.file, page.number, str(error))
            _store(run, page, result)


def _open(run: Run, bench: Bench, page: Page) -> None:
    """Give the file a row for each of its pages."""
    count = bench.call(count_pages, str(page.scan))
    same = {"collection": page.collection, "file": page.file, "place": page.place, "scan": str(page.scan)}
    with transaction.atomic():
        run.hold()
        if Page.objects.filter(pk=page.pk, number=None).update(number=1):
            Page.objects.bulk_create(Page(number=number, **same) for number in range(2, count + 1))
    page.number = 1
    if count > 1:
        work.top_up(page.collection_id)


def _columns(result: Result, collection: Collection) -> dict[str, Any]:
    overlay, worst = result.pictures or (b"", [])
    return {
        **{name: getattr(result, name) for name in RESULT_COLUMNS},
        "waiting": False,
        "version": collection.version_id,
        "overlay": files.keep(collection, ContentFile(overlay)) if overlay else "",
        "worst": worst,
        "metrics": result.metrics or {},
    }


def _store(run: Run, page: Page, result: Result) -> None:
    columns = _columns(result, page.collection)
    with transaction.atomic():
        run.hold()
        stored = Page.objects.filter(pk=page.pk, waiting=True).update(**columns)
    if unused := str(page.overlay) if stored else columns["overlay"]:
        default_storage.delete(unused)


def give_up(collection: Collection, page_ids: Sequence[int], problem: str) -> None:
    """The page that the job was at fails. The others go to a new job."""
    if page := collection.pages.filter(pk__in=page_ids, waiting=True).order_by("id").first():
        result = Result(page.file, error=f"The page could not be scored: {problem}")
        Page.objects.filter(pk=page.pk).update(**_columns(result, collection))
