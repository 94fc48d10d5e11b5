"""What the packaged network learns from: model-labelled passages, expanded with drawn and damaged ones."""

import csv
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from PIL import Image

from imaging.text import find_text
from scoring.appearance.locating import layout_of
from scoring.appearance.measures import Copy, pixel_measures
from scoring.appearance.patches import FAMILIES, UNSEEN, patches_of
from synthesis.curves import BEST
from synthesis.passages import ruler
from synthesis.passages.damage import pooled
from synthesis.passages.expansion import Sample, Style, badly_thresholded, drawn_samples, more_damaged

FIT_SOURCES = ("ehri", "nubis", "early_print")  # under CC BY; the other sources are for evaluation only
DRAWN = ""  # the document of a passage that the project drew

_DRAWN = 12_000
_FURTHER: dict[Style, float] = {"uneven": 0.3, "thresholded": 0.08, "empty": 0.04}  # shares of that many more
_VIEWS = 5  # of each labelled passage, cut and sized a little differently
_DAMAGED = 14  # copies of a labelled passage whose label is 10; fewer of a worse one
_THRESHOLDED, _SOUND = 2, 6.5  # badly thresholded copies of a passage, and the least label that gets them
_SIZE_ERROR = 0.07  # the deviation of the logarithm of an x-height that is measured on a page
_RUINED = 3.5  # a label under which the x-height may be measured quite wrongly
_RULER_DAMAGE = "flaking patchy specks blur pale mottled dark"


class Labelled(NamedTuple):
    path: Path
    source: str
    document: str
    x_height: float
    label: float
    damage: str  # the kinds that were added, or the clean-up, with spaces between
    scene: str  # for a clean-up: the passage that it was made from

    def image(self) -> np.ndarray:
        with Image.open(self.path) as image:
            return np.asarray(image.convert("L"))


def labelled_passages(data: Path) -> list[Labelled]:
    """All in the folders `passages` and `cleanups`, whatever their source."""
    found = []
    for folder in (data / "passages", data / "cleanups"):
        with (folder / "labels.csv").open(encoding="utf-8", newline="") as file:
            for row in csv.DictReader(file):
                damage = row.get("method") or " ".join(part.split(":")[0] for part in row["spoilt"].split())
                facts = row["source"], row["document"], float(row["x_height"]), float(row["label"])
                found.append(Labelled(folder / row["file"], *facts, damage, row.get("scene", "")))
    return found


@dataclass(frozen=True)
class Examples:
    """A row an example."""

    measures: np.ndarray  # those of the pixels
    patches: np.ndarray
    labels: np.ndarray
    losses: np.ndarray  # points, for each of the patch network's outputs
    documents: np.ndarray
    damage: np.ndarray  # the kinds, with spaces between
    expanded: np.ndarray  # whether its label follows from the kinds and levels of its damage

    def without(self, documents: Iterable[str] = (), damage: Iterable[str] = ()) -> Self:
        """Also without all that was made from those documents."""
        unwanted = set(damage)
        undamaged = [unwanted.isdisjoint(kinds.split()) for kinds in self.damage]
        kept = ~np.isin(self.documents, list(documents)) & undamaged
        return type(self)(*(getattr(self, field.name)[kept] for field in fields(self)))


def training_examples(data: Path, cache: Path | None = None, seed: int = 0) -> Examples:
    """`cache` is an npz file that is read if it exists, and else written."""
    if cache and cache.exists():
        with np.load(cache) as stored:
            return Examples(**stored)
    labelled = [passage for passage in labelled_passages(data) if passage.source in FIT_SOURCES]
    examples = examples_from(labelled, _DRAWN, seed)
    if cache:
        np.savez(cache, **vars(examples))
    return examples


def examples_from(labelled: Iterable[Labelled], drawn: int, seed: int) -> Examples:
    rng = np.random.default_rng(seed)
    rows = [row for passage in labelled for row in _from_labelled(passage, rng)]
    rows += [_row(_misjudged(sample, rng), DRAWN, True) for sample in drawn_samples(drawn, rng)]
    for image, label in zip(ruler.steps(), ruler.LABELS, strict=True):
        step = Sample(image, ruler.X_HEIGHT, ((_RULER_DAMAGE, label),))
        rows += [_row(_misjudged(step, rng), DRAWN, False) for _ in range(_VIEWS)]
    rng = np.random.default_rng(seed + 1)
    for style, share in _FURTHER.items():
        further = drawn_samples(round(share * drawn), rng, style)
        rows += [_row(_misjudged(sample, rng), DRAWN, True) for sample in further]
    return Examples(*map(np.array, zip(*rows, strict=True)))


def _from_labelled(passage: Labelled, rng: np.random.Generator) -> Iterator[tuple]:
    sample = Sample(passage.image(), passage.x_height, ((passage.damage, passage.label),))
    yield _row(sample, passage.document, False)
    # As scoring would find it, were it a page by itself.
    found = layout_of(sample.image, find_text(sample.image)).passages(1)[0]
    yield _row(
        sample._replace(image=found.cut(sample.image), x_height=found.x_height), passage.document, False
    )
    for _ in range(_VIEWS - 2):
        yield _row(_misjudged(_cropped(sample, rng), rng), passage.document, False)
    for _ in range(round(_DAMAGED * (passage.label / BEST) ** 2)):
        yield _row(_misjudged(more_damaged(_cropped(sample, rng), rng), rng), passage.document, True)
    for _ in range(_THRESHOLDED if passage.label >= _SOUND else 0):
        yield _row(_misjudged(badly_thresholded(_cropped(sample, rng), rng), rng), passage.document, True)


def _cropped(sample: Sample, rng: np.random.Generator) -> Sample:
    top, left, bottom, right = (rng.uniform(0, 0.12, 4) * np.tile(sample.image.shape, 2)).astype(int)
    return sample._replace(image=sample.image[top : -1 - bottom, left : -1 - right])


def _misjudged(sample: Sample, rng: np.random.Generator) -> Sample:
    """With its x-height as it might be measured. Capitals alone, or lines that run together, give more."""
    error = rng.normal(0, _SIZE_ERROR)
    if rng.random() < (0.3 if sample.label < _RUINED else 0.08):
        error = rng.uniform(-0.6, 1.1) if sample.label < _RUINED else rng.uniform(-0.3, 0.4)
    return sample._replace(x_height=sample.x_height * float(np.exp(error)))


def _row(sample: Sample, document: str, expanded: bool) -> tuple:
    copy = Copy(sample.image, sample.x_height)
    seen = [kind for kind, _ in sample.faults if kind not in UNSEEN]
    losses = [
        BEST - pooled(*(label for kind, label in sample.faults if kind in kinds))
        for kinds in (seen, *FAMILIES.values())
    ]
    damage = " ".join(kind for kind, _ in sample.faults)
    return (
        list(pixel_measures(copy).values()),
        patches_of(copy),
        sample.label,
        losses,
        document,
        damage,
        expanded,
    )
