"""Starting a session, or finding the one that a volunteer left."""

import hashlib
import secrets
from typing import Any

import numpy as np
from django.db import connection, transaction

from imaging.errors import InputError
from ranking import questions
from ranking.assignment import choose_set
from ranking.errors import Conflict
from ranking.methods import adaptive
from ranking.models import ImageSet, Origin, Session, Study
from ranking.models.sessions import new_rater
from ranking.sets import damage_of


def start(
    study: Study,
    *,
    origin: str = Origin.HUMAN,
    browser: str = "",
    participant_id: str = "",
    display: dict[str, Any] | None = None,
) -> tuple[Session, bool]:
    """Return a session, and whether it is new.

    `browser` is a random key that a browser keeps. A participant gets their one session back, finished
    or not; a browser gets back its unfinished one.
    """
    participant_id = participant_id if study.asks_participant_id else ""
    # The hash differs by study, so pseudonyms do not link a person's studies.
    rater = "r" + hashlib.sha256(f"{study.uid} {browser}".encode()).hexdigest()[:16] if browser else ""
    sessions = Session.objects.filter(image_set__study=study, origin=origin).exclude(plan={})
    with transaction.atomic():
        if rater or participant_id:
            _take_turns(f"{study.pk} {participant_id or rater}")
        earlier = None
        if participant_id:
            earlier = sessions.filter(participant_id=participant_id).first()
        elif rater:
            earlier = sessions.filter(rater=rater).exclude(state=Session.State.DONE).first()
        if earlier:
            return earlier, False
        if study.state != Study.State.OPEN and origin == Origin.HUMAN:
            raise Conflict(f"This study is {study.state} and takes no new volunteers.", "not_open")
        rater = rater or new_rater()
        fields = {"rater": rater, "participant_id": participant_id, "display": display or {}}
        return start_on(choose_set(study, origin, rater), origin, secrets.randbits(63), **fields), True


def _take_turns(name: str) -> None:
    """Make a double click wait for the first click. On SQLite every transaction waits anyway."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(hashtext(%s))", [name])


def start_on(image_set: ImageSet, origin: str, seed: int, **fields: Any) -> Session:
    study = image_set.study
    images: list[Any] = list(image_set.images.values_list("pk", "level", "estimate", named=True))
    if len(images) < 2:
        raise InputError(f"The set “{image_set.name}” has too few images to compare.")
    shuffle = np.random.default_rng(seed).permutation(len(images)).tolist()
    images = [images[index] for index in shuffle]
    plan = questions.make_plan(
        study.method,
        [damage_of(image) for image in images],
        questions=study.questions,
        practice=study.practice_pairs,
        checks=study.checks,
        seed=seed,
    )
    plan["images"] = [image.pk for image in images]
    if study.method == Study.Method.ADAPTIVE and (crowd := image_set.crowd.get(origin)):
        plan["crowd"] = adaptive.permute(crowd, shuffle)
    question = questions.next_question(plan, [])
    return Session.objects.create(image_set=image_set, origin=origin, plan=plan, question=question, **fields)
