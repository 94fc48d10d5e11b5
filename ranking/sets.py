"""Storing sets of images."""

import io
from collections.abc import Sequence
from dataclasses import InitVar, dataclass, field
from typing import Any

import numpy as np
import PIL.Image
from django.db import transaction
from django.db.models import QuerySet

from imaging.errors import InputError
from ranking import targets
from ranking.errors import Conflict
from ranking.models import Image, ImageSet, Origin, Session, Study
from ranking.signals import labels_changed

LEAST_IMAGES = 2
MOST_IMAGES = 100
# Room for a counter, within the 200 characters of the column.
MOST_NAME = 190


@dataclass
class NewImage:
    pixels: InitVar[np.ndarray]  # boolean with ink true, or 8-bit grey or colour
    name: str = ""
    kind: str = ""
    level: float | None = None
    estimate: float | None = None
    x_height: float | None = None
    details: dict[str, Any] = field(default_factory=dict)
    condition: str = ""

    def __post_init__(self, pixels: np.ndarray) -> None:
        self.png = to_png(pixels)
        self.height, self.width = pixels.shape[:2]


def to_png(pixels: np.ndarray) -> bytes:
    file = io.BytesIO()
    PIL.Image.fromarray(~pixels if pixels.dtype == bool else pixels).save(file, "PNG")
    return file.getvalue()


def ink_of(png: bytes | memoryview, *, threshold: bool = False) -> np.ndarray:
    """A stored character as a boolean array, ink true. Any other picture is refused, unless `threshold`."""
    grey = np.asarray(PIL.Image.open(io.BytesIO(png)).convert("L"))
    if not threshold and ((grey > 0) & (grey < 255)).any():
        raise InputError("A character has only black and white pixels, but this image has other tones.")
    return grey < 128


def tones_of(png: bytes | memoryview) -> np.ndarray:
    """A stored passage, in 8-bit grey or RGB."""
    picture = PIL.Image.open(io.BytesIO(png))
    return np.asarray(picture if picture.mode == "L" else picture.convert("RGB"))


def free_name(name: str, taken: set[str]) -> str:
    stem = name = "".join(c if c.isprintable() else "_" for c in name)[:MOST_NAME]
    count = 1
    while name in taken:
        count += 1
        name = f"{stem} ({count})"
    taken.add(name)
    return name


def check_size(name: str, size: int) -> None:
    if not LEAST_IMAGES <= size <= MOST_IMAGES:
        raise InputError(f"A set has {LEAST_IMAGES} to {MOST_IMAGES} images, but “{name}” has {size}.")


def lock(study: Study) -> Study:
    """Inside a transaction: make all who change the study or its sets take turns. Gives it as it is now."""
    return Study.objects.select_for_update(no_key=True).get(pk=study.pk)


def require_method(study: Study, source: str) -> None:
    if study.compares_conditions != (source == ImageSet.Source.SCENE):
        raise Conflict("A study of conditions takes only scenes, and no other study does.", "wrong_method")


@transaction.atomic
def add_set(study: Study, name: str, source: str, images: Sequence[NewImage], **fields: Any) -> ImageSet:
    """Add a set to the study. A name that is taken gets a counter."""
    check_size(name, len(images))
    require_method(lock(study), source)
    name = free_name(name, set(study.sets.values_list("name", flat=True)))
    needed = None if study.compares_conditions else targets.raters_needed(study)
    image_set = study.sets.create(name=name, source=source, raters_needed=needed, **fields)
    add_images(image_set, images)
    return image_set


def add_images(image_set: ImageSet, images: Sequence[NewImage]) -> None:
    """Fill a set that has just been made."""
    names: set[str] = set()
    Image.objects.bulk_create(
        Image(
            image_set=image_set,
            position=position,
            name=free_name(image.name or f"image-{position + 1:02}", names),
            png=image.png,
            width=image.width,
            height=image.height,
            kind=image.kind,
            level=image.level,
            estimate=image.estimate,
            x_height=image.x_height,
            details=image.details,
            condition=image.condition,
        )
        for position, image in enumerate(images)
    )


@transaction.atomic
def remove_set(image_set: ImageSet) -> None:
    """Only a set that no person has begun can go."""
    clear_sessions(image_set, "removed")
    image_set.delete()


def unseen_sessions(image_set: ImageSet, change: str) -> QuerySet[Session]:
    """The previews and simulations that may show the set. It is a conflict if a person's session may."""
    sessions, what, it = Session.objects.filter(image_set=image_set), f"“{image_set.name}”", "it"
    if image_set.source == ImageSet.Source.SCENE:  # any sitting may show it
        sessions, what, it = Session.objects.filter(image_set__study=image_set.study_id), "this study", what
    if sessions.filter(origin=Origin.HUMAN).exists():
        raise Conflict(f"Volunteers have worked on {what}, so {it} cannot be {change}.", "locked")
    return sessions


def clear_sessions(image_set: ImageSet, change: str) -> None:
    """Before a change, in its transaction: delete the previews and simulations that show the set."""
    if is_scene := image_set.source == ImageSet.Source.SCENE:
        lock(image_set.study)
    ImageSet.objects.select_for_update().get(pk=image_set.pk)
    unseen_sessions(image_set, change).delete()
    if is_scene:
        labels_changed.send(Session, image_set=image_set, origin=Origin.SIMULATED)


def damage_of(image: Image) -> float | None:
    """From 0 for clean to 1 for ruined, as far as it is known without asking people."""
    if image.level is not None:
        return image.level
    return None if image.estimate is None else (10 - image.estimate) / 9
