"""Exports that the site builds and keeps for a while."""

import tempfile
import uuid
from datetime import timedelta
from typing import Any

from django.core.files import File
from django.db import transaction
from django.utils import timezone

from jobs import queue
from jobs.models import Job
from jobs.running import Run
from ranking.models import Study
from research.exchange import write_export
from research.models import Export

KEPT_FOR = timedelta(days=7)
OPTIONS = ("include_simulated", "include_extrapolated", "include_participant_ids", "include_file_names")


@transaction.atomic
def request(study: Study, owner: Any, **options: bool) -> Export:
    export = Export.objects.create(study=study, owner=owner, **options)
    export.job = queue.enqueue("research.export", {"export_id": export.pk}, owner=owner)
    export.save(update_fields=["job"])
    return export


def build(run: Run, export: Export) -> None:
    storage = export.file.storage
    with tempfile.TemporaryFile() as file:
        options = {name: getattr(export, name) for name in OPTIONS}
        write_export(export.study, file, progress=run.progress, **options)
        size = file.seek(0, 2)
        file.seek(0)
        name = storage.save(f"exports/{uuid.uuid4().hex}.zip", File(file))
    if not Export.objects.filter(pk=export.pk, file="").update(file=name, size=size):
        storage.delete(name)  # deleted meanwhile, or built by an earlier run


def on_deleted(instance: Export, **_: Any) -> None:
    queue.cancel(Job.objects.filter(pk__in=[instance.job_id]))
    if name := instance.file.name:
        transaction.on_commit(lambda: instance.file.storage.delete(name), robust=True)


def on_withdrawn(study: Study, **_: Any) -> None:
    study.exports.all().delete()


def clear() -> None:
    Export.objects.filter(created_at__lt=timezone.now() - KEPT_FOR).delete()
