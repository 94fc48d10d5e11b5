"""Uploaded archives on their way to a worker, which may be on another machine."""

import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from django.core.files import File
from django.core.files.storage import default_storage

from imaging.errors import InputError
from jobs.models import Job
from research.models import Scene
from scoring.storage import ABANDONED_AFTER, delete_abandoned, files_in

FOLDER = "incoming"


def keep(file: File, most_bytes: int) -> str:
    """Store the file, and return the name that a job takes as its `upload` argument."""
    if file.size > most_bytes:
        raise InputError(f"The file is larger than the limit of {most_bytes // 2**20} MiB.")
    return default_storage.save(f"{FOLDER}/{uuid.uuid4().hex}.zip", file)


@contextmanager
def opened(upload: str) -> Iterator[IO[bytes]]:
    """A local copy, as reading a ZIP seeks all over it."""
    with default_storage.open(upload) as stored, tempfile.TemporaryFile() as copy:
        shutil.copyfileobj(stored, copy)
        copy.seek(0)
        yield copy


def clear() -> None:
    """Delete those that no job is waiting for, and that no scene was cut from."""
    wanted = set(Job.objects.filter(state__in=Job.UNFINISHED).values_list("arguments__upload", flat=True))
    wanted |= set(Scene.objects.values_list("upload", flat=True))
    delete_abandoned(files_in(FOLDER) - wanted, ABANDONED_AFTER)
