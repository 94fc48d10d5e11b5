"""Glyphrank measures how good a scanned page looks to a person."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # every command imports this module, and few need numpy
    from collections.abc import Sequence

    import numpy as np

    from imaging.pages import Source
    from scoring.batch.scorer import File

from imaging.errors import InputError

__version__ = "0.1.0"
__all__ = ["InputError", "character_features", "score_pages"]


def score_pages(
    source: Source, *, model: File | None = None, ocr_model: File | None = None
) -> list[dict[str, Any]]:
    """Score a file, a folder, a binary stream, a PIL image or an array: a dict a page, as `score` prints.

    A boolean array has ink true; any other holds brightness. `model` and `ocr_model` are model files, by
    default those in the package. `score` is None on a page with no text, and on one that cannot be read,
    where `error` gives the cause. If nothing at all can be read, that is an InputError.
    """
    from imaging.pages import Document
    from scoring.batch.files import plan, scans_in, score_tasks
    from scoring.batch.scorer import Scorer

    scorer = Scorer.load(model, ocr_model)
    if isinstance(source, str | os.PathLike):
        results = list(score_tasks(plan(scans_in([source])), scorer))
    else:
        with Document(source) as document:
            results = [scorer.score(document, "", number) for number in range(1, document.count + 1)]
    if all(result.error for result in results):
        raise InputError(": ".join(filter(None, [results[0].file, results[0].error])))
    return [result.row() for result in results]


def character_features(glyphs: Sequence[np.ndarray]) -> np.ndarray:
    """The paper's 21 features, as an n x 21 array, of 2-D boolean arrays with ink true.

    The images are taken as they are, not cropped or rescaled.
    """
    from scoring.features import paper_features

    return paper_features(glyphs)
