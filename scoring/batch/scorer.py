"""From a page of a file to its result."""

import os
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

import numpy as np

from imaging.errors import NO_MEMORY, InputError, is_memory_error
from imaging.geometry import Box, moved_box
from imaging.pages import Document, Page
from scoring.appearance.passages import MOST_PASSAGES, Layout
from scoring.batch.results import ERROR_LIMIT, NO_TEXT, Result
from scoring.characters.ensemble import Model, starter_model
from scoring.ocr.predictor import Predictor, shipped_predictor
from scoring.overlay import layer_of, pictures_of
from scoring.page import Assessment, assess, assess_examined, examine_page
from scoring.page_appearance import RatedPassage, page_appearance, page_layout, rated_passages
from scoring.verdict import advice

File = str | os.PathLike[str]

_KEPT_BLOCK = 30 << 20  # bytes: an A4 page at 300 dpi in colour, and just under the most that glibc keeps
DECIMALS = 4  # far finer than any score means, and the same on every processor


@dataclass(frozen=True)
class Scorer:
    """The models and the options of a run. It is sent to other processes."""

    model: Model
    predictor: Predictor
    pictures: bool = False
    metrics: bool = False
    layer: bool = False

    @classmethod
    def load(cls, model: File | None = None, ocr_model: File | None = None, pictures: bool = False) -> Self:
        """From model files, or with the models in the package."""
        _keep_freed_memory()
        return cls(
            starter_model() if model is None else Model.load(os.fspath(model)),
            shipped_predictor() if ocr_model is None else Predictor.load(os.fspath(ocr_model)),
            pictures,
        )

    def score(self, document: Document, file: str, number: int) -> Result:
        try:
            return self.judge(document.page(number), file)[0]
        except InputError as error:
            return self.failure(file, number, str(error))
        except Exception as error:
            if not is_memory_error(error):
                raise
            return self.failure(file, number, NO_MEMORY)

    def judge(self, page: Page, file: str) -> tuple[Result, Assessment]:
        pixels = page.pixels
        examined = examine_page(pixels, self.model)
        estimate = self.predictor.predict(pixels, examined)
        hard_for_ocr = estimate is not None and estimate.low > ERROR_LIMIT
        found = assess_examined(examined, self.model, pixels.shape, hard_for_ocr)
        appearance = page_appearance(page.as_seen, examined, self.model.appearance)
        shares = ("good", "broken", "filled") if found.characters else ()
        figures: dict[str, Any] = {
            name: round(value, DECIMALS)
            for name in ("score", *shares)
            if (value := getattr(found, name)) is not None
        }
        if estimate:
            names = ("predicted_wer", "predicted_wer_low", "predicted_wer_high")
            figures |= {name: round(value, DECIMALS) for name, value in zip(names, estimate, strict=True)}
        result = Result(
            file,
            page.number,
            characters=found.characters,
            model=self.model.name,
            calibrated=self.model.calibrated,
            warning=" ".join(found.warnings) or (None if figures else NO_TEXT),
            pictures=pictures_of(found) if self.pictures else None,
            metrics=_metrics(pixels) if self.metrics else None,
            content=found.content,
            lost=round(found.lost, DECIMALS),
            defects=found.defects,
            advice=advice(found.content, found.defects, hard_for_ocr),
            regions=found.regions,
            layer=layer_of(found) if self.layer else None,
            appearance=appearance and round(appearance, DECIMALS),
            appearance_calibrated=None if appearance is None else self.model.appearance_calibrated,
            **figures,
        )
        return result, found

    def failure(self, file: str, number: int | None, error: str) -> Result:
        return Result(file, number, model=self.model.name, calibrated=self.model.calibrated, error=error)


def _keep_freed_memory() -> None:
    """glibc gives large arrays back to the system, and each page spends time faulting them in again.

    Once it has seen a block of some size freed, it keeps those up to that size. This one is never touched.
    """
    np.empty(_KEPT_BLOCK, np.uint8)


def _metrics(pixels: np.ndarray) -> dict[str, float | None]:
    from scoring.metrics import page_metrics  # only the site asks for them

    return page_metrics(pixels)


# What follows runs in an `Isolated` process, which keeps its last file open for the next page.


@lru_cache(maxsize=1)
def _document(path: Path) -> Document:
    return Document(path)


def count_pages(path: Path) -> int:
    return _document(path).count


def score_page(path: Path, number: int, scorer: Scorer, file: str) -> Result:
    return scorer.score(_document(path), file, number)


def located_passages(
    path: Path, number: int, model: Model, most: int = MOST_PASSAGES
) -> tuple[Layout | None, list[RatedPassage]]:
    """Where the page's text is, and its passages. A blank page or a picture has neither."""
    page = _document(path).page(number)
    pixels = page.as_seen
    layout = page_layout(pixels, examine_page(page.pixels, model))
    return layout, rated_passages(pixels, layout, model.appearance, most) if layout else []


def located_characters(
    path: Path, number: int, model: Model
) -> tuple[list[np.ndarray], np.ndarray, np.ndarray, list[Box]]:
    """Each character, its score, how unsure that is, and its box in the scan's pixels."""
    pixels = _document(path).page(number).pixels
    found = assess(pixels, model)
    back = np.linalg.inv(found.turning)
    return (
        found.glyphs,
        found.scores,
        found.uncertainty,
        [moved_box(box, back, pixels.shape) for box in found.boxes],
    )
