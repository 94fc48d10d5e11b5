from importlib import import_module
from typing import Any

from django.apps import AppConfig
from django.conf import settings
from django.db import connection
from django.db.models.signals import post_migrate


def _after_migrate(**_: Any) -> None:
    from glyphrank import installation, starter

    if settings.STARTER_CONTENT and not installation.pending_migrations(connection):
        starter.ensure()


class GlyphrankConfig(AppConfig):
    name = "glyphrank"

    def ready(self) -> None:
        import_module("glyphrank.celery")
        # A plain `manage.py migrate` gives a usable site too.
        post_migrate.connect(_after_migrate, sender=self)
