"""What people decide about pages, and undoing it. The later decision stands, with the name of who made it."""

import uuid
from collections import defaultdict
from collections.abc import Collection as Among
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

from django.contrib.auth import get_user_model
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from ranking.errors import Conflict
from ranking.stale_forms import require_unchanged
from scoring.collections.intake import queueing, standing
from scoring.collections.models import NOTE_LENGTH, Change, Collection, Page

UNDO_FOR = timedelta(days=30)
_DECISION = ("decision", "decided_by", "decided_at", "decided_blind")


@transaction.atomic
def record(collection: Collection, pages: QuerySet[Page], user: Any, **changes: str | None) -> int:
    """Set `decision`, `note` or `blind_decision`, and leave the others. Return the number of pages."""
    queueing.lock(collection.pk)
    ids = list(pages.order_by().values_list("pk", flat=True))
    _write(collection, ids, _columns(user, changes))
    return len(ids)


@transaction.atomic
def decide_one(
    page: Page, user: Any, change: str = "", note_was: str | None = None, **changes: str | None
) -> None:
    """As `record`. With a `change`, which is the caller's key for it, it is made once and can be undone."""
    queueing.lock(page.collection_id)
    if change and page.collection.changes.filter(user=user, key=change).exists():
        return
    row = Page.objects.filter(pk=page.pk)
    if note_was is not None and "note" in changes:
        stored = row.values_list("note", flat=True).first() or ""
        changes["note"] = _merged_note(stored, note_was, changes["note"] or "")
    if "blind_decision" in changes and is_reviewed(page):
        changes.pop("decision", None)
    columns = _columns(user, changes)
    if change:
        _remember(page.collection, user, change, [page.pk], columns)
    _write(page.collection, [page.pk], columns)


def is_reviewed(page: Page) -> bool:
    """Whether an answer given for the limit must leave this scan as it is.

    Deciding a new scan would supersede the kept one beside it, so that one's decision counts too.
    """
    shown = standing.scans_of(page).filter(superseded=False)
    decided = shown.filter(decision__isnull=False, decided_blind=False)
    return decided.exists() or not shown.filter(pk=page.pk).exists()


@transaction.atomic
def decide_all(
    collection: Collection,
    chosen: QuerySet[Page],
    user: Any,
    pages: Among[int] | None = None,
    was: Mapping[str, Any] | None = None,
    **changes: str | None,
) -> int:
    """Decide the chosen pages, or those of them whose ids are in `pages`. It can be undone."""
    queueing.lock(collection.pk)
    made = dict(chosen.order_by().values_list("pk", "decision"))
    ids = made.keys() if pages is None else made.keys() & pages
    require_unchanged(was or {}, {"decided": sum(bool(made[pk]) for pk in ids)})
    columns = _columns(user, changes)
    _remember(collection, user, uuid.uuid4().hex, ids, columns, bulk=True)
    _write(collection, ids, columns)
    return len(ids)


def last_bulk_change(collection: Collection, user: Any) -> Change | None:
    """The user's latest `decide_all` that is not undone."""
    changes = collection.changes.filter(user=user, bulk=True, undone=False)
    return changes.defer("before").order_by("id").last()


@transaction.atomic
def undo(collection: Collection, user: Any, change: str = "") -> int:
    """Take back the user's change with this key, or else `last_bulk_change`. Return the number of pages.

    A page that has been changed again since stays as it is.
    """
    queueing.lock(collection.pk)
    # An undo can overtake its change, from a tab that is closing. The row then keeps that from being made.
    found = (
        Change.objects.get_or_create(collection=collection, user=user, key=change)[0]
        if change
        else last_bulk_change(collection, user)
    )
    if found is None or found.undone:
        return 0
    Change.objects.filter(pk=found.pk).update(undone=True)
    restored, accounts = 0, set(get_user_model().objects.values_list("pk", flat=True))
    for values, ids in found.before:
        before = dict(zip(sorted(found.after), values, strict=True))
        if "decided_by" in before and before["decided_by"] not in accounts:
            before["decided_by"] = None
        restored += sum(batch.filter(**found.after).update(**before) for batch in standing.with_ids(ids))
    _settle(collection, [pk for _, ids in found.before for pk in ids])
    return restored


def forget_old_changes() -> None:
    Change.objects.filter(made_at__lt=timezone.now() - UNDO_FOR).delete()


def _merged_note(stored: str, seen: str, edited: str) -> str:
    """Two edits of one note are both kept, as a reviewer has often moved on before a refusal could show."""
    if stored.splitlines() == seen.splitlines() or edited.startswith(stored):
        return edited
    known = {*stored.splitlines(), *seen.splitlines()}
    merged = "\n".join([stored, *(line for line in edited.splitlines() if line not in known)])
    if len(merged) > NOTE_LENGTH:
        message = "Someone has changed this note in the meantime, and there is no room for both versions."
        raise Conflict(message, "changed", {"now": {"note": stored}})
    return merged


def _columns(user: Any, changes: dict[str, str | None]) -> dict[str, Any]:
    if "decision" not in changes:
        return changes
    made = changes["decision"] is not None
    whose = (user.pk, timezone.now(), "blind_decision" in changes) if made else (None, None, False)
    return changes | dict(zip(_DECISION[1:], whose, strict=True))


def _write(collection: Collection, ids: Among[int], columns: dict[str, Any]) -> None:
    for batch in standing.with_ids(ids):
        batch.update(**columns)
    if "decision" in columns:
        _settle(collection, ids)


def _settle(collection: Collection, ids: Among[int]) -> None:
    if len(ids) == 1:
        standing.settle_page(Page(pk=next(iter(ids))))
    else:
        standing.settle(collection)


def _remember(
    collection: Collection, user: Any, key: str, ids: Among[int], columns: dict[str, Any], bulk: bool = False
) -> None:
    names, alike = sorted(columns), defaultdict(list)
    for batch in standing.with_ids(ids):
        for pk, *values in batch.values_list("pk", *names):
            alike[tuple(map(_as_json, values))].append(pk)
    after = {name: _as_json(value) for name, value in columns.items()}
    collection.changes.create(
        user=user, key=key, bulk=bulk, pages=len(ids), before=list(alike.items()), after=after
    )


def _as_json(value: Any) -> Any:
    """Django's encoder would cut a time to milliseconds, and the order of decisions needs all of it."""
    return value.isoformat() if isinstance(value, datetime) else value
