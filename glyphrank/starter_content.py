"""What a new installation starts with."""

import secrets

from django.contrib.auth.models import User
from django.db import transaction

from glyphrank.models import Milestone
from research import starter_studies
from scoring.runs import versions


@transaction.atomic
def ensure() -> None:
    """Make the starter studies, once, and register the starter model of this release."""
    for slug in starter_studies.STUDIES:
        if Milestone.objects.get_or_create(name=f"study {slug}")[1]:
            starter_studies.create(slug)
    versions.register_starter()


@transaction.atomic
def first_admin() -> tuple[str, str] | None:
    """Make an admin if there is no account yet. Return the name and password, which nothing keeps."""
    if User.objects.exists() or not Milestone.objects.get_or_create(name="first admin")[1]:
        return None
    password = secrets.token_urlsafe(12).replace("-", "x").replace("_", "y")  # one word to a double click
    return User.objects.create_superuser("admin", password=password).username, password
