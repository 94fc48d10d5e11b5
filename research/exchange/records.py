"""A set's rows, read from the database a batch at a time."""

import json
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from django.db.models import QuerySet

from ranking.labelling.labels import LABEL_FIELDS
from ranking.methods.answers import GRADES
from ranking.models import Comparison, Image, ImageSet, Label, Origin, Rating, Session, Study
from ranking.sets import ink_of
from ranking.volunteering import sizing
from research.exchange import layout
from scoring.features import paper_features

Row = dict[str, Any]

SESSIONS_A_BATCH = 50  # at most some 10,000 answers in memory at once
_WINNERS = {1: "left", 0: "tie", -1: "right"}
_MADE_HERE = ("observer", "group", "finished")


def stamp(moment: datetime | None) -> str | None:
    return moment.astimezone(UTC).isoformat(timespec="microseconds") if moment else None


def features(glyphs: Sequence[np.ndarray]) -> list[Row]:
    measured = iter(paper_features([glyph for glyph in glyphs if glyph.any()]).tolist())
    return [
        dict(zip(layout.FEATURES, next(measured), strict=True)) if glyph.any() else {} for glyph in glyphs
    ]


def file_name(folder: str, image: Image) -> str:
    return f"{folder}/{image.position + 1:03}.png"


def images(
    image_set: ImageSet, folder: str, origins: Sequence[str], file_names: bool = False
) -> Iterator[tuple[int, bytes, Row]]:
    """Each image's key, its file and its row. People's label comes before a simulated one."""
    labels: dict[int, Row] = {}
    stored = Label.objects.filter(image__image_set=image_set, origin__in=origins)
    for label in stored.values("image", "origin", *LABEL_FIELDS):
        if label["origin"] == Origin.HUMAN or label["image"] not in labels:
            labels[label["image"]] = label
    of_set = {key: image_set.details.get(key) for key in ("character", "font")}
    of_set |= {"set": image_set.name, "source": image_set.source, "raters": 0, "removed": 0}
    with_features = (
        image_set.study.subject == Study.Subject.CHARACTERS and not image_set.study.compares_conditions
    )
    for image in image_set.images.iterator(chunk_size=1):
        row = {key: getattr(image, key) for key in ("name", "kind", "level", "estimate", "x_height")}
        own = {key: value for key, value in image.details.items() if file_names or key != "scan_file"}
        row |= of_set | own | labels.get(image.pk, {})
        row |= features([ink_of(image.png, threshold=True)])[0] if with_features else {}
        row |= {"scene": image_set.name, "condition": image.condition} if image.condition else {}
        yield image.pk, bytes(image.png), row | {"file_name": file_name(folder, image)}


def sessions(image_set: ImageSet, origins: Sequence[str], numbers: Iterator[int]) -> Iterator[dict[int, Row]]:
    """Batches of rows by key. Observers' names sort as the keys do, so `scale` resamples as the site does."""
    return session_rows(image_set.sessions.all(), origins, numbers)


def session_rows(
    stored: QuerySet[Session], origins: Sequence[str], numbers: Iterator[int]
) -> Iterator[dict[int, Row]]:
    fields = [name for name in layout.SESSIONS.names if name not in _MADE_HERE]
    stored = stored.filter(origin__in=origins).order_by("pk")
    rows = stored.values("pk", "image_set__name", layout.PARTICIPANT_ID.name, *fields).iterator(
        SESSIONS_A_BATCH
    )
    while batch := list(islice(rows, SESSIONS_A_BATCH)):
        for row in batch:
            row.update({key: stamp(row[key]) for key in ("started_at", "active_at", "finished_at")})
            row.update(observer=f"s{next(numbers):07}", group=row["image_set__name"])
            row.update(finished=row["state"] == Session.State.DONE)
            row.update(display=json.dumps(row["display"], sort_keys=True))
        yield {row["pk"]: row for row in batch}


def _marks(batch: dict[int, Row]) -> dict[int, Row]:
    keys = (*_MADE_HERE, "origin", "excluded")
    return {pk: {key: session[key] for key in keys} for pk, session in batch.items()}


def comparisons(
    batch: dict[int, Row], files: dict[int, str], sizes: dict[int, tuple[int, int]] | None = None
) -> Iterator[Row]:
    """`sizes` has each image's width and height."""
    marks = _marks(batch)
    fields = (
        "left",
        "right",
        "choice",
        "step",
        "purpose",
        "passed",
        "undone",
        "response_ms",
        "answered_at",
        "zoom",
    )
    row: Any
    for row in (
        Comparison.objects.filter(session__in=batch).order_by("session", "step").values("session", *fields)
    ):
        grade = GRADES[row["choice"]]
        row.update(marks[row["session"]], score=-grade, winner=_WINNERS[(grade > 0) - (grade < 0)])
        if sizes and (zoom := row["zoom"]):
            for side in ("left", "right"):
                row[f"{side}_seen"] = "x".join(str(round(zoom * length)) for length in sizes[row[side]])
        row.update(left=files[row["left"]], right=files[row["right"]], answered_at=stamp(row["answered_at"]))
        yield row


class Shown(NamedTuple):
    size: tuple[int, int]
    unit: float  # see `sizing.unit`
    scene: str
    condition: str


def shown(files: dict[int, str]) -> dict[str, Shown]:
    """By file, what the answers' rows say of these images."""
    found = {}
    sets = Image.objects.filter(pk__in=files).values("image_set")
    for image_set in (
        ImageSet.with_rulers.filter(pk__in=sets).select_related("study").defer("crowd", "summary")
    ):
        for image in image_set.images.defer("png", "details"):
            scene = image_set.name if image.condition else ""
            unit = sizing.unit(image_set, image)
            found[files[image.pk]] = Shown((image.width, image.height), unit, scene, image.condition)
    return found


def with_shown(rows: Iterable[Row], images: dict[str, Shown]) -> Iterator[Row]:
    """The rows of `comparisons`, with each image's size on the screen, its scene and its condition."""
    for row in rows:
        left = images[row["left"]]
        for side in ("left", "right"):
            image = images[row[side]]
            row[f"{side}_condition"] = image.condition
            if row["zoom"]:  # which is the left image's
                zoom = row["zoom"] * left.unit / image.unit
                row[f"{side}_seen"] = "x".join(str(round(zoom * length)) for length in image.size)
        yield row | {"scene": left.scene, "group": left.scene or row["group"]}


def ratings(batch: dict[int, Row], files: dict[int, str]) -> Iterator[Row]:
    marks = _marks(batch)
    stored = Rating.objects.filter(session__in=batch).order_by("session", "image__position")
    for row in stored.values("session", "image", "score", "source", "dropped"):
        yield {**row, **marks[row["session"]], "item": files[row["image"]]}
