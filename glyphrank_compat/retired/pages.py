"""Retired functions on files, pages and models."""

from collections.abc import Sequence
from pathlib import Path
from typing import IO

import numpy as np

from imaging.binarize import darkness_on_paper
from imaging.errors import InputError
from imaging.readers.tiff import frames
from scoring.batch.scorer import located_characters
from scoring.characters import learning
from scoring.characters.ensemble import Model
from scoring.characters.fitting import relative_error
from scoring.characters.learning import LabelledGlyph
from scoring.defects.orientation import Facing
from scoring.defects.textless import Content, _raised
from scoring.defects.view import View
from scoring.ocr.predictor import Estimate
from scoring.ocr.scale import stretched, unstretched
from scoring.verdict import BLANK

FORMATS = ("PNG", "JPEG", "GIF", "WEBP", "TIFF", "BMP", "JPEG2000", "PPM", "AVIF", "HEIF")
DEEP_MODES = ("I", "F")
GHOSTLY = 0.05


def page_characters(path: Path, number: int, model: Model) -> tuple[list[np.ndarray], np.ndarray, np.ndarray]:
    return located_characters(path, number, model)[:3]


def label_error(model: Model, labels: Sequence[LabelledGlyph]) -> float:
    """The model's relative absolute error on the labels."""
    if not labels:
        raise InputError("There are no labels to measure the model on.")
    return relative_error(np.array([item.label for item in labels]), learning._scores(model, labels))


def with_interval(wer: float, offsets: np.ndarray) -> Estimate:
    low, high = unstretched(stretched(wer) + offsets).tolist()
    return Estimate(wer, min(low, wer), max(high, wer))


def page_frames(file: IO[bytes]) -> list[int | None]:
    """The numbers of `frames`."""
    return [None if frame is None else frame.number for frame in frames(file)]


def looked_at_again(content: Content, view: View, letters: Facing) -> Content:
    """Of very pale print only the darkest spots are found, and they read no better than the other side."""
    unproven = content.name == BLANK and not letters.reads
    return (unproven and _raised(darkness_on_paper(view.plain))) or content
