"""Finding the scans in a folder."""

import os
from collections.abc import Iterator
from pathlib import Path

from imaging.formats import HEAD_BYTES, plainly_no_scan
from imaging.names import in_natural_order, is_litter


def find_scans(path: Path) -> Iterator[Path]:
    """A file itself, or a folder's scans at any depth in natural order.

    What cannot be opened is given too, so that reading it reports the cause.
    """
    yield from _walk(path, frozenset()) if path.is_dir() else [path]


def _walk(folder: Path, above: frozenset[Path]) -> Iterator[Path]:
    real = folder.resolve()
    if real in above:  # a link back up
        return
    try:
        names = [entry.name for entry in folder.iterdir() if not is_litter(entry.name)]
    except OSError:
        yield folder
        return
    for name in in_natural_order(names):
        path = folder / name
        if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises where permission is lacking)
            yield from _walk(path, above | {real})
        elif _may_be_scan(path):
            yield path


def _may_be_scan(path: Path) -> bool:
    try:
        if path.exists() and not path.is_file():  # reading a pipe would wait for ever
            return False
        with path.open("rb") as file:
            return not plainly_no_scan(path.name, file.read(HEAD_BYTES))
    except OSError:
        return not plainly_no_scan(path.name, b"\0")
