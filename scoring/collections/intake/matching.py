"""Finding, by an added file's name, the pages that it is a new scan of."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import PurePosixPath

from django.db.models import Q, QuerySet
from django.db.models.functions import Coalesce

from imaging.names import natural_key
from scoring.collections.intake import standing
from scoring.collections.models import Collection, Decision, Page

# The first scans of one file's pages, by their numbers.
Pages = dict[int, Page]

_COLUMNS = ("file", "place", "archive", "scan", "number", "error", "decision", "rescan_of")


def folded(path: str) -> str:
    """macOS spells accents otherwise than Windows does, and neither minds the case."""
    return unicodedata.normalize("NFC", path).casefold()


def less_ending(path: str) -> str:
    return folded(path.removesuffix(PurePosixPath(path).suffix))


def bare(path: str) -> str:
    """Less its folders and its ending."""
    return less_ending(path).rpartition("/")[2]


def awaiting(marked: QuerySet[Page]) -> dict[int, set[str]]:
    """The pages of these marked scans of which none is kept, with the bare names that they have had."""
    names: dict[int, set[str]] = defaultdict(set)
    for first, *files in marked.values_list(Coalesce("rescan_of", "pk"), "file", "rescan_of__file"):
        names[first] |= {bare(file) for file in files if file}
    firsts = marked.values(first=Coalesce("rescan_of", "pk"))
    kept = Page.objects.filter(
        Q(pk__in=firsts) | Q(rescan_of__in=firsts), superseded=False, decision=Decision.KEEP
    )
    for first in kept.values_list(Coalesce("rescan_of", "pk"), flat=True):
        names.pop(first, None)
    return dict(names)


def match(page: Page) -> None:
    """Attach the pages of an added file to those that they are new scans of. Lock the collection first.

    `page` is the file's first row. A file that could not be opened has no other.
    """
    if page.upload and page.upload.as_new:
        return
    collection = page.collection
    own = collection.pages.filter(
        place=page.place, scan=str(page.scan), file=page.file, upload=page.upload_id
    )
    scans = list(own.only(*_COLUMNS).order_by("number", "id"))
    # Attached already, by hand or by an earlier try. One that has new scans of its own is a page.
    if Page.objects.filter(rescan_of=page).exists() or not scans:
        return
    if scans[0].rescan_of_id and len(scans) == 1:
        return
    marked = collection.pages.filter(
        decision=Decision.RESCAN, decided_at__lte=page.added_at or standing.LONG_AGO
    )
    wanted = awaiting(marked.exclude(pk__in=own))
    if not (old := _earlier_file(page, wanted)):
        return
    for scan, first in _pairs(scans, old, wanted):
        if first is None:
            _add_to_file(scan, old[min(old)])
        elif not scan.rescan_of_id:
            standing.link(scan, first, unasked=first.pk not in wanted and first.error is None)


def _earlier_file(page: Page, wanted: dict[int, set[str]]) -> Pages | None:
    """By its path; else by its path with another ending; else, if it has no folder, by its name alone."""
    same_path = _files(_at_path(page.collection, page.file).filter(_before(page, wanted)), page.file)
    exact = [file for file in same_path if _named(file, page.file)]
    # Masters and their smaller copies also differ only in their endings, so a decision must ask for it.
    decided = [file for file in same_path if any(one.decision or one.error for one in file.values())]
    if len(found := exact or decided) == 1:
        return found[0]
    if not found and "/" not in page.file:
        firsts = Page.objects.filter(pk__in=[pk for pk, names in wanted.items() if bare(page.file) in names])
        for path in set(firsts.values_list("file", flat=True)):
            files = _files(_at_path(page.collection, path).filter(_before(page, wanted)), path)
            found += [file for file in files if _named(file, path)]
        wanted = {pk: names for pk, names in wanted.items() if bare(page.file) in names}
    found = [file for file in found if any(one.pk in wanted for one in file.values())]
    return found[0] if len(found) == 1 else None


def _before(page: Page, wanted: Iterable[int]) -> Q:
    """The pages of earlier uploads that a worker has opened, or tried to."""
    if page.upload_id is None:  # queued by a release that kept no record of uploads
        return Q(pk__in=list(wanted))
    opened = Q(number__isnull=False) | Q(error__isnull=False)
    return opened & (Q(upload=None) | Q(upload__lt=page.upload_id))


def _at_path(collection: Collection, path: str) -> QuerySet[Page]:
    """From the index of names, the first scans that may have this path. Its first folder may be their ZIP."""

    def begins(path: str) -> Q:
        start = natural_key(less_ending(path)).encode()
        return Q(place__gte=start, place__lt=start + b"\x03")  # in `place`, a dot is \x02

    rule = begins(path) | begins(path.partition("/")[2]) if "/" in path else begins(path)
    return collection.pages.filter(rule, rescan_of=None).only(*_COLUMNS).order_by("id")


def _paths(page: Page) -> tuple[str, str]:
    return page.file, f"{page.archive}/{page.file}"


def _named(file: Pages, path: str) -> bool:
    return folded(path) in map(folded, _paths(file[min(file)]))


def _files(pages: Iterable[Page], path: str) -> list[Pages]:
    """Group the pages that have this path, less its ending, into files. Two files may share a name."""
    by_scan = defaultdict(list)
    for page in pages:
        if less_ending(path) in map(less_ending, _paths(page)):
            by_scan[page.file, str(page.scan) or page.pk].append(page)
    files: list[Pages] = []
    for (name, _), rows in by_scan.items():
        numbered = {row.number or 1: row for row in rows}
        # What `_add_to_file` added lies in another stored file.
        rest_of = (file for file in files if file[min(file)].file == name and not file.keys() & numbered)
        if earlier := next(rest_of, None):
            earlier |= numbered
        else:
            files.append(numbered)
    return files


def _pairs(scans: Sequence[Page], old: Pages, wanted: dict[int, set[str]]) -> list[tuple[Page, Page | None]]:
    """Each new scan with its page, or with None if the earlier file lacked that page."""
    marked = [old[number] for number in sorted(old) if old[number].pk in wanted]
    whole = len(scans) == max(old) or (
        len(scans) > max(old) and (len(old) > 1 or any(page.error for page in old.values()))
    )
    if whole:
        return [(scan, old.get(scan.number or 1)) for scan in scans]
    if scans[0].number is None:  # unreadable, so that it is shown as a failed try and not as a new page
        return [(scans[0], (marked or [old[min(old)]])[0])]
    # Only the pages that were asked for.
    return list(zip(scans, marked, strict=True)) if len(scans) == len(marked) else []


def _add_to_file(scan: Page, first: Page) -> None:
    """It takes the earlier file's name, and its place is just after that file's pages."""
    place = natural_key(first.file).encode() + b"\0"
    Page.objects.filter(pk=scan.pk).update(file=first.file, place=place, archive=first.archive)
