"""Reading the answers and edited scores of many sets, for a fit across them."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
from django.db.models import Case, IntegerField, Q, QuerySet, Value, When

from ranking.methods.answers import GRADES
from ranking.models import Comparison, Image, Rating, Session
from ranking.statistics.evidence import Evidence
from ranking.statistics.ratings import Labels, aggregate

# Practice and checks test the volunteer, and say nothing of the images.
PURPOSES = (Comparison.Purpose.RANKING, Comparison.Purpose.RULER)
GRADE = Case(
    *(When(choice=choice, then=Value(g)) for choice, g in GRADES.items()), output_field=IntegerField()
)


def answers_of(sessions: QuerySet[Session]) -> QuerySet[Comparison]:
    return Comparison.objects.filter(session__in=sessions, purpose__in=PURPOSES, undone=False)


def letter_of(image: Image) -> str:
    """The same for two images if they are copies of one letter in one font."""
    return f"{image.image_set_id} {image.details.get('character')} {image.details.get('font')}"


def table(rows: QuerySet[Any], columns: Sequence[Any], kind: type) -> np.ndarray:
    """Row by row, as a list of a million tuples would take ten times the memory."""
    return np.fromiter(chain.from_iterable(rows.values_list(*columns).iterator()), kind).reshape(
        -1, len(columns)
    )


def _looked_up(keys: np.ndarray, numbers: Mapping[int, int]) -> np.ndarray:
    """Each key's number, or -1."""
    distinct, places = np.unique(keys, return_inverse=True)
    return np.array([numbers.get(key, -1) for key in distinct.tolist()], np.intp)[places].reshape(keys.shape)


def gather(
    sessions: QuerySet[Session],
    numbers: Mapping[int, int],
    letters: Sequence[str],
    *,
    without: Q | None = None,
    varied: bool = False,
) -> tuple[Evidence, Labels]:
    """What the sessions say of the images that `numbers` has by key, and the ±2σ pass over their scores.

    `letters` is by number. The answers that `without` names are left out, and with `varied` so is a
    session that only ever gave one answer.
    """
    # By first appearance, so that an imported copy numbers them alike.
    people: dict[tuple[int, str], int] = {}
    rows = sessions.order_by("image_set", "pk").values_list("pk", "image_set__study", "rater")
    raters = {pk: people.setdefault((study, rater), len(people)) for pk, study, rater in rows}

    kept = answers_of(sessions).exclude(without) if without else answers_of(sessions)
    session, *sides, grade = table(kept, ["session", "left", "right", GRADE], int).T
    if varied:
        with_grades = np.unique(session * len(GRADES) + grade - min(GRADES.values())) // len(GRADES)
        found, grades = np.unique(with_grades, return_counts=True)
        raters = {pk: raters[pk] for pk in found[grades > 1].tolist() if pk in raters}
    left, right = (_looked_up(side, numbers) for side in sides)
    letter = np.unique(letters, return_inverse=True)[1]
    answers = np.column_stack(
        [_looked_up(session, raters), left, right, grade, letter[left] != letter[right]]
    )

    edited = Case(When(source=Rating.Source.EDITED, then=Value(1)), default=Value(0))
    ratings = table(Rating.objects.filter(session__in=sessions), ["session", "image", "score", edited], float)
    rater, image = (
        _looked_up(ratings[:, 0].astype(int), raters),
        _looked_up(ratings[:, 1].astype(int), numbers),
    )
    known = (rater >= 0) & (image >= 0)
    passed = aggregate(ratings[known, 0], image[known], ratings[known, 2], size=len(letters))
    # A score that was only confirmed or interpolated repeats the answers, so it is no further evidence.
    scores = np.column_stack([rater, image, ratings[:, 2].round()])[known]
    scores = scores[ratings[known, 3].astype(bool) & ~passed.dropped]
    return Evidence.of(answers[(answers[:, :3] >= 0).all(axis=1)], scores), passed
