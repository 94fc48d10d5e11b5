"""The statements that every question and answer run, compiled once.

Building them through the ORM each time took half of an answer's CPU time. The columns and their
conversions still come from the models.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any
from uuid import UUID

from django.db import DEFAULT_DB_ALIAS, connections, transaction

from ranking.models import Comparison, Image, Session

_SESSION: Mapping[str, Any] = {field.attname: field for field in Session._meta.concrete_fields}
_COMPARISON: Mapping[str, Any] = {f.attname: f for f in Comparison._meta.concrete_fields if not f.primary_key}
# In the model's order, as `from_db` wants them. Any other field is loaded when it is first used.
_READ = ("id", "token", "image_set_id", "origin", "state", "step", "answered", "plan", "trail", "question")
_SELECT = f"SELECT {', '.join(_READ)} FROM {Session._meta.db_table} WHERE token = %s"
_PNG = f"SELECT png FROM {Image._meta.db_table} i, {Session._meta.db_table} WHERE i.id = %s AND token = %s"
_INSERT = f"""INSERT INTO {Comparison._meta.db_table} ("{'", "'.join(_COMPARISON)}")"""
_VALUES = ", ".join(["%s"] * len(_COMPARISON))


def _cursor_for(database: Any, statement: str) -> Any:
    """Django's cursor quotes each value in Python, and has the server plan the statement anew each time.

    One of psycopg's own does neither, and keeps its converters as long as it runs the very same string.
    """
    if database.connection is None:
        database.ensure_connection()
    cursors = vars(database).setdefault("answer_cursors", {})
    if statement not in cursors or cursors[statement].connection is not database.connection:
        import psycopg

        cursors[statement] = psycopg.Cursor(database.connection)
    return cursors[statement]


def _run(database: Any, statement: str, values: Sequence[Any]) -> Any:
    """Return the first row, if any."""
    if database.vendor == "postgresql":
        with database.wrap_database_errors:
            return _cursor_for(database, statement).execute(statement, values).fetchone()
    with database.cursor() as cursor:
        return cursor.execute(statement, values).fetchone()


def session_by_token(token: UUID) -> Session | None:
    database = connections[DEFAULT_DB_ALIAS]
    row = _run(database, _SELECT, [_SESSION["token"].get_db_prep_value(token, database)])
    if row is None:
        return None
    values = dict(zip(_READ, row, strict=True)) | {"token": token}
    for name in ("plan", "trail", "question"):
        values[name] = _SESSION[name].from_db_value(values[name], None, database)
    return Session.from_db(DEFAULT_DB_ALIAS, _READ, list(values.values()))


def png_of(image_pk: int | None, token: UUID) -> bytes | None:
    """None once the session is gone."""
    database = connections[DEFAULT_DB_ALIAS]
    row = _run(database, _PNG, [image_pk, _SESSION["token"].get_db_prep_value(token, database)])
    return row and row[0]


@cache
def _update(names: Sequence[str]) -> str:
    assignments = ", ".join(f"{name} = %s" for name in names)
    return f"UPDATE {Session._meta.db_table} SET {assignments} WHERE id = %s AND step = %s"


@cache
def _update_and_insert(names: Sequence[str]) -> str:
    return f"WITH moved AS ({_update(names)} RETURNING id) {_INSERT} SELECT {_VALUES} FROM moved RETURNING id"


def store(answer: Comparison, fields: Mapping[str, Any]) -> bool:
    """Insert the answer and set the session's fields, both or neither: only if it is still at that step."""
    database = connections[DEFAULT_DB_ALIAS]
    changes = [_SESSION[name].get_db_prep_save(value, database) for name, value in fields.items()]
    changes += [answer.session_id, answer.step]
    row = [field.get_db_prep_save(getattr(answer, name), database) for name, field in _COMPARISON.items()]
    if database.vendor == "postgresql":  # one round trip instead of four
        return _run(database, _update_and_insert(tuple(fields)), changes + row) is not None
    with transaction.atomic(), database.cursor() as cursor:
        cursor.execute(_update(tuple(fields)), changes)
        if moved := cursor.rowcount == 1:
            cursor.execute(f"{_INSERT} VALUES ({_VALUES})", row)
    return moved
