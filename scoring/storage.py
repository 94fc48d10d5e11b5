"""What collections and a study's uploads share in Django's storage: listing, and sweeping up."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import timedelta

from django.core.files.storage import default_storage
from django.utils import timezone

ABANDONED_AFTER = timedelta(hours=6)  # far longer than a file waits for the row that names it


def listing(folder: str) -> tuple[list[str], list[str]]:
    """The names of its folders and its files. A folder on disk is there only once it has held a file."""
    try:
        return default_storage.listdir(folder)
    except FileNotFoundError:
        return [], []


def files_in(folder: str) -> set[str]:
    return {f"{folder}/{name}" for name in listing(folder)[1]}


def delete_abandoned(unused: Iterable[str], after: timedelta = ABANDONED_AFTER) -> None:
    limit = timezone.now() - after
    for name in unused:
        with suppress(FileNotFoundError):
            if default_storage.get_modified_time(name) < limit:
                default_storage.delete(name)
