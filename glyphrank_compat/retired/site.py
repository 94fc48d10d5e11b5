"""Retired functions that use the database."""

from collections.abc import Callable, Mapping, Sequence
from itertools import compress
from typing import Any

from ranking.models import Session
from ranking.volunteering import answer_sql, sessions
from scoring.collections.intake.characters import Characters, characters_with_places
from scoring.collections.models import Collection
from scoring.runs import training


def answer_together(answers: Sequence[tuple[Session, Mapping[str, Any]]]) -> list[bool]:
    """Store several at the cost of one commit, each given as a session and the arguments of `answer`.

    Return which were stored. Pass any other to `answer`, which tells a repeat from a stale step.
    """
    drafts = {
        n: draft for n, (session, given) in enumerate(answers) if (draft := sessions._draft(session, **given))
    }
    stored = [False] * len(answers)
    for n in compress(drafts, answer_sql.store_all(list(drafts.values()))):
        stored[n] = sessions._follow(answers[n][0], drafts[n][1], stored=True)
    return stored


def request_automatic_run() -> None:
    if training.reason_to_wait() is None:
        training._queue_automatic_run()


def scored_characters(
    collection: Collection, most: int, progress: Callable[[float, str], None]
) -> Characters:
    """Up to `most`, judged by the active model, from pages that span the collection's scores."""
    return characters_with_places(collection, most, progress)[0]
