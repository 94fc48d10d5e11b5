"""The metrics that a study of conditions sets against its answers: the model's two, and the researcher's."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from typing import IO, Any, NamedTuple

from django.db import transaction

from imaging.errors import InputError
from ranking import sets
from ranking.models import Image, Study
from ranking.tables.metrics import read_metrics
from research.conditions.scenes import active_scorer
from research.models import Metrics
from scoring.batch.cutting import rate_image
from scoring.batch.isolation import Isolated
from scoring.models import ModelVersion
from scoring.runs import versions
from synthesis.curves import WORST

PREDICTED = ("appearance", "score")
NO_MODEL = {"model": None, "trained_on_these_answers": False}
MOST_OWN = 50  # each costs the worker about as much as the scale does
MOST_BYTES = 8 * 2**20  # several times a table of that many for the largest study

Item = tuple[str, str]  # a scene and a condition


class Found(NamedTuple):
    values: dict[str, dict[Item, float]]  # by metric; higher is better
    about: dict[str, dict[str, Any]]  # for the model's: the fields of NO_MODEL


def items_of(study: Study) -> dict[int, Item]:
    """By image."""
    rows = Image.objects.filter(image_set__in=study.sets.all()).order_by()
    return {pk: (scene, name) for pk, scene, name in rows.values_list("pk", "image_set__name", "condition")}


def _stored(study: Study) -> Metrics:
    return Metrics.objects.filter(study=study).first() or Metrics(study=study)


@transaction.atomic
def _store(study: Study, **fields: Any) -> None:
    Metrics.objects.update_or_create(study=sets.lock(study), defaults=fields)


def _unscored(study: Study) -> tuple[dict[str, Any], list[int]]:
    """What the active model has predicted, and the images that it has not seen."""
    stored = _stored(study)
    known = stored.predicted if stored.version == versions.active().number else {}
    return known, [pk for pk in items_of(study) if str(pk) not in known]


def are_current(study: Study) -> bool:
    return not _unscored(study)[1]


def predict(study: Study, progress: Callable[[float, str], None], most: int) -> None:
    """Have the active model score up to `most` more of the very images that volunteers see."""
    number, scorer = versions.active().number, active_scorer()
    known, waiting = _unscored(study)
    with closing(Isolated()) as process:
        for pk in waiting[:most]:
            progress(len(known) / (len(known) + len(waiting)), "Scoring the images with the active model")
            for png, x_height in Image.objects.filter(pk=pk).values_list("png", "x_height"):
                try:
                    known[str(pk)] = process.call(rate_image, bytes(png), x_height, scorer)
                except InputError:
                    known[str(pk)] = (None, None)
    _store(study, predicted=known, version=number)


def of(study: Study, items: Mapping[int, Item]) -> Found:
    """The model's are left out until it has scored every image."""
    stored, found = _stored(study), Found({}, {})
    version = ModelVersion.objects.filter(number=stored.version).first() if stored.version else None
    if version and all(str(pk) in stored.predicted for pk in items):
        for place, name in enumerate(PREDICTED):
            values = {item: stored.predicted[str(pk)][place] for pk, item in items.items()}
            with_text = {scene for (scene, _), value in values.items() if value is not None}
            if with_text:  # as in `compare`, a version that has lost all its text is the worst
                found.values[name] = {i: value or WORST for i, value in values.items() if i[0] in with_text}
                trained = name == "appearance" and version.trained_on(study)
                found.about[name] = {"model": version.name, "trained_on_these_answers": trained}
    for name, rows in sorted(stored.own.items()):
        own = f"{name} (yours)" if name in (*PREDICTED, "people") else name
        found.values[own] = {(scene, condition): value for scene, condition, value in rows}
    return found


def replace_own(study: Study, file: IO[bytes], lower_is_better: Sequence[str]) -> dict[str, Any]:
    """Return the metrics' names, and notes on how the table was read."""
    table = read_metrics(file, lower_is_better)
    if len(table.names) > MOST_OWN:
        raise InputError(f"The table has {len(table.names):,} metrics. The limit is {MOST_OWN}.")
    notes = [table.account]
    values = table.for_items(list(items_of(study).values()), notes.append)
    _store(
        study, own={name: [[*item, value] for item, value in rows.items()] for name, rows in values.items()}
    )
    return {"metrics": list(values), "notes": notes}


def remove_own(study: Study) -> None:
    _store(study, own={})


def own_names(study: Study) -> list[str]:
    return sorted(_stored(study).own)
