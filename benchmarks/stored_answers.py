"""Fill the installation in the environment with copies of its finished simulated sessions.

python -m benchmarks.stored_answers ANSWERS
"""

import copy
import math
import sys
import uuid

from django.db import connection, transaction

from glyphrank import installation


def fill(answers: int) -> None:
    from ranking.models import Comparison, Origin, Rating, Session

    originals = list(Session.objects.filter(origin=Origin.SIMULATED, state=Session.State.DONE))
    copies = math.ceil(answers / sum(session.answered for session in originals))
    statements = []
    for model in (Comparison, Rating):
        table, fields = model._meta.db_table, model._meta.concrete_fields
        columns = ", ".join(f'"{field.column}"' for field in fields if field.name not in ("id", "session"))
        rows = f"SELECT %s, {columns} FROM {table} WHERE session_id = %s"
        statements.append(f"INSERT INTO {table} (session_id, {columns}) {rows}")
    with connection.cursor() as cursor:
        for original in originals:
            clones = [copy.copy(original) for _ in range(copies)]
            for clone in clones:
                clone.pk, clone.token = None, uuid.uuid4()
            with transaction.atomic():
                pairs = [(clone.pk, original.pk) for clone in Session.objects.bulk_create(clones)]
                for statement in statements:
                    cursor.executemany(statement, pairs)
        cursor.execute("ANALYZE")


if __name__ == "__main__":
    installation.prepare()
    fill(int(sys.argv[1]))
