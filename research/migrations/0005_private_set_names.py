"""Rename the sets that release 0.1.0 named after their collection, whose name is private."""

from itertools import count
from typing import Any

from django.db import migrations

MOST_NAME = 190  # characters, at which that release cut a name


def _is_named_after_collection(image_set: Any) -> bool:
    start = f"{image_set.details['collection']}, letter "
    return image_set.name.startswith("".join(c if c.isprintable() else "_" for c in start)[:MOST_NAME])


def rename_sets(apps: Any, schema_editor: Any) -> None:
    image_sets = apps.get_model("ranking", "ImageSet")._base_manager
    from_scans = image_sets.filter(source="scan", details__has_key="collection").order_by("pk")
    for image_set in filter(_is_named_after_collection, from_scans.only("name", "details", "study")):
        taken = set(image_sets.filter(study=image_set.study_id).values_list("name", flat=True))
        free = next(name for number in count(1) if (name := f"real letter {number}") not in taken)
        image_sets.filter(pk=image_set.pk).update(name=free)
        # Their tables have the old name.
        apps.get_model("research", "Analysis").objects.filter(study=image_set.study_id).delete()


class Migration(migrations.Migration):
    dependencies = [("research", "0004_conditions")]

    operations = [migrations.RunPython(rename_sets, migrations.RunPython.noop)]
