"""Restoring: the schema is built as it was, filled, and then migrated like any database."""

import json
import zipfile
import zlib
from pathlib import Path, PureWindowsPath
from typing import Any

from django.contrib.auth.models import User
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from glyphrank import installation
from glyphrank.backups import files, rows
from glyphrank.backups.writing import FORMAT_VERSION, MANIFEST
from imaging.errors import InputError
from ranking.models import Session, Study
from scoring.collections.models import Collection
from scoring.models import ModelVersion


def _checked_manifest(archive: zipfile.ZipFile, name: str) -> dict[str, Any]:
    if MANIFEST not in archive.namelist():
        raise InputError(f"{name} is not a Glyphrank backup. For a study's export, use `glyphrank import`.")
    manifest = json.loads(archive.read(MANIFEST))
    if manifest["format_version"] > FORMAT_VERSION:
        raise InputError(f"{name} comes from a newer Glyphrank. Upgrade Glyphrank to restore it.")
    manifest["migrations"] = [tuple(pair) for pair in manifest["migrations"]]
    installation.refuse_newer(manifest["migrations"], name)
    for member in map(PureWindowsPath, archive.namelist()):
        if member.anchor or ".." in member.parts:
            raise InputError(f"{name} holds a path that leaves the archive.")
    tables = {f"tables/{table}.jsonl" for table in rows.tables_at(manifest["migrations"])}
    if damaged := archive.testzip() or min(tables - set(archive.namelist()), default=None):
        raise InputError(f"{name} is damaged at {damaged}.")
    return manifest


def _require_empty() -> None:
    """What a first start makes does not count."""
    in_use = {
        "sessions": Session.objects.all(),
        "studies": Study.objects.filter(starter=False),
        "collections": Collection.objects.all(),
        "trained models": ModelVersion.objects.exclude(trigger=ModelVersion.Trigger.STARTER),
        "accounts": User.objects.order_by("pk")[1:],
    }
    if found := [name for name, found in in_use.items() if found.exists()]:
        raise InputError(
            f"This installation has {' and '.join(found)} of its own, which would be lost. "
            "Use an empty one: a new --data folder, or a new database."
        )


def _rebuild_schema(migrations: list[tuple[str, str]]) -> None:
    if migrations == installation.applied_migrations():
        return
    ours = [*rows.tables_at(installation.applied_migrations()), "django_migrations"]
    with connection.schema_editor() as editor:
        for table in ours:
            editor.execute(editor.sql_delete_table % {"table": editor.quote_name(table)})
    executor = MigrationExecutor(connection)
    executor.migrate([], plan=executor.migration_plan(_last_of(migrations), clean_start=True))


def _last_of(migrations: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """Each app's last one; the list is sorted."""
    return list(dict(migrations).items())


def _load(archive: zipfile.ZipFile, migrations: list[tuple[str, str]]) -> None:
    tables = rows.tables_at(migrations)
    # Foreign keys are checked at the commit, so the order of the tables is free.
    with transaction.atomic(), connection.cursor() as cursor:
        for statement in connection.ops.sql_flush(no_style(), list(tables)):
            cursor.execute(statement)
        for table, model in tables.items():
            with archive.open(f"tables/{table}.jsonl") as lines:
                rows.load(model, lines)
        for statement in connection.ops.sequence_reset_sql(no_style(), list(tables.values())):
            cursor.execute(statement)


def _store_files(archive: zipfile.ZipFile, deleted: set[str]) -> None:
    """`deleted` are those that were copied into the backup, and deleted before its rows were read."""
    for member in archive.infolist():
        name = member.filename.removeprefix("files/")
        if name == member.filename or member.is_dir() or name in deleted:
            continue
        if default_storage.exists(name):
            if default_storage.size(name) == member.file_size:
                continue  # stored files never change, so this is the very file
            default_storage.delete(name)
        with archive.open(member) as content:
            default_storage.save(name, File(content))


def _missing_files(archive: zipfile.ZipFile, migrations: list[tuple[str, str]]) -> dict[str, str]:
    """A storage that is shared with the old installation may have what the backup lacks."""
    members = set(archive.namelist())
    return {
        name: row
        for name, row in files.named(rows.tables_at(migrations))
        if f"files/{name}" not in members and not default_storage.exists(name)
    }


def restore_backup(path: Path, on_missing: files.OnMissing = files.log_missing) -> tuple[int, int]:
    """Return the numbers of rows and files. The backup is checked whole before anything is changed."""
    try:
        with zipfile.ZipFile(path) as archive, installation.exclusively():
            manifest = _checked_manifest(archive, path.name)
            installation.upgrade()
            _require_empty()
            _store_files(archive, set(manifest.get("deleted_files", ())))
            _rebuild_schema(manifest["migrations"])
            _load(archive, manifest["migrations"])
            missing = _missing_files(archive, manifest["migrations"])
            installation.upgrade()
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, json.JSONDecodeError) as error:
        raise InputError(f"{path.name} is not a Glyphrank backup, or it is damaged ({error}).") from error
    if missing:
        on_missing(missing)
    return sum(manifest["rows"].values()), manifest["files"]
