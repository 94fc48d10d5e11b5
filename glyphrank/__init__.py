"""Glyphrank measures how good a scanned page looks to a person."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # every command imports this module, and few need numpy
    from collections.abc import Callable, Mapping, Sequence

    import numpy as np

    from imaging.pages import Source
    from scoring.batch.scorer import File

from glyphrank_compat import keep_released_names
from imaging.errors import InputError

keep_released_names(__name__)

__version__ = "0.2.0"
__all__ = ["InputError", "aggregate", "character_features", "scale", "score_pages"]


def score_pages(
    source: Source, *, model: File | None = None, ocr_model: File | None = None
) -> list[dict[str, Any]]:
    """Score a file, a folder, a binary stream, a PIL image or an array: a dict a page, as `score` prints.

    A boolean array has ink true; any other holds brightness. `model` and `ocr_model` are model files, by
    default those in the package. `score` is None on a blank page or a picture, and on a page that cannot
    be read, where `error` gives the cause. If nothing at all can be read, that is an InputError.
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


def _log(message: str) -> None:
    import logging

    logging.getLogger(__name__).warning(message)


def scale(
    table: Any,
    *,
    method: str = "plain",
    columns: Mapping[str, str | Sequence[str] | None] | None = None,
    codes: str | Sequence[object] | None = None,
    ignore_case: bool = False,
    origin: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    plot: File | None = None,
    say: Callable[[str], None] = _log,
) -> list[dict[str, Any]]:
    """Scale items from pairwise answers: a dict an item, as `scale` prints.

    `table` is a path, a stream, a data frame, a dict of columns or a list of dicts. The other arguments are
    the command's options, with `columns` as {role: name}. `say` gets what the command says on standard
    error; by default that is logged as warnings. A table that leaves a doubt is an InputError.
    """
    from glyphrank.intervals_plot import SCALE_AXIS, plotter
    from ranking.tables.results import Reading, scale_table

    draw = plotter(plot, SCALE_AXIS)
    reading = Reading(columns, ignore_case, origin, encoding, sheet)
    return draw(scale_table(table, method, codes, reading, say).rows)


def aggregate(
    table: Any,
    *,
    method: str = "two-sigma",
    columns: Mapping[str, str | Sequence[str] | None] | None = None,
    ignore_case: bool = False,
    origin: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    plot: File | None = None,
    say: Callable[[str], None] = _log,
) -> list[dict[str, Any]]:
    """Label items from ratings: a dict an item, as `aggregate` prints. The arguments are as for `scale`."""
    from glyphrank.intervals_plot import RATING_AXIS, plotter
    from ranking.tables.results import Reading, aggregate_table

    draw = plotter(plot, RATING_AXIS)
    reading = Reading(columns, ignore_case, origin, encoding, sheet)
    return draw(aggregate_table(table, method, reading, say).rows)
