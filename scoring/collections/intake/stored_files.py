"""A collection's files in Django's storage. Each has a random name and never changes."""

import uuid
from contextlib import suppress
from typing import IO

from django.core.files import File
from django.core.files.storage import default_storage

from jobs.running import Run
from scoring.collections.models import PICTURES, Bundle, Collection, Page
from scoring.storage import ABANDONED_AFTER, delete_abandoned, files_in, listing

ROOT = "collections"


def keep(collection: Collection, content: IO[bytes] | File) -> str:
    """Store the file before its row, so that no row ever lacks its file."""
    file = content if isinstance(content, File) else File(content)
    return default_storage.save(f"{ROOT}/{collection.folder.hex}/{uuid.uuid4().hex}", file)


def discard(folder: str) -> None:
    """Delete a folder with all its files."""
    for name in files_in(f"{ROOT}/{folder}"):
        default_storage.delete(name)
    with suppress(OSError):  # a worker has just written there; `clear` will find it
        default_storage.delete(f"{ROOT}/{folder}")


def clear(run: Run) -> None:
    """Delete the files that no row names: those of uploads that broke off, and of workers that died."""
    folders = listing(ROOT)[0]
    owners = {folder.hex: pk for folder, pk in Collection.objects.values_list("folder", "pk")}
    for done, folder in enumerate(folders):
        run.progress(done / len(folders))
        names = files_in(f"{ROOT}/{folder}")
        if owner := owners.get(folder):
            names -= set(Bundle.objects.filter(collection=owner).values_list("file", flat=True))
            for used in Page.objects.filter(collection=owner).values_list("scan", *PICTURES).iterator():
                names -= set(used)
        delete_abandoned(names, ABANDONED_AFTER)
