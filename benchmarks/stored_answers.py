"""Fill a benchmark's scratch installation with copies of the sessions that its simulated crowd finished.

python -m benchmarks.stored_answers DATA_FOLDER ANSWERS
"""

import copy
import math
import sys
import uuid
from pathlib import Path

from django.db import connection, transaction

from glyphrank import installation

ORIGINALS = 40


def fill(answers: int) -> None:
    from ranking.labelling import summaries
    from ranking.models import Comparison, ImageSet, Origin, Rating, Session
    from ranking.models.sessions import new_rater

    # They came by the public routes, so they weigh on the very sets and labels that are measured.
    finished = Session.objects.filter(Session.counting(Origin.HUMAN), image_set__study__slug="quick")
    originals = list(finished[:ORIGINALS])
    copies = math.ceil(answers / sum(session.answered for session in originals))
    statements = []
    for model in (Comparison, Rating):
        table, fields = model._meta.db_table, model._meta.concrete_fields
        columns = ", ".join(f'"{field.column}"' for field in fields if field.name not in ("id", "session"))
        clones = f"(SELECT id AS clone FROM {Session._meta.db_table} WHERE id BETWEEN %s AND %s) clones"
        rows = f"SELECT clone, {columns} FROM {clones}, {table} WHERE session_id = %s ORDER BY clone, id"
        statements.append(f"INSERT INTO {table} (session_id, {columns}) {rows}")
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":  # checking three million keys of copies takes a minute
            cursor.execute("SET session_replication_role = replica")
        for original in originals:
            clones = [copy.copy(original) for _ in range(copies)]
            for clone in clones:
                clone.pk, clone.token, clone.rater = None, uuid.uuid4(), new_rater()
            with transaction.atomic():
                Session.objects.bulk_create(clones)
                for statement in statements:
                    cursor.execute(statement, [clones[0].pk, clones[-1].pk, original.pk])
        if connection.vendor == "postgresql":  # as autovacuum would have; nothing analyses SQLite
            cursor.execute("VACUUM ANALYZE")
            cursor.execute("CHECKPOINT")
    for image_set in ImageSet.objects.all():
        summaries.rebuild(image_set)


if __name__ == "__main__":
    installation.prepare(Path(sys.argv[1]))
    fill(int(sys.argv[2]))
