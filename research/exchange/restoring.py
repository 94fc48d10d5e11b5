"""Importing an export: all of it in one transaction, or none."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any, NamedTuple

from django.db import IntegrityError, connection, models, transaction

from imaging.errors import InputError
from ranking.labelling import joint_labels, labels, summaries
from ranking.models import Comparison, Image, ImageSet, Rating, Session, Study
from research.exchange import copies, layout
from research.exchange.checking import Contents
from research.exchange.source import opened
from research.studies import free_slug

_COMPARISON_FIELDS = (
    *("session", "left", "right", "step", "choice"),
    *("purpose", "passed", "response_ms", "undone", "answered_at", "zoom"),
)
_RATING_FIELDS = ("session", "image", "score", "source", "dropped")


class Imported(NamedTuple):
    study: Study
    created: bool  # false if an earlier import brought the same data, and that copy has not changed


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
            for earlier in studies.filter(import_digest=contents.digest).order_by("pk"):
                if copies.is_unchanged(earlier, contents):
                    return Imported(earlier, False)
            study = _store(contents, owner)
    for image_set in study.sets.all():
        summaries.rebuild_alone(image_set)
    joint_labels.rebuild(study)
    return Imported(study, True)


def _store(contents: Contents, owner: Any) -> Study:
    fields = {"ruler_pairs": 0, **contents.study}  # a study of 0.1.0 asked none
    fields |= {"slug": free_slug(fields["slug"]), "state": Study.State.CLOSED}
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
        answers = (
            (sessions[s], images[a], images[b], *rest, adapt(at), zoom) for s, a, b, *rest, at, zoom in batch
        )
        _insert(Comparison, _COMPARISON_FIELDS, answers, "comparisons.csv has a session's step twice.")
    for batch in contents.batches(Rating):
        scores = ((sessions[session], images[image], *rest) for session, image, *rest in batch)
        _insert(Rating, _RATING_FIELDS, scores, "ratings.csv has a session's rating of an image twice.")

    # In case the process ends before it has made the labels.
    labels.queue_refit(*study.sets.all())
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
