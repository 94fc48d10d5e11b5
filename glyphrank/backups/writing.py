import json
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from django.core.files.storage import default_storage

from glyphrank import __version__, installation
from glyphrank.backups import rows
from imaging.saving import replacing
from research.exchange.records import snapshot
from scoring.storage import listing

FORMAT_VERSION = 1
MANIFEST = "glyphrank-backup.json"


def _stored_files(folder: str = "") -> Iterator[str]:
    folders, files = listing(folder)
    yield from (folder + name for name in sorted(files))
    for name in sorted(folders):
        yield from _stored_files(f"{folder}{name}/")


def _fill(archive: zipfile.ZipFile) -> tuple[int, int]:
    counts, files = {}, 0
    with snapshot():
        migrations = installation.applied_migrations()
        for table, model in rows.tables_at(migrations).items():
            with archive.open(f"tables/{table}.jsonl", "w", force_zip64=True) as member:
                counts[table] = sum(1 for line in rows.dump(model) if member.write(line)) - 1
    # After the rows: a file is stored before the row that names it, so none of theirs is missed.
    for name in _stored_files():
        with suppress(FileNotFoundError), default_storage.open(name) as stored:
            with archive.open(zipfile.ZipInfo(f"files/{name}"), "w", force_zip64=True) as member:
                shutil.copyfileobj(stored, member)
            files += 1
    manifest = {"format_version": FORMAT_VERSION, "glyphrank": __version__, "migrations": migrations}
    archive.writestr(MANIFEST, json.dumps(manifest | {"rows": counts, "files": files}, indent=1))
    return sum(counts.values()), files


def write_backup(path: Path) -> tuple[int, int]:
    """Return the numbers of rows and files. The file appears whole or not at all, readable by its owner."""
    with (
        replacing(path, 0o600) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        return _fill(archive)
