"""What a new password does to API tokens. Whoever knew the old one may have made a token with it."""

from typing import Any

from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import User
from django.db import transaction

from glyphrank.accounts.models import Token


def on_user_saved(instance: Any, **_: Any) -> None:
    """Every reset revokes them: by a link, in the admin pages, or by `manage changepassword`."""
    # Django keeps `_password` from `set_password` until the save, but not when it only upgrades a hash.
    if instance._password is not None:
        Token.of(instance).delete()


@transaction.atomic
def change(user: User, password: str, revoke_tokens: bool) -> None:
    """For a user who gave the old password, and so may choose to keep their programs running."""
    user.password = make_password(password)
    user.save(update_fields=["password"])
    if revoke_tokens:
        Token.of(user).delete()
