"""Opening an installation whose data folder cannot be written, such as a snapshot or a read-only volume."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.db import DatabaseError, connection

from glyphrank import environment, installation
from imaging.errors import InputError


def _sqlite_address(database: Path, scratch: Path) -> str:
    """SQLite reads a WAL database only through an index file, which it cannot make in such a folder."""
    if Path(f"{database}-shm").exists():  # a site is running on it, and keeps that index
        return f"{database.as_uri()}?mode=ro"

    def state() -> dict[Path, int]:
        parts = (Path(f"{database}{ending}") for ending in ("", "-wal"))
        return {path: path.stat().st_mtime_ns for path in parts if path.exists()}

    before = state()
    for path in before:
        shutil.copyfile(path, scratch / path.name)
    if state() != before:
        raise InputError("The database changed while it was being copied. Run the backup again.")
    return str(scratch / database.name)


@contextmanager
def opened(folder: Path) -> Iterator[None]:
    """Start Django on the folder. The database is read as it is, and not migrated."""
    # A backup does not use the key, and none could be stored here.
    if not os.environ.get("GLYPHRANK_SECRET_KEY"):
        os.environ["GLYPHRANK_SECRET_KEY"] = secrets.token_urlsafe(environment.LEAST_KEY_LENGTH)
    installation.configure(folder)
    with tempfile.TemporaryDirectory() as scratch:
        try:
            if connection.vendor == "sqlite":
                address = _sqlite_address(Path(connection.settings_dict["NAME"]), Path(scratch))
                connection.settings_dict["NAME"] = address
            if not (applied := installation.applied_migrations()):
                raise InputError(f"There is no installation in {folder}. Name its folder with --data.")
            installation.refuse_newer(applied, "The database")
            yield
        except DatabaseError as error:
            raise InputError(f"The database cannot be used: {error}") from error
        finally:
            connection.close()
