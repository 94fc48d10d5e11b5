"""When a ZIP's name becomes the folder of its pages: every volume has a 0001.jpg."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import Any

from imaging.names import natural_key
from scoring.collections.intake.matching import awaiting, bare, folded, less_ending
from scoring.collections.models import Bundle, Decision, Page

_ROWS_A_QUERY = 500


def stem_of(zip_name: str) -> str:
    return PurePosixPath(zip_name).stem


def folders_in_one_upload(zips: Sequence[tuple[str, Sequence[str]]], loose: Sequence[str]) -> list[str]:
    """For each ZIP, given by its name and its scans' paths: its folder if it shares a path, or else ""."""
    paths = Counter(map(folded, [*loose, *(path for _, its_own in zips for path in its_own)]))
    folders, taken = [], Counter[str]()
    for name, its_own in zips:
        stem = stem_of(name)
        taken[folded(stem)] += 1
        own = Counter(map(folded, its_own))
        shared = any(paths[path] > count for path, count in own.items())
        copy = taken[folded(stem)]
        folders.append("" if not shared else stem if copy == 1 else f"{stem} ({copy})")
    return folders


def choose_folder(bundle: Bundle, paths: Sequence[str]) -> str:
    """Its folder among the collection's earlier pages, or "". Lock the collection first.

    If it is another volume, the earlier ZIPs that share its paths get their folders too.
    """
    stem, pages = stem_of(bundle.name), bundle.collection.pages
    rows = pages.filter(rescan_of=None).values_list("pk", "file", "archive", "decision", named=True)
    by_path, by_name = defaultdict(list), defaultdict(list)
    for row in rows:
        by_path[less_ending(row.file)].append(row)
        by_name[bare(row.file)].append(row)
        if row.archive and row.file.startswith(f"{row.archive}/"):
            by_name[less_ending(row.file.removeprefix(f"{row.archive}/"))].append(row)
    exact = [row for path in paths for row in by_path.get(less_ending(path), [])]
    if bundle.upload and bundle.upload.as_new:
        repeats = exact or any(less_ending(path) in by_name for path in paths)
        return _own_folder(bundle, exact) if repeats else bundle.folder
    if any(folded(row.archive) == folded(stem) for row in exact):
        return bundle.folder  # the same ZIP again
    if any(less_ending(f"{stem}/{path}") in by_path for path in paths):
        return bundle.folder or stem  # named for a folder that the collection has
    named = {
        path: found
        for path in paths
        if (found := by_path.get(less_ending(path)) or by_name.get(less_ending(path)))
    }
    if not bundle.folder:
        wanted = awaiting(pages.filter(decision=Decision.RESCAN))
        asked = sum(any(row.pk in wanted for row in found) for found in named.values())
        earlier = [row for found in named.values() for row in found]
        # One file for a page that was decided is a second try at it, asked for or not.
        second_try = len(paths) == 1 and any(row.decision for row in earlier)
        volumes = {name for row in earlier for name in (row.archive, row.file.partition("/")[0])}
        signs = [
            any(_numbered_alike(stem, name) for name in volumes),
            any("/" not in path for path in named),
            asked < len(named) / 2 and not second_try,
        ]
        # A ZIP of rescans may show one of these signs of another volume, but hardly two.
        if sum(signs) < 2:
            return ""
    return _own_folder(bundle, exact)


def _own_folder(bundle: Bundle, same_paths: Sequence[Any]) -> str:
    """Give the ZIPs of these earlier pages their folders, and return the bundle's."""
    stem = bundle.folder or stem_of(bundle.name)
    for archive in {row.archive for row in same_paths} - {"", stem}:
        _move_into_folder(bundle, archive)
    return stem


def _numbered_alike(one: str, other: str) -> bool:
    """As vol1 and vol2 are."""
    one, other = folded(one), folded(other)
    return one != other and re.sub("[0-9]+", "0", one) == re.sub("[0-9]+", "0", other)


def _move_into_folder(bundle: Bundle, archive: str) -> None:
    pages = bundle.collection.pages.filter(archive=archive, rescan_of=None).only("file", "place")
    moved = [page for page in pages if not page.file.startswith(f"{archive}/")]
    for page in moved:
        page.file = f"{archive}/{page.file}"
        page.place = natural_key(f"{archive}/").encode() + bytes(page.place)
    Page.objects.bulk_update(moved, ["file", "place"], _ROWS_A_QUERY)
