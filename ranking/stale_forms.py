"""Keeping a form that was opened earlier from undoing what someone else has changed since.

A request may have `was`: fields with the values that its sender last saw. static/forms.js fills it in.
"""

from collections.abc import Mapping
from typing import Any

from rest_framework import serializers

from imaging.errors import InputError
from ranking.errors import Conflict
from ranking.models import Owned


class WasField(serializers.DictField):
    def __init__(self) -> None:
        text = "Fields with the values that you last saw. If one has changed since, the reply is 409."
        super().__init__(required=False, write_only=True, help_text=text)


def require_unchanged(was: Mapping[str, Any], now: Mapping[str, Any]) -> None:
    """The refusal has the present values, as `now`."""
    if changed := {name: value for name, value in now.items() if was.get(name, value) != value}:
        message = f"Someone has changed {' and '.join(changed)} in the meantime, so nothing was saved."
        raise Conflict(message, "changed", {"now": changed})


def merged(row: Owned, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The changes to store, without `was`. Call it with the row locked and freshly read.

    `shared_with` never conflicts: the names that the sender added or removed are added or removed.
    """
    changes = dict(changes)
    was = changes.pop("was", {})
    now = {name: getattr(row, name) for name in changes if name != "shared_with"}
    require_unchanged(was, {name: value for name, value in now.items() if value != changes[name]})
    if "shared_with" in changes and (seen := was.get("shared_with")) is not None:
        if not isinstance(seen, list):
            raise InputError("was.shared_with must be a list of user names.")
        wanted = changes["shared_with"]
        kept = [user for user in row.shared_with.all() if user in wanted or user.username not in seen]
        changes["shared_with"] = kept + [user for user in wanted if user.username not in seen]
    return changes
