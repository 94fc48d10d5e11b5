"""Opening an installation: its data folder, Django, and a database that is up to date."""

import os
from pathlib import Path
from typing import Any

import django
from django.core.management import call_command
from django.db import DatabaseError, connection
from filelock import FileLock

from glyphrank import environment
from imaging.errors import InputError


def configure(data: Path | None = None) -> None:
    """Start Django on a data folder. Child processes inherit the choice."""
    if data is not None:
        os.environ["GLYPHRANK_DATA"] = str(data)
    os.environ["GLYPHRANK_DATA"] = str(environment.data_folder())
    os.environ["DJANGO_SETTINGS_MODULE"] = "glyphrank.settings"
    django.setup()


def pending_migrations(database: Any) -> list[Any]:
    from django.db.migrations.executor import MigrationExecutor

    executor = MigrationExecutor(database)
    return executor.migration_plan(executor.loader.graph.leaf_nodes())


def prepare(data: Path | None = None) -> None:
    """Configure, then set up or upgrade the database. Safe beside a running site."""
    configure(data)
    from glyphrank import starter

    try:
        with FileLock(environment.data_folder() / "setup.lock"):
            if pending_migrations(connection):
                call_command("migrate", interactive=False, verbosity=0)
            starter.ensure()
    except DatabaseError as error:
        raise InputError(f"The database cannot be used: {error}") from error
