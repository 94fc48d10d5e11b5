"""Tables as lines of JSON: first the column names, then a list a row."""

import base64
import json
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import islice
from typing import Any

from django.db import connection, models
from django.db.migrations.loader import MigrationLoader

BATCH = 200


def tables_at(migrations: Iterable[tuple[str, str]]) -> dict[str, Any]:
    """The models as they were after these migrations, by table name."""
    state = MigrationLoader(connection).project_state(list(migrations))
    return {model._meta.db_table: model for model in state.apps.get_models(include_auto_created=True)}


def _plain(value: Any) -> str:
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    return value.isoformat() if isinstance(value, datetime) else str(value)


def dump(model: Any) -> Iterator[bytes]:
    names = [field.attname for field in model._meta.concrete_fields]
    yield json.dumps(names).encode() + b"\n"
    for row in model._base_manager.order_by("pk").values_list(*names).iterator(BATCH):
        yield json.dumps(row, default=_plain).encode() + b"\n"


def load(model: Any, lines: Iterable[bytes]) -> None:
    rows = map(json.loads, lines)
    fields = [model._meta.get_field(name) for name in next(rows)]
    for field in fields:
        field.auto_now = field.auto_now_add = False  # these models are throwaway copies

    def restored(row: list[Any]) -> Any:
        values = {
            field.attname: value if isinstance(field, models.FileField) else field.to_python(value)
            for field, value in zip(fields, row, strict=True)
        }
        return model(**values)

    while batch := [restored(row) for row in islice(rows, BATCH)]:
        model._base_manager.bulk_create(batch)
