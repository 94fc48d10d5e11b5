"""The statements that every question and answer run, compiled once.

Building them through the ORM each time took half of an answer's CPU time. The columns and their
conversions still come from the models.
"""

from collections.abc import Mapping, Sequence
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
_COLUMNS, _VALUES = ", ".join(f'"{name}"' for name in _COMPARISON), ", ".join(["%s"] * len(_COMPARISON))
_INSERT = f"INSERT INTO {Comparison._meta.db_table} ({_COLUMNS}) VALUES ({_VALUES})"


def _first_row(database: Any, statement: str, values: Sequence[Any]) -> Any:
    with database.cursor() as cursor:
        cursor.execute(statement, values)
        return cursor.fetchone()


def session_by_token(token: UUID) -> Session | None:
    database = connections[DEFAULT_DB_ALIAS]
    row = _first_row(database, _SELECT, [_SESSION["token"].get_db_prep_value(token, database)])
    if row is None:
        return None
    values = dict(zip(_READ, row, strict=True)) | {"token": token}
    for name in ("plan", "trail", "question"):
        values[name] = _SESSION[name].from_db_value(values[name], None, database)
    return Session.from_db(DEFAULT_DB_ALIAS, _READ, list(values.values()))


def pngs_of(images: Sequence[tuple[int | None, UUID]]) -> list[bytes | None]:
    """For each image's key and session's token, the file; None once the session is gone."""
    database = connections[DEFAULT_DB_ALIAS]
    runs = [[pk, _SESSION["token"].get_db_prep_value(token, database)] for pk, token in images]
    return [row and row[0] for row in (_first_row(database, _PNG, values) for values in runs)]


def png_of(image_pk: int | None, token: UUID) -> bytes | None:
    return pngs_of([(image_pk, token)])[0]


def _store(database: Any, answer: Comparison, fields: Mapping[str, Any]) -> bool:
    assignments = ", ".join(f"{name} = %s" for name in fields)
    update = f"UPDATE {Session._meta.db_table} SET {assignments} WHERE id = %s AND step = %s"
    changes = [_SESSION[name].get_db_prep_save(value, database) for name, value in fields.items()]
    row = [field.get_db_prep_save(getattr(answer, name), database) for name, field in _COMPARISON.items()]
    with database.cursor() as cursor:
        cursor.execute(update, [*changes, answer.session_id, answer.step])
        if moved := cursor.rowcount == 1:
            cursor.execute(_INSERT, row)
    return moved


def store_all(answers: Sequence[tuple[Comparison, Mapping[str, Any]]]) -> list[bool]:
    """As `store` for each, in one commit."""
    with transaction.atomic():
        return [_store(connections[DEFAULT_DB_ALIAS], *answer) for answer in answers]


def store(answer: Comparison, fields: Mapping[str, Any]) -> bool:
    """Insert the answer and set the session's fields, both or neither: only if it is still at that step."""
    return store_all([(answer, fields)])[0]
