"""The metrics of many files, a row a page."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import groupby
from pathlib import Path
from typing import Any, Protocol

from imaging.errors import InputError, unexpected
from imaging.pages import Document
from scoring.metrics import METRICS, page_metrics

FIELDS = ("file", "page", *METRICS, "error")


class Task(Protocol):
    """A page of a file, or a file that could not be opened, as scoring.batch.files plans them."""

    @property
    def path(self) -> Path: ...

    @property
    def file(self) -> str: ...

    @property
    def page(self) -> int | None: ...

    @property
    def error(self) -> str: ...


def measure_pages(tasks: Sequence[Task], font_size: float | None = None) -> Iterator[dict[str, Any]]:
    """A page that cannot be read has an `error`, and spoils no other."""
    for path, pages in groupby(tasks, lambda task: task.path):
        with ExitStack() as stack:
            document = None
            for task in pages:
                row: dict[str, Any] = {"file": task.file, "page": task.page, "error": None}
                try:
                    if task.page is None:
                        raise InputError(task.error)
                    document = document or stack.enter_context(Document(path))
                    row |= page_metrics(document.page(task.page).pixels, font_size)
                except Exception as error:
                    row["error"] = str(error) if isinstance(error, InputError) else unexpected(error)
                yield row
