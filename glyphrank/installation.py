"""Opening an installation: its data folder, Django, and a database that is up to date."""

import logging
import os
import sqlite3
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext
from datetime import UTC, datetime
from pathlib import Path

import django
from django.core.management import call_command
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor
from filelock import FileLock

from glyphrank import __version__, environment
from imaging.errors import InputError

logger = logging.getLogger(__name__)

ADVISORY_LOCK = 0x676C7970  # any number that is ours alone
_LOCK_RETRY_SECONDS = 0.2


def configure(data: Path | None = None) -> None:
    """Start Django on a data folder. Child processes inherit the choice."""
    if data is not None:
        os.environ["GLYPHRANK_DATA"] = str(data)
    os.environ["GLYPHRANK_DATA"] = str(environment.data_folder())
    os.environ["DJANGO_SETTINGS_MODULE"] = "glyphrank.settings"
    django.setup()


def is_up_to_date() -> bool:
    executor = MigrationExecutor(connection)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())


def refuse_newer(migrations: Iterable[tuple[str, str]], what: str) -> None:
    known = MigrationExecutor(connection).loader.graph.nodes
    if unknown := [f"{app}.{name}" for app, name in migrations if (app, name) not in known]:
        raise InputError(
            f"{what} comes from a newer Glyphrank than this one ({__version__}), which does not know "
            f"{unknown[0]}. Upgrade Glyphrank to open it. Nothing was changed."
        )


def applied_migrations() -> list[tuple[str, str]]:
    return sorted(MigrationExecutor(connection).recorder.applied_migrations())


def serving_lock() -> FileLock:
    """`serve` holds this, so that others can tell that the data folder is in use."""
    return FileLock(environment.data_folder() / "serve.lock", timeout=0)


@contextmanager
def _advisory_lock() -> Iterator[None]:
    """Held by an open transaction on a connection of its own, as a pooler keeps no lock beyond one."""
    with closing(connection.copy()) as holder, holder.cursor() as cursor:
        holder.set_autocommit(False)
        while True:
            cursor.execute("SET LOCAL idle_in_transaction_session_timeout = 0")
            cursor.execute("SELECT pg_try_advisory_xact_lock(%s)", [ADVISORY_LOCK])
            if cursor.fetchone()[0]:
                break
            holder.rollback()  # those who wait must leave the pooler's connections to the one who works
            time.sleep(_LOCK_RETRY_SECONDS)
        yield
        holder.rollback()


@contextmanager
def exclusively() -> Iterator[None]:
    """One process at a time changes the schema, on this machine or any other."""
    elsewhere = _advisory_lock() if connection.vendor == "postgresql" else nullcontext()
    try:
        with FileLock(environment.data_folder() / "setup.lock"), elsewhere:
            yield
    except DatabaseError as error:
        raise InputError(f"The database cannot be used: {error}") from error
    finally:
        connection.close()  # no forked process may inherit it


def before_migrating() -> None:
    """Refuse newer data, and keep a copy of an embedded database that is about to be upgraded."""
    applied = applied_migrations()
    refuse_newer(applied, "The database")
    if connection.vendor == "sqlite" and applied and not is_up_to_date():
        path = environment.data_folder() / "backups" / f"before-{datetime.now(UTC):%Y%m%d-%H%M%S}.sqlite3"
        path.parent.mkdir(exist_ok=True)
        with connection.wrap_database_errors, closing(sqlite3.connect(path)) as copy:
            connection.connection.backup(copy)
        logger.warning("Upgrading the database. A copy of it as it was is at %s", path)


def upgrade() -> None:
    from glyphrank import starter_content

    refuse_newer(applied_migrations(), "The database")
    if not is_up_to_date():
        call_command("migrate", interactive=False, verbosity=0)
    starter_content.ensure()


def prepare(data: Path | None = None) -> None:
    """Configure, then set up or upgrade the database. Safe beside a running site."""
    configure(data)
    with exclusively():
        upgrade()
