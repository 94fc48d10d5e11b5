"""What people decide about pages. The later decision stands, with the name of who made it."""

from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from scoring.collections.intake import queueing, rescans
from scoring.collections.models import Collection, Page


@transaction.atomic
def record(collection: Collection, pages: QuerySet[Page], user: Any, **changes: str | None) -> int:
    """Set `decision`, `note` or `blind_decision`, and leave the others. Return the number of pages."""
    queueing.lock(collection.pk)
    columns: dict[str, Any] = dict(changes)
    if "decision" in changes:
        made = changes["decision"] is not None
        columns |= {"decided_by": user if made else None, "decided_at": timezone.now() if made else None}
    count = pages.order_by().update(**columns)
    if "decision" in changes:
        rescans.settle(collection)
    return count
