"""What the packaged network learns from: model-labelled passages, expanded with drawn and damaged ones."""

import csv
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from PIL import Image

from scoring.appearance.measures import Copy, pixel_measures
from synthesis.curves import BEST
from synthesis.fonts import training_fonts
from synthesis.passages.damage import KINDS, WHITENING, damaged, label_of
from synthesis.passages.drawing import draw_passage

FIT_SOURCES = ("ehri", "nubis", "early_print")  # under CC BY; the other sources are for evaluation only
DRAWN = ""  # the document of a passage that the project drew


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


class Example(NamedTuple):
    image: np.ndarray
    x_height: float
    label: float
    document: str
    damage: str
    expanded: bool  # its label follows from a kind and level of damage


@dataclass(frozen=True)
class Examples:
    """A row an example."""

    measures: np.ndarray
    labels: np.ndarray
    documents: np.ndarray
    damage: np.ndarray
    expanded: np.ndarray

    @classmethod
    def measured(cls, examples: Iterable[Example]) -> Self:
        rows = [(list(pixel_measures(Copy(e.image, e.x_height)).values()), *e[2:]) for e in examples]
        return cls(*map(np.array, zip(*rows, strict=True)))

    def without(self, documents: Iterable[str] = (), damage: Iterable[str] = ()) -> Self:
        """Also without all that was made from those documents."""
        unwanted = set(damage)
        kept = ~np.isin(self.documents, list(documents)) & [
            unwanted.isdisjoint(d.split()) for d in self.damage
        ]
        return type(self)(*(getattr(self, field.name)[kept] for field in fields(self)))


def training_examples(data: Path, cache: Path | None = None, seed: int = 0) -> Examples:
    """`cache` is an npz file that is read if it exists, and else written."""
    if cache and cache.exists():
        with np.load(cache) as stored:
            return Examples(**stored)
    labelled = [passage for passage in labelled_passages(data) if passage.source in FIT_SOURCES]
    examples = Examples.measured(_expanded(labelled, np.random.default_rng(seed)))
    if cache:
        np.savez(cache, **vars(examples))
    return examples


def _expanded(labelled: list[Labelled], rng: np.random.Generator) -> Iterator[Example]:
    for passage in labelled:
        base = Example(
            passage.image(), passage.x_height, passage.label, passage.document, passage.damage, False
        )
        yield base
        yield from (_damaged(base, rng) for _ in range(3 * (base.label > 5)))
    for font in training_fonts().values():
        for _ in range(2):
            x_height = rng.uniform(14, 24)
            image = draw_passage(font, x_height, int(rng.integers(1000)), rng.uniform(2.1, 3.6))
            base = Example(image, x_height, BEST, DRAWN, "", True)
            yield base
            yield from (_damaged(base, rng) for _ in range(25))


def _damaged(base: Example, rng: np.random.Generator) -> Example:
    kinds = [kind for kind in KINDS if base.label > 7.5 or kind not in WHITENING]
    kind, level = str(rng.choice(kinds)), rng.random() ** 1.5
    image = damaged(base.image, kind, level, base.x_height, rng)
    label = label_of(kind, level, base.label)
    return Example(image, base.x_height, label, base.document, f"{base.damage} {kind}", True)
