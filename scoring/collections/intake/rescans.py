"""New scans of a page. Each is a row of its own that names the first, so nothing is overwritten.

Of a page's scans one stands, and the others are `superseded`: the one that came last, or was kept last.
"""

import unicodedata
from collections import defaultdict
from contextlib import closing
from datetime import UTC, datetime
from pathlib import PurePosixPath

from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import Q, QuerySet
from django.db.models.functions import Coalesce

from imaging.errors import InputError
from scoring.batch.scorer import count_pages
from scoring.collections.intake import queueing, stored_files, uploading
from scoring.collections.intake.scan_reader import Bench
from scoring.collections.models import Collection, Decision, Page

_COUNTING_SECONDS = 30  # a request waits for it, and it reads only a header
_LONG_AGO = datetime.min.replace(tzinfo=UTC)  # when the pages of release 0.1.0 were added


def scans_of(page: Page) -> QuerySet[Page]:
    """All the scans of its page, the first first."""
    first = page.rescan_of_id or page.pk
    return Page.objects.filter(Q(pk=first) | Q(rescan_of=first)).order_by("id")


def add(page: Page, upload: UploadedFile) -> Page:
    """Take a new scan of a page, to be scored and decided."""
    collection = page.collection
    scan = stored_files.keep(collection, upload)
    new = uploading.new_page(collection, uploading.name_of(upload), scan=scan, number=1)
    new.rescan_of_id = page.rescan_of_id or page.pk
    try:
        with closing(Bench(_COUNTING_SECONDS)) as bench:
            count = bench.call(count_pages, scan)
        if count > 1:
            raise InputError(f"The file has {count} pages, and a page's new scan must have one.")
    except InputError as error:
        default_storage.delete(scan)
        raise InputError(f"{new.file}: {error}") from error
    with transaction.atomic():
        queueing.go_on(collection)
        new.save()
        settle(collection)
        queueing.top_up(collection.pk)
    return new


def _stem(file: str) -> str:
    """macOS spells accents otherwise than Windows does, and neither minds the case."""
    return unicodedata.normalize("NFC", PurePosixPath(file.replace("\\", "/")).stem).casefold()


def match(page: Page) -> None:
    """Make a one-page file the new scan of the only page that awaits one by its name. Lock the collection."""
    marked = page.collection.pages.filter(
        decision=Decision.RESCAN, decided_at__lte=page.added_at or _LONG_AGO
    )
    names = marked.exclude(pk=page.pk).values_list(Coalesce("rescan_of", "pk"), "file", "rescan_of__file")
    stem = _stem(page.file)
    firsts = {first for first, *known_as in names if stem in map(_stem, filter(None, known_as))}
    kept = Page.objects.filter(
        Q(pk__in=firsts) | Q(rescan_of__in=firsts), superseded=False, decision=Decision.KEEP
    )
    firsts -= set(kept.values_list(Coalesce("rescan_of", "pk"), flat=True))
    # One that has new scans of its own is a page already.
    if len(firsts) == 1 and not Page.objects.filter(rescan_of=page).exists():
        Page.objects.filter(pk=page.pk).update(rescan_of=firsts.pop())
        settle(page.collection)


@transaction.atomic
def detach(page: Page) -> None:
    """A scan that was taken for another page's becomes a page of its own."""
    queueing.lock(page.collection_id)
    if page.rescan_of_id is None:
        raise InputError("This is not a new scan of another page.")
    scans_of(page).update(superseded=False)
    Page.objects.filter(pk=page.pk).update(rescan_of=None)
    settle(page.collection)


def settle(collection: Collection) -> None:
    """Mark which scans stand. Lock the collection first."""
    # From indexes alone, as reading every row of the collection would slow each decision.
    new = Page.objects.filter(rescan_of__in=collection.pages.values("pk"))
    rows = Page.objects.filter(Q(pk__in=new.values("pk")) | Q(pk__in=new.values("rescan_of")))
    claims, superseded = defaultdict(list), set()
    for scan in rows.values_list(
        "pk", "rescan_of", "superseded", "decision", "decided_at", "added_at", named=True
    ):
        since = scan.decided_at if scan.decision == Decision.KEEP else scan.added_at
        claims[scan.rescan_of or scan.pk].append((since or _LONG_AGO, scan.pk))
        if scan.superseded:
            superseded.add(scan.pk)
    beaten = {pk for scans in claims.values() for _, pk in sorted(scans)[:-1]}
    Page.objects.filter(pk__in=beaten - superseded).update(superseded=True)
    Page.objects.filter(pk__in=superseded - beaten).update(superseded=False)
