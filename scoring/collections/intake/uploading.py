"""From uploaded files and ZIPs to pages that wait for a worker."""

import shutil
import tempfile
import time
from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import Any

from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils import timezone

from imaging.archives import Archive
from imaging.errors import InputError
from imaging.formats import HEAD_BYTES, READABLE, format_of, is_zip, plainly_no_scan, why_unreadable
from imaging.names import as_text, is_litter, natural_key
from jobs.running import Run
from scoring.collections.intake import queueing, stored_files
from scoring.collections.intake.scan_reader import borrowed
from scoring.collections.models import NAME_LENGTH, Bundle, Collection, Page
from scoring.runs import versions

# Of one ZIP. An upload has 4 GiB at most, and uncompressed scans pack to about a quarter.
MOST_UNPACKED_BYTES = 16 * 2**30
MOST_FILE_BYTES = 4 * 2**30  # in a ZIP: no more than could be uploaded by itself
UNPACK_SECONDS = 5  # a job then makes way, and the next goes on from there
_OFFICE_PARTS = ("[Content_Types].xml", "mimetype")  # such a ZIP is a document, and its pictures no scans


def create(owner: Any, uploads: Sequence[UploadedFile], name: str = "") -> Collection:
    collection = Collection(owner=owner, name=name, version=versions.active())
    add(collection, uploads)
    return collection


def add(collection: Collection, uploads: Sequence[UploadedFile]) -> None:
    """Take all of the files or none. A damaged scan is taken, and gets a row with the cause."""
    scans, zips = _sort(uploads)
    pages = [new_page(collection, name_of(scan), scan=stored_files.keep(collection, scan)) for scan in scans]
    bundles = [
        Bundle(collection=collection, name=name_of(z), file=stored_files.keep(collection, z)) for z in zips
    ]
    with transaction.atomic():
        if collection.pk is None:
            first, *rest = [*zips, *scans]
            stem = PurePosixPath(name_of(first)).stem[: NAME_LENGTH - 20]
            collection.name = collection.name or (f"{stem} and {len(rest)} more" if rest else stem)
            collection.save()
        else:
            queueing.go_on(collection)
        Page.objects.bulk_create(pages)
        Bundle.objects.bulk_create(bundles)
        queueing.top_up(collection.pk)


def name_of(upload: UploadedFile) -> str:
    return as_text(upload.name or "")


def new_page(collection: Collection, name: str, **fields: Any) -> Page:
    place = natural_key(name).encode()
    return Page(collection=collection, file=name, place=place, added_at=timezone.now(), **fields)


def _sort(uploads: Sequence[UploadedFile]) -> tuple[list[UploadedFile], list[UploadedFile]]:
    """The scans and the ZIPs, without what is plainly neither."""
    scans, zips, problems = [], [], []
    for upload in uploads:
        name, head = name_of(upload), upload.read(HEAD_BYTES)
        if is_zip(head):
            if _holds_scans(upload):
                zips.append(upload)
            else:
                problems.append(f"{name}: The archive holds no scans ({READABLE}).")
        else:
            if not (is_litter(name) or plainly_no_scan(name, head)):
                scans.append(upload)
            if is_litter(name) or not format_of(head):
                problems.append(f"{name}: {why_unreadable(head)}")
        upload.seek(0)
    if len(problems) == len(uploads):
        raise InputError(problems[0])
    return scans, zips


def _holds_scans(upload: Any) -> bool:
    try:
        with Archive(upload, MOST_UNPACKED_BYTES) as archive:
            if any(part in archive for part in _OFFICE_PARTS):
                return False
            return any(_may_be_scan(archive, name) for name in archive.names)
    except InputError as error:
        raise InputError(f"{name_of(upload)}: {error}") from error


def _may_be_scan(archive: Archive, name: str) -> bool:
    try:
        with archive.open(name) as member:
            head = member.read(HEAD_BYTES)
    except InputError:
        head = b"\0"
    # A ZIP in a ZIP is not unpacked, and its row says so.
    return name.lower().endswith(".zip") or not plainly_no_scan(name, head)


def unpack(run: Run, bundle: Bundle) -> None:
    """Make pages of the ZIP's next files."""
    pages, done, end = [], bundle.unpacked, time.monotonic() + UNPACK_SECONDS
    with borrowed() as bench, Archive(bench.path_of(str(bundle.file)), MOST_UNPACKED_BYTES) as archive:
        for name in archive.names[done:]:
            run.progress(done / len(archive.names))
            if _may_be_scan(archive, name):
                pages.append(_unpacked(bundle.collection, archive, name))
            done += 1
            if time.monotonic() > end:
                break
    with transaction.atomic():
        run.hold()
        row = Bundle.objects.filter(pk=bundle.pk, unpacked=bundle.unpacked)
        if row.update(unpacked=done):
            Page.objects.bulk_create(pages)
            if done == len(archive.names):
                _remove(bundle)


def _unpacked(collection: Collection, archive: Archive, name: str) -> Page:
    try:
        if archive.size(name) > MOST_FILE_BYTES:
            raise InputError(f"The file is larger than the limit of {MOST_FILE_BYTES // 2**30} GiB.")
        with archive.open(name) as member, tempfile.TemporaryFile() as copy:
            shutil.copyfileobj(member, copy)
            copy.seek(0)
            return new_page(collection, name, scan=stored_files.keep(collection, copy))
    except InputError as error:
        return new_page(collection, name, waiting=False, error=str(error))


@transaction.atomic
def give_up(run: Run, bundle: Bundle, problem: str) -> None:
    """What is left of the ZIP becomes one row with the cause."""
    run.hold()
    error = f"The archive could not be unpacked: {problem}"
    new_page(bundle.collection, bundle.name, waiting=False, error=error).save()
    _remove(bundle)


def _remove(bundle: Bundle) -> None:
    bundle.delete()
    transaction.on_commit(lambda: default_storage.delete(str(bundle.file)), robust=True)
