"""Fitting a predictor to pages whose word error is known."""

from typing import Any

import numpy as np

from imaging.errors import InputError
from scoring.ocr.folds import FOLDS, folds_by_document
from scoring.ocr.methods import METHODS
from scoring.ocr.methods.base import Arrays
from scoring.ocr.predictor import Predictor
from scoring.ocr.validation import Observed, figures, held_out, interval_offsets

# With fewer pages, each end of an 80% interval would rest on less than two of them.
FEWEST_PAGES = 20
# Of three documents, one is tested while the other two tune the fit against each other.
FEWEST_DOCUMENTS = 3


def check_enough(pages: int, documents: int) -> None:
    if pages < FEWEST_PAGES:
        raise InputError(
            f"Too few pages: {pages} have text and a known error, and training needs {FEWEST_PAGES}."
        )
    if documents < FEWEST_DOCUMENTS:
        raise InputError(
            f"Too few documents: there are {documents}, and cross-validation needs {FEWEST_DOCUMENTS}. "
            "In a table, the column `document` says which pages belong together."
        )


def train(method: str, start: Arrays, data: Observed, card: dict[str, Any]) -> Predictor:
    """`data` was observed with `start`. `card` has the name and the engine."""
    documents = len(np.unique(data.documents))
    check_enough(len(data.errors), documents)
    if not np.ptp(data.errors):
        raise InputError(
            f"Every page has a word error of {data.errors[0]:.0%}, so there is nothing to learn. "
            "Add pages that the engine reads better or worse."
        )
    predicted = held_out(METHODS[method], start, data, folds_by_document(data.documents))
    arrays = data.fitted(METHODS[method], start) | {"interval": interval_offsets(data.errors, predicted)}
    validation = {
        "pages": len(data.errors),
        "documents": documents,
        "folds": min(FOLDS, documents),
        **{name: value and round(value, 4) for name, value in figures(data.errors, predicted).items()},
    }
    # Through the file and back, so that it predicts exactly as it will when it is loaded.
    return Predictor.from_bytes(
        Predictor(card | {"method": method, "validation": validation}, arrays).to_bytes()
    )
