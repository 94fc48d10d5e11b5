"""The stored models, and which of them is in service."""

import hashlib
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from django.db import transaction

from imaging.errors import InputError
from ranking.errors import Conflict
from ranking.models import Study
from ranking.stale_forms import require_unchanged
from scoring.characters.ensemble import Model, starter_model
from scoring.models import ModelVersion

_parse = lru_cache(maxsize=4)(Model.from_bytes)


def active() -> ModelVersion:
    return ModelVersion.objects.defer("file").get(active=True)


def load(version: ModelVersion) -> Model:
    return _parse(bytes(version.file))


def same_part(one: ModelVersion, other: ModelVersion, subject: str) -> bool:
    """Whether two versions share the part that this subject trains."""
    if subject == Study.Subject.CHARACTERS:
        return one.card | {"name": ""} == other.card | {"name": ""}
    # Only a part that a run made has evidence. All others are the packaged one.
    packaged = not any("evidence" in version.appearance_card for version in (one, other))
    return packaged or one.appearance_card == other.appearance_card


def undoes(version: ModelVersion, current: ModelVersion) -> str:
    """The name of the part that its run did not retrain, if activating it would replace that part too."""
    if version.subject == Study.Subject.PASSAGES:
        return "" if same_part(version, current, Study.Subject.CHARACTERS) else "letter score"
    return "" if same_part(version, current, Study.Subject.PASSAGES) else "appearance"


def numbered(number: int) -> ModelVersion:
    if version := ModelVersion.objects.filter(number=number).first():
        return version
    raise InputError(f"There is no model version {number}.")


def lock() -> None:
    """Inside a transaction: make all who ask for, add or activate versions take turns."""
    list(ModelVersion.objects.select_for_update(no_key=True).order_by("number").values("pk")[:1])


@transaction.atomic
def add(model: Model, trigger: str, **fields: Any) -> ModelVersion:
    lock()
    number = (ModelVersion.objects.values_list("number", flat=True).first() or 0) + 1
    if trigger != ModelVersion.Trigger.STARTER:
        model = model.renamed(f"v{number}")
    return ModelVersion.objects.create(
        number=number,
        file=model.to_bytes(),
        card=model.card,
        appearance_card=model.appearance.card,
        trigger=trigger,
        **fields,
    )


def _switch(version: ModelVersion) -> None:
    ModelVersion.objects.filter(active=True).update(active=False)
    version.active = True
    version.save(update_fields=["active", "replaced"])


@transaction.atomic
def activate(version: ModelVersion) -> None:
    lock()
    current = ModelVersion.objects.filter(active=True).first()
    if current != version:
        version.replaced = current
        _switch(version)


@transaction.atomic
def activate_unless_changed(version: ModelVersion, was: Mapping[str, Any] | None = None) -> None:
    """`was` may say which version should be `active`. A repeat of a request that succeeded succeeds."""
    lock()
    if (current := active()) != version:
        require_unchanged(was or {}, {"active": current.number})
    activate(version)


@transaction.atomic
def roll_back(was: Mapping[str, Any] | None = None) -> ModelVersion:
    """Put back the version that the active one replaced. `was` may say which one should be `active`."""
    lock()
    current = active()
    require_unchanged(was or {}, {"active": current.number})
    if current.replaced is None:
        raise Conflict(f"{current.name} replaced no other model, so there is nothing to roll back to.")
    _switch(current.replaced)
    return current.replaced


@transaction.atomic
def register_starter() -> None:
    """Store this release's starter model. It replaces an older starter, never a model trained here."""
    model = starter_model()
    digest = hashlib.sha256(model.to_bytes()).hexdigest()
    lock()
    if not ModelVersion.objects.filter(fingerprint=digest).exists():
        version = add(model, ModelVersion.Trigger.STARTER, fingerprint=digest)
        if not ModelVersion.objects.filter(active=True).exclude(trigger=version.trigger).exists():
            activate(version)
