"""A limit on how long a request waits for a lock in the database. Past it comes an OperationalError."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from django.db import connection

LONGEST_WAIT_MS = 30_000  # for those who would have to fill in a form or upload a file again
_MAY_WAIT = ("SELECT", "INSERT", "UPDATE", "DELETE", "WITH")


def _on_postgresql(
    ms: int, execute: Callable[..., Any], sql: Any, values: Any, many: bool, context: Any
) -> Any:
    """The limit travels with the statement, as a pooler passes on no setting of a whole connection."""
    cursor = context["cursor"].cursor
    # These take one statement alone.
    alone = many or hasattr(cursor, "name") or context["connection"].features.uses_server_side_binding
    if alone or not str(sql).startswith(_MAY_WAIT):
        return execute(sql, values, many, context)
    result = execute(f"SET LOCAL lock_timeout = {ms}; {sql}", values, many, context)
    cursor.nextset()
    return result


def _on_sqlite(ms: int, execute: Callable[..., Any], sql: str, values: Any, many: bool, context: Any) -> Any:
    """Only a transaction's start waits, or a write outside of one."""
    database = context["connection"].connection
    if not (database.in_transaction or sql.startswith("SELECT")):
        database.execute(f"PRAGMA busy_timeout = {ms}")
    return execute(sql, values, many, context)


@contextmanager
def waiting_at_most(ms: int) -> Iterator[None]:
    limited = _on_postgresql if connection.vendor == "postgresql" else _on_sqlite
    with connection.execute_wrapper(partial(limited, ms)):
        yield
