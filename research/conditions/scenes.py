"""A study's scenes: adding them, moving a passage, and what the model makes of the conditions."""

from collections.abc import Callable
from contextlib import closing
from pathlib import PurePosixPath
from typing import Any

import numpy as np
from django.db import transaction

from imaging.errors import InputError
from jobs import queue
from jobs.models import Job
from jobs.running import Run
from ranking import sets
from ranking.errors import Conflict
from ranking.models import Image, ImageSet, Study
from research import rulers, uploads
from research.conditions import reading
from research.models import Scene
from scoring.appearance.passages import Layout
from scoring.batch import comparison
from scoring.batch.files import Task
from scoring.batch.isolation import Isolated
from scoring.batch.scorer import Scorer
from scoring.ocr.predictor import shipped_predictor
from scoring.runs import versions

_MOST_NOTES = 500  # of each kind, in a job's result


def active_scorer() -> Scorer:
    return Scorer(versions.load(versions.active()), shipped_predictor())


def conditions_of(study: Study) -> list[str]:
    images = Image.objects.filter(image_set__in=study.sets.all()).order_by()
    return sorted(images.values_list("condition", flat=True).distinct())


def require_conditions(study: Study) -> None:
    if not study.compares_conditions:
        raise Conflict(
            "Only a study whose method is conditions has scenes and their results.", "wrong_method"
        )


def add(run: Run, study: Study, upload: str) -> dict[str, Any]:
    """All the scenes that can be used, or none. Return the names that were added, and notes on the rest."""
    require_conditions(study)
    added, found = study.sets.filter(scene__upload=upload), reading.Reading()
    if not added.exists():
        with uploads.opened(upload) as file:
            found = reading.read_scenes(file, study, active_scorer(), run.progress)
        with transaction.atomic():
            run.hold()
            _store(study, upload, found.scenes)
    return {
        "scenes": list(added.values_list("name", flat=True)),
        "conditions": conditions_of(study),
        "unmatched": _capped(found.left_out),
        "losses": _capped(found.losses),
    }


def _capped(notes: list[str]) -> list[str]:
    more = len(notes) - _MOST_NOTES
    return notes[:_MOST_NOTES] + [f"And {more:,} more."] * (more > 0)


def _store(study: Study, upload: str, scenes: list[reading.NewScene]) -> None:
    if sets.lock(study).subject != study.subject:
        raise Conflict("The study's subject was changed meanwhile. Upload the ZIP again.")
    for scene in scenes:
        details = {"upload": PurePosixPath(upload).stem}
        image_set = sets.add_set(study, scene.name, ImageSet.Source.SCENE, scene.images, details=details)
        Scene.objects.create(image_set=image_set, upload=upload, **scene.origin)
    count, names = study.sets.count(), conditions_of(study)
    if count > reading.MOST_SCENES or len(names) > reading.MOST_CONDITIONS:
        raise InputError(
            f"The study would have {count} scenes and {len(names)} conditions. "
            f"The limits are {reading.MOST_SCENES} and {reading.MOST_CONDITIONS}."
        )
    rulers.ensure(study)


def movable(image_set: ImageSet) -> Scene:
    scene = Scene.objects.filter(image_set=image_set, passage__isnull=False).defer("preview").first()
    if scene is None:
        raise Conflict("Only a passage that was cut from a ZIP on this site can be moved.", "not_movable")
    return scene


def request_move(image_set: ImageSet, owner: Any, x: float, y: float) -> Job:
    sets.unseen_sessions(image_set, "changed")
    arguments = {"study_id": image_set.study_id, "set_id": image_set.pk, "x": x, "y": y}
    return queue.enqueue("research.move_passage", arguments, key=f"move {image_set.pk} {x} {y}", owner=owner)


def move(image_set: ImageSet, x: float, y: float, progress: Callable[[float, str], None]) -> None:
    """Centre the passage on this point, given in per cent of the page's width and height."""
    scene = movable(image_set)
    place: Any = scene.passage
    height, width = shape = tuple(place["shape"])
    layout = Layout(shape, np.empty((0, 2)), place["quarter_turns"], place["x_height"])
    passage = layout.passage_at(x / 100 * width, y / 100 * height)
    progress(0, f"Cutting the passage of {image_set.name}")
    names = [name for name, _ in scene.files.values()]
    with scene.upload.open() as file, reading.unpacked(file, names) as root, closing(Isolated()) as process:
        tasks = {
            condition: Task(root / name, page) for condition, (name, page) in sorted(scene.files.items())
        }
        images = reading.cut_from_each(process, tasks, passage, shape)
    with transaction.atomic():
        sets.clear_sessions(image_set, "changed")
        image_set.images.all().delete()  # browsers keep an image for good by its number
        sets.add_images(image_set, images)
        Scene.objects.filter(pk=scene.pk).update(passage=place | passage._asdict())


def verdict(study: Study) -> dict[str, Any] | None:
    """What `compare` says of the whole pages, on the scenes that have text and every condition."""
    names = conditions_of(study)
    stored = Scene.objects.filter(image_set__study=study).order_by("pk").values_list("figures", "model")
    rows = [(figures, model) for figures, model in stored if sorted(figures) == names]
    if not rows:
        return None
    by_appearance, by_score = (
        comparison.rank({name: [figures[name][figure] for figures, _ in rows] for name in names})
        for figure in ("appearance", "score")
    )
    standings = comparison.rows(by_score, by_appearance, "appearance")
    return {
        "models": sorted({model for _, model in rows}),
        "scenes": len(rows),
        "sentence": " ".join(comparison.verdicts(by_appearance, "appearance")),
        "conditions": [row | {"condition": row["method"]} for row in standings],
    }
