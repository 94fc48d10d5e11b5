"""Importing an export: all of it in one transaction, or none."""

import itertools
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any, NamedTuple

from django.db import IntegrityError, connection, models, transaction

from imaging.errors import InputError
from ranking import labels, summaries
from ranking.models import Comparison, Image, ImageSet, Rating, Session, Study
from research.exchange import layout
from research.exchange.checking import Contents
from research.exchange.source import opened

_SLUG_STEM = 52  # leaves room for a counter in the column's 60 characters
_COMPARISON_FIELDS = (
    *("session", "left", "right", "step", "choice"),
    *("purpose", "passed", "response_ms", "undone", "answered_at"),
)
_RATING_FIELDS = ("session", "image", "score", "source", "dropped")


class Imported(NamedTuple):
    study: Study
    created: bool  # false if an earlier import had brought the same data


def import_export(
    source: str | Path | IO[bytes], owner: Any, progress: layout.Progress = lambda share, message: None
) -> Imported:
    """Restore an export as a closed study of `owner`, or of the admins if that is None."""
    with ExitStack() as stack:
        contents = Contents(stack.enter_context(opened(source)), stack, progress)
        progress(0.8, "Storing the study")
        with transaction.atomic():
            if connection.vendor == "postgresql":  # on SQLite, transactions take turns anyway
                with connection.cursor() as cursor:
                    cursor.execute("SELECT pg_advisory_xact_lock(hashtext(%s))", [layout.FORMAT])
            studies = Study.objects.all() if owner is None else Study.visible_to(owner)
            if earlier := studies.filter(import_digest=contents.digest).first():
                return Imported(earlier, False)
            study = _store(contents, owner)
    for image_set in study.sets.all():
        summaries.rebuild(image_set)
    return Imported(study, True)


def _free_slug(slug: str) -> str:
    names = itertools.chain([slug], (f"{slug[:_SLUG_STEM]}-{count}" for count in itertools.count(2)))
    return next(name for name in names if not Study.objects.filter(slug=name).exists())


def _store(contents: Contents, owner: Any) -> Study:
    fields = contents.study | {"slug": _free_slug(contents.study["slug"]), "state": Study.State.CLOSED}
    study = Study.objects.create(owner=owner, import_digest=contents.digest, **fields)
    sets = [ImageSet.objects.create(study=study, **fields).pk for fields in contents.sets]
    images = [
        Image.objects.create(image_set_id=sets[image_set], png=png, **fields).pk
        for batch in contents.batches(Image)
        for image_set, fields, png in batch
    ]
    sessions: list[int] = []
    for batch in contents.batches(Session):
        rows = [Session(image_set_id=sets[image_set], **fields) for image_set, fields in batch]
        sessions += [session.pk for session in Session.objects.bulk_create(rows)]

    adapt = connection.ops.adapt_datetimefield_value
    for batch in contents.batches(Comparison):
        answers = ((sessions[s], images[a], images[b], *rest, adapt(at)) for s, a, b, *rest, at in batch)
        _insert(Comparison, _COMPARISON_FIELDS, answers, "comparisons.csv has a session's step twice.")
    for batch in contents.batches(Rating):
        scores = ((sessions[session], images[image], *rest) for session, image, *rest in batch)
        _insert(Rating, _RATING_FIELDS, scores, "ratings.csv has a session's rating of an image twice.")

    # This also queues each set's summary, in case the process ends before it has made them.
    for key, origin in itertools.product(sets, summaries.ORIGINS):
        labels.update(labels.lock(key), origin)
    return study


def _insert(
    model: type[models.Model], fields: Sequence[str], rows: Iterable[tuple[Any, ...]], clash: str
) -> None:
    """Several times as fast as bulk_create, which matters as volunteers wait for SQLite's write lock."""
    quote, options = connection.ops.quote_name, model._meta
    columns = {field.name: quote(field.column) for field in options.fields}
    names, marks = ", ".join(columns[field] for field in fields), ", ".join(["%s"] * len(fields))
    try:
        with connection.cursor() as cursor:
            cursor.executemany(
                f"INSERT INTO {quote(options.db_table)} ({names}) VALUES ({marks})", list(rows)
            )
    except IntegrityError:
        raise InputError(clash) from None
