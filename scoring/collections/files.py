"""A collection's files in Django's storage. Each has a random name and never changes."""

import uuid
from contextlib import suppress
from datetime import timedelta
from typing import IO

from django.core.files import File
from django.core.files.storage import default_storage
from django.utils import timezone

from jobs.running import Run
from scoring.collections.models import Bundle, Collection, Page

ROOT = "collections"
ABANDONED_AFTER = timedelta(hours=6)  # far longer than a file waits for its row


def keep(collection: Collection, content: IO[bytes] | File) -> str:
    """Store the file before its row, so that no row ever lacks its file."""
    file = content if isinstance(content, File) else File(content)
    return default_storage.save(f"{ROOT}/{collection.folder.hex}/{uuid.uuid4().hex}", file)


def _listing(path: str) -> tuple[list[str], list[str]]:
    try:
        return default_storage.listdir(path)
    except FileNotFoundError:
        return [], []


def discard(folder: str) -> None:
    """Delete a folder with all its files."""
    for name in _listing(f"{ROOT}/{folder}")[1]:
        default_storage.delete(f"{ROOT}/{folder}/{name}")
    with suppress(OSError):  # a worker has just written there; `clear` will find it
        default_storage.delete(f"{ROOT}/{folder}")


def clear(run: Run) -> None:
    """Delete the files that no row names: those of uploads that broke off, and of workers that died."""
    folders, limit = _listing(ROOT)[0], timezone.now() - ABANDONED_AFTER
    owners = {folder.hex: pk for folder, pk in Collection.objects.values_list("folder", "pk")}
    for done, folder in enumerate(folders):
        run.progress(done / len(folders))
        names = {f"{ROOT}/{folder}/{name}" for name in _listing(f"{ROOT}/{folder}")[1]}
        if owner := owners.get(folder):
            names -= set(Bundle.objects.filter(collection=owner).values_list("file", flat=True))
            for used in Page.objects.filter(collection=owner).values_list("scan", "overlay").iterator():
                names -= set(used)
        for name in names:
            with suppress(FileNotFoundError):
                if default_storage.get_modified_time(name) < limit:
                    default_storage.delete(name)
