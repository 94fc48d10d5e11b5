"""Starting a session, or finding the one that a volunteer left."""

import hashlib
import secrets
from typing import Any

import numpy as np
from django.db import connection, transaction

from imaging.errors import InputError
from ranking import questions, ruler
from ranking.errors import Conflict
from ranking.labelling.evidence import letter_of
from ranking.methods import adaptive
from ranking.models import Comparison, ImageSet, Origin, Session, Study
from ranking.models.sessions import new_rater
from ranking.volunteering import sittings
from ranking.volunteering.assignment import choose_set


def start(
    study: Study,
    *,
    origin: str = Origin.HUMAN,
    browser: str = "",
    participant_id: str = "",
    display: dict[str, Any] | None = None,
    submission_id: str = "",
) -> tuple[Session, bool]:
    """Return a session, and whether it is new.

    `browser` is a random key that a browser keeps. A browser gets back its unfinished session. A
    participant is the same person on any browser, and gets back the session of their submission.
    """
    participant_id = participant_id if study.asks_participant_id else ""
    submission_id = submission_id if participant_id else ""
    # The hash differs by study, so pseudonyms do not link a person's studies.
    rater = "r" + hashlib.sha256(f"{study.uid} {browser}".encode()).hexdigest()[:16] if browser else ""
    sessions = Session.objects.filter(image_set__study=study, origin=origin).exclude(plan={})
    with transaction.atomic():
        if rater or participant_id:
            _take_turns(f"{study.pk} {participant_id or rater}")
        earlier = None
        if participant_id:
            theirs = list(sessions.filter(participant_id=participant_id).order_by("-pk"))
            earlier = _of_submission(theirs, submission_id)
            # Not a hash of the id: anyone who knew the id could then find them in an export.
            rater = theirs[0].rater if theirs else new_rater()
        elif rater:
            earlier = (
                sessions.filter(rater=rater, participant_id="").exclude(state=Session.State.DONE).first()
            )
        if earlier:
            return earlier, False
        if study.state != Study.State.OPEN and origin == Origin.HUMAN:
            raise Conflict(f"This study is {study.state} and takes no new volunteers.", "not_open")
        # A rater is of one study.
        practised = Comparison.objects.filter(session__rater=rater, purpose=Comparison.Purpose.PRACTICE)
        practice = not (rater and practised.exists())
        rater = rater or new_rater()
        fields: dict[str, Any] = {"rater": rater, "participant_id": participant_id, "display": display or {}}
        fields["submission_id"] = submission_id
        if study.compares_conditions:
            sittings.check_open_to(study, origin, rater)
            return sittings.start(study, origin, secrets.randbits(63), **fields), True
        image_set = choose_set(study, origin, rater)
        return start_on(image_set, origin, secrets.randbits(63), practice, **fields), True


def _of_submission(theirs: list[Session], submission_id: str) -> Session | None:
    """Which of a participant's sessions, newest first, is this submission's. None if it needs a new one.

    A new submission takes over a session that is unfinished, or that no submission has claimed.
    """
    for session in theirs:
        if submission_id in ("", session.submission_id):
            return session
    for session in theirs:
        if session.state != Session.State.DONE or not session.submission_id:
            session.submission_id = submission_id
            session.save(update_fields=["submission_id"])
            return session
    return None


def _take_turns(name: str) -> None:
    """Make a double click wait for the first click. On SQLite every transaction waits anyway."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(hashtext(%s))", [name])


def start_on(image_set: ImageSet, origin: str, seed: int, practice: bool = True, **fields: Any) -> Session:
    study = image_set.study
    images = _images(image_set)
    if len(images) < 2:
        raise InputError(f"The set “{image_set.name}” has too few images to compare.")
    shuffle = np.random.default_rng(seed).permutation(len(images)).tolist()
    images = [images[index] for index in shuffle]
    steps, scores = [], []
    if its_ruler := ruler.for_set(image_set):
        steps = _images(its_ruler)
        scores = ruler.scores(its_ruler, origin, len(steps))
    plan = questions.make_plan(
        study.method,
        [image.level for image in images],  # a model's estimate is nothing that a person could know
        questions=study.questions,
        practice=study.practice_pairs if practice else 0,
        checks=study.checks,
        seed=seed,
        ruler=scores,
        ruler_pairs=study.ruler_pairs,
        marks=_marks(images + steps),
    )
    plan["images"] = [image.pk for image in images + steps]
    if plan["method"] == Study.Method.ADAPTIVE and (crowd := image_set.crowd.get(origin)):
        plan["crowd"] = adaptive.permute(crowd, shuffle)
    question = questions.next_question(plan, [])
    return Session.objects.create(image_set=image_set, origin=origin, plan=plan, question=question, **fields)


def _images(image_set: ImageSet) -> list[Any]:
    return list(image_set.images.values_list("pk", "image_set_id", "kind", "level", "details", named=True))


def _marks(images: list[Any]) -> list[list[Any]]:
    """Each image's kind, level and the number of its letter; none unless all have a level."""
    if any(image.level is None for image in images):
        return []
    letters = np.unique([letter_of(image) for image in images], return_inverse=True)[1].tolist()
    return [[image.kind, image.level, letter] for image, letter in zip(images, letters, strict=True)]
