import sqlite3
from contextlib import closing, suppress
from datetime import timedelta

from django.conf import settings
from django.core.management import call_command
from django.utils import timezone

from glyphrank.accounts.models import Invitation
from glyphrank.limits import WINDOW_SECONDS
from glyphrank.models import Allowance
from jobs.registry import job
from jobs.running import Run


@job("glyphrank.clear", every=timedelta(seconds=WINDOW_SECONDS))
def clear(run: Run) -> None:
    for model in (Allowance, Invitation):
        model.objects.filter(expires_at__lt=timezone.now()).delete()
    call_command("clearsessions")
    if settings.BROKER_FILE.exists():
        # The embedded transport only hides the messages that it has delivered.
        with closing(sqlite3.connect(settings.BROKER_FILE)) as broker, suppress(sqlite3.Error), broker:
            broker.execute("DELETE FROM kombu_message WHERE NOT visible")
