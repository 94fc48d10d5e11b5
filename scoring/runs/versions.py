"""The stored models, and which of them is in service."""

import hashlib
from functools import lru_cache
from typing import Any

from django.db import transaction

from imaging.errors import InputError
from ranking.errors import Conflict
from scoring.characters.ensemble import Model, starter_model
from scoring.models import ModelVersion

_parse = lru_cache(maxsize=4)(Model.from_bytes)


def active() -> ModelVersion:
    return ModelVersion.objects.defer("file").get(active=True)


def load(version: ModelVersion) -> Model:
    return _parse(bytes(version.file))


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
        number=number, file=model.to_bytes(), card=model.card, trigger=trigger, **fields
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
def roll_back() -> ModelVersion:
    """Put back the version that the active one replaced."""
    lock()
    current = active()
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
