from django.apps import AppConfig
from django.conf import settings
from django.db.models.signals import post_save


class AccountsConfig(AppConfig):
    name = "glyphrank.accounts"

    def ready(self) -> None:
        from glyphrank.accounts import passwords

        post_save.connect(passwords.on_user_saved, sender=settings.AUTH_USER_MODEL)
