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
    from ranking import summaries
    from ranking.models import Comparison, ImageSet, Origin, Rating, Session

    # They came by the public routes, so they weigh on the very sets and labels that are measured.
    finished = Session.objects.filter(Session.counting(Origin.HUMAN), image_set__study__slug="quick")
    originals = list(finished[:ORIGINALS])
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
    for image_set in ImageSet.objects.all():
        summaries.rebuild(image_set)


if __name__ == "__main__":
    installation.prepare(Path(sys.argv[1]))
    fill(int(sys.argv[2]))
