"""The statements that every question and answer run, compiled once.

Building them through the ORM each time took half of an answer's CPU time. The columns and their
conversions still come from the models.
"""

from collections import defaultdict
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


def _run(database: Any, statement: str, runs: Sequence[Sequence[Any]]) -> list[Any]:
    """Run it once for each list of values, and return each run's first row, if any."""
    if database.vendor != "postgresql":
        with database.cursor() as cursor:
            return [cursor.execute(statement, values).fetchone() for values in runs]
    with database.wrap_database_errors:
        cursor = _cursor_for(database, statement)
        if len(runs) == 1:
            return [cursor.execute(statement, runs[0]).fetchone()]
        cursor.executemany(statement, runs, returning=True)  # sent in one piece, and committed as one
        return [(cursor.fetchone(), cursor.nextset())[0] for _ in runs]


def session_by_token(token: UUID) -> Session | None:
    database = connections[DEFAULT_DB_ALIAS]
    (row,) = _run(database, _SELECT, [[_SESSION["token"].get_db_prep_value(token, database)]])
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
    return [row and row[0] for row in _run(database, _PNG, runs)]


def png_of(image_pk: int | None, token: UUID) -> bytes | None:
    return pngs_of([(image_pk, token)])[0]


@cache
def _update(names: Sequence[str]) -> str:
    assignments = ", ".join(f"{name} = %s" for name in names)
    return f"UPDATE {Session._meta.db_table} SET {assignments} WHERE id = %s AND step = %s"


@cache
def _update_and_insert(names: Sequence[str]) -> str:
    return f"WITH moved AS ({_update(names)} RETURNING id) {_INSERT} SELECT {_VALUES} FROM moved RETURNING id"


def store_all(answers: Sequence[tuple[Comparison, Mapping[str, Any]]]) -> list[bool]:
    """As `store` for each. Those that set the same fields share a commit."""
    database = connections[DEFAULT_DB_ALIAS]
    alike = defaultdict(list)
    for number, (answer, fields) in enumerate(answers):
        changes = [_SESSION[name].get_db_prep_save(value, database) for name, value in fields.items()]
        row = [field.get_db_prep_save(getattr(answer, name), database) for name, field in _COMPARISON.items()]
        alike[tuple(fields)].append((number, [*changes, answer.session_id, answer.step], row))
    stored: dict[int, bool] = {}
    for names, group in alike.items():
        if database.vendor == "postgresql":  # one round trip instead of four
            rows = _run(database, _update_and_insert(names), [changes + row for _, changes, row in group])
            stored |= {number: found is not None for (number, _, _), found in zip(group, rows, strict=True)}
            continue
        with transaction.atomic(), database.cursor() as cursor:
            for number, changes, row in group:
                stored[number] = cursor.execute(_update(names), changes).rowcount == 1
                if stored[number]:
                    cursor.execute(f"{_INSERT} VALUES ({_VALUES})", row)
    return [stored[number] for number in range(len(answers))]


def store(answer: Comparison, fields: Mapping[str, Any]) -> bool:
    """Insert the answer and set the session's fields, both or neither: only if it is still at that step."""
    return store_all([(answer, fields)])[0]
