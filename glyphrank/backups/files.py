"""The stored files that rows name.

A row names a file in a `FileField`, or as the `upload` argument of an unfinished job. Backups rely on three
rules: a file is stored whole before a row names it, never changes, and is deleted only after the commit that
stops naming it.
"""

import logging
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import Any

from django.db import models

from jobs.models import Job
from scoring.storage import listing

logger = logging.getLogger(__name__)

MOST_LISTED = 20  # missing files in one message; a lost disk would otherwise fill the screen

# Is told of the files that rows name and the storage lacks: for each name, the row.
OnMissing = Callable[[dict[str, str]], None]


def named(tables: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each file's name, with the row that names it. `tables` comes from `rows.tables_at`."""
    for table, model in sorted(tables.items()):
        found = model._base_manager.all()
        columns = [f.attname for f in model._meta.concrete_fields if isinstance(f, models.FileField)]
        if table == Job._meta.db_table:
            found, columns = found.filter(state__in=Job.UNFINISHED), ["arguments__upload"]
        for pk, *names in found.values_list("pk", *columns).iterator() if columns else ():
            yield from ((name, f"{model._meta.verbose_name} {pk}") for name in names if name)


def stored(folder: str = "") -> Iterator[str]:
    """All files in the storage, named by a row or not."""
    folders, files = listing(folder)
    yield from (folder + name for name in sorted(files))
    for name in sorted(folders):
        yield from stored(f"{folder}{name}/")


def describe_missing(missing: Mapping[str, str]) -> str:
    lines = [f"{name}, of {row}" for name, row in islice(missing.items(), MOST_LISTED)]
    if len(missing) > MOST_LISTED:
        lines.append(f"and {len(missing) - MOST_LISTED} more")
    count = "1 stored file is" if len(missing) == 1 else f"{len(missing)} stored files are"
    return "\n  ".join([f"{count} missing:", *lines])


def log_missing(missing: dict[str, str]) -> None:
    logger.warning("%s", describe_missing(missing))
