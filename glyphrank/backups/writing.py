"""Writing a backup. It only reads, and takes no lock, so the site goes on storing and deleting files."""

import json
import shutil
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from django.core.files.storage import default_storage

from glyphrank import __version__, installation
from glyphrank.backups import files, rows
from imaging.errors import InputError
from imaging.saving import replacing
from research.snapshots import snapshot

FORMAT_VERSION = 1
MANIFEST = "glyphrank-backup.json"
# A snapshot is given up only if a file is deleted in the instant before it is copied. That is rare.
MOST_SNAPSHOTS = 50


class _Copier:
    """Copies each stored file into the archive once."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self.copied: set[str] = set()
        self.absent: set[str] = set()

    def copy(self, name: str) -> None:
        if name in self.copied:
            return
        try:
            stored = default_storage.open(name)
        except FileNotFoundError:
            self.absent.add(name)
            return
        with stored, self._archive.open(zipfile.ZipInfo(f"files/{name}"), "w", force_zip64=True) as member:
            shutil.copyfileobj(stored, member)
        self.copied.add(name)

    def copy_named(self, named: Iterable[tuple[str, str]]) -> dict[str, str]:
        """Return the row for each name."""
        found = {}
        for name, row in named:
            self.copy(name)
            found[name] = row
        return found


def _write_rows(archive: zipfile.ZipFile, tables: Mapping[str, Any]) -> dict[str, int]:
    counts = {}
    for table, model in tables.items():
        with archive.open(f"tables/{table}.jsonl", "w", force_zip64=True) as member:
            counts[table] = sum(1 for line in rows.dump(model) if member.write(line)) - 1
    return counts


def _fill(archive: zipfile.ZipFile, on_missing: files.OnMissing) -> tuple[int, int]:
    migrations = installation.applied_migrations()
    tables, copier = rows.tables_at(migrations), _Copier(archive)
    # Most files are copied before the snapshot, which is then short and needs only the newest.
    copier.copy_named(list(files.named(tables)))
    for _ in range(MOST_SNAPSHOTS):
        # A file that was absent before a snapshot and is named in it is lost, as deletion follows the commit.
        lost = set(copier.absent)
        with snapshot():
            named = copier.copy_named(files.named(tables))
            if copier.absent == lost:
                if installation.applied_migrations() != migrations:
                    raise InputError("The database was upgraded during the backup. Run the backup again.")
                counts = _write_rows(archive, tables)
                break
    else:
        raise InputError("Files were deleted faster than they could be copied. Run the backup again.")
    # Last, as a file that no row names may still be half written.
    stored = list(files.stored())
    for name in stored:
        copier.copy(name)
    deleted = sorted(copier.copied.difference(named, stored))
    kept = len(copier.copied) - len(deleted)
    manifest = {"format_version": FORMAT_VERSION, "glyphrank": __version__, "migrations": migrations}
    manifest |= {"rows": counts, "files": kept, "deleted_files": deleted}
    archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
    if missing := {name: row for name, row in named.items() if name not in copier.copied}:
        on_missing(missing)
    return sum(counts.values()), kept


def write_backup(path: Path, on_missing: files.OnMissing = files.log_missing) -> tuple[int, int]:
    """Return the numbers of rows and files. The file appears whole or not at all, readable by its owner."""
    with (
        replacing(path, 0o600) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        return _fill(archive, on_missing)
