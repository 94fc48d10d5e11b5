"""Have the worker derive anew what release 0.2.0 got wrong: targets of precision, agreement, stray labels."""

from typing import Any

from django.db import migrations
from django.db.models import Q


def queue_summaries(apps: Any, schema_editor: Any) -> None:
    image_sets, jobs = apps.get_model("ranking", "ImageSet"), apps.get_model("jobs", "Job")
    stray = apps.get_model("ranking", "Label").objects.filter(Q(score__lt=1) | Q(score__gt=10))
    excluded = apps.get_model("ranking", "Session").objects.filter(excluded=True)
    wrong = image_sets._base_manager.exclude(source="ruler").filter(
        Q(study__target_precision__isnull=False)
        | Q(pk__in=stray.values("image__image_set"))
        | Q(pk__in=excluded.values("image_set"))
    )
    for pk in wrong.values_list("pk", flat=True):
        job = {"kind": "ranking.summarise", "arguments": {"set_id": pk}}
        jobs.objects.get_or_create(key=f"summary {pk}", state="queued", defaults=job)


class Migration(migrations.Migration):
    dependencies = [("ranking", "0004_submissions"), ("jobs", "0001_initial")]

    operations = [migrations.RunPython(queue_summaries, migrations.RunPython.noop)]
