from importlib import import_module
from typing import Any

from django.apps import AppConfig
from django.conf import settings
from django.db.models.signals import post_migrate, pre_migrate

from glyphrank import installation


def _before_migrate(**_: Any) -> None:
    installation.before_migrating()


def _after_migrate(**_: Any) -> None:
    from glyphrank import starter_content

    if settings.STARTER_CONTENT and installation.is_up_to_date():
        starter_content.ensure()


class GlyphrankConfig(AppConfig):
    name = "glyphrank"

    def ready(self) -> None:
        import_module("glyphrank.celery")
        # As signals, so that a plain `manage.py migrate` is as safe and gives as usable a site as `serve`.
        pre_migrate.connect(_before_migrate, sender=self)
        post_migrate.connect(_after_migrate, sender=self)
