"""What people do by hand with a page's scans: add, attach, detach and remove one.

Each scan is a row of its own that names the page's first, so nothing is overwritten.
"""

from contextlib import closing

from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.http import Http404

from imaging.errors import InputError
from scoring.batch.scorer import count_pages
from scoring.collections.intake import queueing, standing, stored_files, uploading
from scoring.collections.intake.matching import match as match
from scoring.collections.intake.scan_reader import Bench
from scoring.collections.intake.standing import scans_of as scans_of
from scoring.collections.intake.standing import settle as settle
from scoring.collections.models import PICTURES, Page

_COUNTING_SECONDS = 30  # a request waits for it, and it reads only a header


def add(page: Page, upload: UploadedFile) -> Page:
    """Take a new scan of a page, to be scored and decided."""
    collection = page.collection
    scan = stored_files.keep(collection, upload)
    new = uploading.new_page(collection, uploading.name_of(upload), scan=scan, number=1)
    try:
        with closing(Bench(_COUNTING_SECONDS)) as bench:
            count = bench.call(count_pages, scan)
        if count > 1:
            raise InputError(
                f"The file has {count} pages, and a page's new scan must have one. "
                "Add a whole file to the collection, under its earlier name."
            )
    except InputError as error:
        default_storage.delete(scan)
        raise InputError(f"{new.file}: {error}") from error
    with transaction.atomic():
        queueing.go_on(collection)
        new.save()
        standing.link(new, _locked(page))
        queueing.top_up(collection.pk)
    new.refresh_from_db()
    return new


@transaction.atomic
def attach(scan: Page, page: Page) -> None:
    """Make a scan a new scan of another page."""
    scan, page = _locked(scan), _locked(page)
    if (scan.rescan_of_id or scan.pk) == (page.rescan_of_id or page.pk):
        raise InputError("It is a scan of that page already.")
    if Page.objects.filter(rescan_of=scan).exists():
        raise InputError("This page has new scans of its own. Detach or remove them first.")
    if scan.rescan_of_id:
        detach(scan)
    standing.link(scan, page)


@transaction.atomic
def detach(page: Page) -> None:
    """A scan that was taken for another page's becomes a page of its own, without that page's note."""
    page = _locked(page)
    if page.rescan_of is None:
        raise InputError("This is not a new scan of another page.")
    note = "" if scans_of(page).exclude(pk=page.pk).filter(note=page.note).exists() else page.note
    own = {"rescan_of": None, "attached_at": None, "unasked": False, "superseded": False}
    Page.objects.filter(pk=page.pk).update(note=note, **own)
    standing.settle_page(page.rescan_of)


@transaction.atomic
def remove(scan: Page) -> None:
    """Delete a scan with its files. The other scans of its page stay."""
    scan = _locked(scan)
    others = scans_of(scan).exclude(pk=scan.pk)
    heir = others.first()
    if heir and not scan.rescan_of_id:
        others.update(rescan_of=heir)
        # A row's number also says which page of its own file to read, so that cannot be handed on.
        same_number = (heir.number or 1) == (scan.number or 1)
        name = {"file": scan.file, "place": scan.place, "archive": scan.archive} if same_number else {}
        Page.objects.filter(pk=heir.pk).update(rescan_of=None, **name)
    Page.objects.filter(pk=scan.pk).delete()
    if heir:
        standing.settle_page(heir)
    names = {str(getattr(scan, name)) for name in ("scan", *PICTURES)} - {""}
    if scan.collection.pages.filter(scan=str(scan.scan)).exists():  # the other pages of its file
        names -= {str(scan.scan)}

    def delete_files() -> None:
        for name in names:
            default_storage.delete(name)

    transaction.on_commit(delete_files, robust=True)


def _locked(page: Page) -> Page:
    """Lock its collection, and read it as it is by then."""
    queueing.lock(page.collection_id)
    if found := Page.objects.filter(pk=page.pk).first():
        return found
    raise Http404
