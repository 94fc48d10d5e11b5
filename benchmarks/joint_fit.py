"""CPU time of the worker's joint fit, from reading simulated answers to storing the labels."""

import tempfile
import time
from pathlib import Path

import numpy as np

from glyphrank import installation

SIZES = [(100, 100_000), (100, 1_000_000), (1000, 1_000_000)]  # sets and answers
SET_SIZE, QUESTIONS, RULER_PAIRS = 20, 50, 12


def fill(study, sets, answers, rng):
    """Straight into the tables, as real sessions would take hours. The pairs are random."""
    from django.db import connection
    from django.utils import timezone

    from ranking import ruler
    from ranking.models import Session
    from ranking.sets import NewImage, add_set
    from research import rulers
    from research.simulation import CHOICES

    images = [NewImage(np.ones((8, 8), bool))] * SET_SIZE
    made = [
        add_set(study, str(number), "scan", images, raters=answers // sets // QUESTIONS)
        for number in range(sets)
    ]
    rulers.ensure(study)
    steps, now = list(ruler.of(study).images.values_list("pk", flat=True)), timezone.now()
    for image_set in made:
        keys = np.array([*image_set.images.values_list("pk", flat=True), *steps])
        quality = np.append(rng.uniform(rng.uniform(1, 8), 10, SET_SIZE), np.linspace(10, 1, len(steps)))
        # Stored as people's, whose labels also call for retraining.
        sessions = [
            Session(image_set=image_set, origin="human", state="done")
            for _ in range(answers // sets // QUESTIONS)
        ]
        comparisons, ratings = [], []
        for session in Session.objects.bulk_create(sessions):
            left = rng.integers(SET_SIZE, size=QUESTIONS)
            right = (left + rng.integers(1, SET_SIZE, QUESTIONS)) % SET_SIZE
            right[:RULER_PAIRS] = SET_SIZE + rng.integers(len(steps), size=RULER_PAIRS)
            seen = quality[left] - quality[right] + rng.normal(0, 1.4, QUESTIONS)
            rows = zip(
                keys[left].tolist(),
                keys[right].tolist(),
                np.digitize(seen, [-2, -0.5, 0.5, 2]) - 2,
                strict=True,
            )
            comparisons += [
                (session.pk, n, a, b, CHOICES[grade], "ruler" if n < RULER_PAIRS else "ranking", now)
                for n, (a, b, grade) in enumerate(rows)
            ]
            scores = (quality + rng.normal(size=len(quality))).round().clip(1, 10).tolist()
            ratings += [
                (session.pk, int(keys[n]), scores[n], "edited" if rng.random() < 0.1 else "confirmed")
                for n in range(SET_SIZE)
            ]
        with connection.cursor() as cursor:
            cursor.executemany(
                "INSERT INTO ranking_comparison (session_id, step, left_id, right_id, choice, purpose, "
                "answered_at, undone) VALUES (%s, %s, %s, %s, %s, %s, %s, 0)",
                comparisons,
            )
            cursor.executemany(
                "INSERT INTO ranking_rating (session_id, image_id, score, source, dropped) "
                "VALUES (%s, %s, %s, %s, 0)",
                ratings,
            )


def main():
    with tempfile.TemporaryDirectory() as folder:
        installation.prepare(Path(folder))
        from django.db import transaction

        from ranking.labelling import joint_labels
        from ranking.models import Study

        print(" sets    answers  CPU s  to the first")
        first = None
        for number, (sets, answers) in enumerate(SIZES):
            study = Study.objects.create(slug=f"size-{number}", title="Size", feeds_training=True)
            with transaction.atomic():
                fill(study, sets, answers, np.random.default_rng(0))
            start = time.process_time()
            joint_labels.rebuild(study)
            taken = time.process_time() - start
            first = first or taken
            print(f"{sets:5} {answers:10,} {taken:6.1f} {taken / first:8.1f}", flush=True)


if __name__ == "__main__":
    main()
