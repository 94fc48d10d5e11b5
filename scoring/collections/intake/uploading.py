"""From uploaded files and ZIPs to pages that wait for a worker."""

import shutil
import tempfile
import time
from collections import defaultdict
from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils import timezone

from imaging.archives import Archive
from imaging.errors import InputError
from imaging.formats import (
    HEAD_BYTES,
    READABLE,
    format_of,
    is_zip,
    plainly_no_scan,
    scan_suffix,
    why_unreadable,
)
from imaging.names import as_text, is_litter, natural_key
from jobs.running import Run
from scoring.collections.intake import matching, queueing, stored_files, zip_names
from scoring.collections.intake.scan_reader import borrowed
from scoring.collections.models import NAME_LENGTH, Bundle, Collection, Page, SkippedFile, Upload
from scoring.runs import versions

# Of one ZIP. An upload has 4 GiB at most, and uncompressed scans pack to about a quarter.
MOST_UNPACKED_BYTES = 16 * 2**30
MOST_FILE_BYTES = 4 * 2**30  # in a ZIP: no more than could be uploaded by itself
UNPACK_SECONDS = 5  # a job then makes way, and the next goes on from there
_OFFICE_PARTS = ("[Content_Types].xml", "mimetype")  # such a ZIP is a document, and its pictures no scans
_OFFICE_DOCUMENT = "The file is an office document, which holds no scans. Save it as PDF."


def create(owner: Any, uploads: Sequence[UploadedFile], name: str = "") -> Collection:
    collection = Collection(owner=owner, name=name, version=versions.active())
    add(collection, uploads)
    return collection


def add(collection: Collection, uploads: Sequence[UploadedFile], as_new: bool = False) -> None:
    """Take the scans and the ZIPs, and name the files that are skipped. If none is of use, refuse them.

    A damaged scan is taken, and gets a row with the cause. With `as_new`, no file counts as a rescan.
    """
    scans, zips, skipped = _sort(uploads)
    record = Upload(collection=collection, first=collection.pk is None, as_new=as_new)
    pages = [
        new_page(collection, name_of(scan), scan=stored_files.keep(collection, scan), upload=record)
        for scan in scans
    ]
    folders = zip_names.folders_in_one_upload(
        [(name_of(file), paths) for file, paths in zips], [page.file for page in pages]
    )
    bundles = [
        Bundle(
            collection=collection,
            upload=record,
            name=name_of(file),
            folder=folder,
            file=stored_files.keep(collection, file),
        )
        for (file, _), folder in zip(zips, folders, strict=True)
    ]
    with transaction.atomic():
        if collection.pk is None:
            first, *rest = [*(file for file, _ in zips), *scans]
            stem = PurePosixPath(name_of(first)).stem[: NAME_LENGTH - 20]
            collection.name = collection.name or (f"{stem} and {len(rest)} more" if rest else stem)
            collection.save()
        else:
            queueing.go_on(collection)
        record.save()
        SkippedFile.objects.bulk_create(SkippedFile(upload=record, file=n, reason=why) for n, why in skipped)
        Page.objects.bulk_create(pages)
        Bundle.objects.bulk_create(bundles)
        queueing.top_up(collection.pk)


def name_of(upload: UploadedFile) -> str:
    return as_text(upload.name or "")


def new_page(collection: Collection, name: str, **fields: Any) -> Page:
    place = natural_key(name).encode()
    return Page(collection=collection, file=name, place=place, added_at=timezone.now(), **fields)


class _Sorted(NamedTuple):
    scans: list[UploadedFile]
    zips: list[tuple[UploadedFile, list[str]]]  # each with the paths in it that are named as scans are
    skipped: list[tuple[str, str]]  # a name and the reason


def _sort(uploads: Sequence[UploadedFile]) -> _Sorted:
    found, doubtful = _Sorted([], [], []), []
    for upload in uploads:
        name, head = name_of(upload), upload.read(HEAD_BYTES)
        if is_litter(name):
            found.skipped.append((name, "The file belongs to the operating system, and is not a scan."))
        elif is_zip(head):
            try:
                found.zips.append((upload, _scans_in(upload)))
            except InputError as error:
                found.skipped.append((name, str(error)))
        elif plainly_no_scan(name, head):
            found.skipped.append((name, why_unreadable(head)))
        else:
            found.scans.append(upload)
            if not format_of(head):
                doubtful.append((name, why_unreadable(head)))
        upload.seek(0)
    if len(found.skipped) + len(doubtful) == len(uploads):
        by_reason = defaultdict(list)
        for name, reason in (*found.skipped, *doubtful):
            by_reason[reason].append(name)
        raise InputError(" ".join(f"{', '.join(names)}: {reason}" for reason, names in by_reason.items()))
    return found


def _scans_in(upload: Any) -> list[str]:
    with Archive(upload, MOST_UNPACKED_BYTES) as archive:
        if any(part in archive for part in _OFFICE_PARTS):
            raise InputError(_OFFICE_DOCUMENT)
        if all(_why_skipped(archive, name) for name in archive.names):
            raise InputError(f"The archive holds no scans ({READABLE}).")
        return _named_as_scans(archive)


def _named_as_scans(archive: Archive) -> list[str]:
    """Two volumes may each have a readme.txt without sharing a page's name."""
    return [name for name in archive.names if scan_suffix(name)] or archive.names


def _why_skipped(archive: Archive, name: str) -> str:
    """Nothing, for a member that may be a scan."""
    try:
        with archive.open(name) as member:
            head = member.read(HEAD_BYTES)
    except InputError:
        head = b"\0"
    # A ZIP in a ZIP is not unpacked, and its row says so.
    if name.lower().endswith(".zip") or not plainly_no_scan(name, head):
        return ""
    return _OFFICE_DOCUMENT if is_zip(head) else why_unreadable(head)


def unpack(run: Run, bundle: Bundle) -> None:
    """Make pages of the ZIP's next files."""
    pages, skipped, done, end = [], [], bundle.unpacked, time.monotonic() + UNPACK_SECONDS
    with borrowed() as bench, Archive(bench.path_of(str(bundle.file)), MOST_UNPACKED_BYTES) as archive:
        for name in archive.names[done:]:
            run.progress(done / len(archive.names))
            if reason := _why_skipped(archive, name):
                skipped.append((f"{bundle.name}/{name}", reason))
            else:
                pages.append((name, _unpacked(bundle.collection, archive, name)))
            done += 1
            if time.monotonic() > end:
                break
    with transaction.atomic():
        queueing.lock(bundle.collection_id)
        run.hold()
        row = Bundle.objects.filter(pk=bundle.pk, unpacked=bundle.unpacked)
        if row.update(unpacked=done):
            if not bundle.unpacked:
                bundle.folder = zip_names.choose_folder(bundle, _named_as_scans(archive))
                Bundle.objects.filter(pk=bundle.pk).update(folder=bundle.folder)
            _store(bundle, pages, skipped)
            if done == len(archive.names):
                _remove(bundle)


def _unpacked(collection: Collection, archive: Archive, name: str) -> dict[str, Any]:
    """The columns of its row."""
    try:
        if archive.size(name) > MOST_FILE_BYTES:
            raise InputError(f"The file is larger than the limit of {MOST_FILE_BYTES // 2**30} GiB.")
        with archive.open(name) as member, tempfile.TemporaryFile() as copy:
            shutil.copyfileobj(member, copy)
            copy.seek(0)
            return {"scan": stored_files.keep(collection, copy)}
    except InputError as error:
        return {"waiting": False, "error": str(error)}


def _store(bundle: Bundle, files: list[tuple[str, dict[str, Any]]], skipped: list[tuple[str, str]]) -> None:
    # A ZIP that release 0.2.0 left packed has no upload.
    upload = bundle.upload or Upload.objects.create(collection=bundle.collection)
    SkippedFile.objects.bulk_create(SkippedFile(upload=upload, file=n, reason=why) for n, why in skipped)
    folder = f"{bundle.folder}/" if bundle.folder else ""
    origin = {"upload": upload, "archive": bundle.folder or zip_names.stem_of(bundle.name)}
    pages = [new_page(bundle.collection, folder + name, **origin, **columns) for name, columns in files]
    for page in Page.objects.bulk_create(pages):
        if page.error:  # no worker will open it
            matching.match(page)


@transaction.atomic
def give_up(run: Run, bundle: Bundle, problem: str) -> None:
    """What is left of the ZIP becomes one row with the cause."""
    run.hold()
    error = f"The archive could not be unpacked: {problem}"
    new_page(bundle.collection, bundle.name, waiting=False, error=error, upload_id=bundle.upload_id).save()
    _remove(bundle)


def _remove(bundle: Bundle) -> None:
    bundle.delete()
    transaction.on_commit(lambda: default_storage.delete(str(bundle.file)), robust=True)
