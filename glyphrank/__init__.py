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

__version__ = "0.3.0"
__all__ = ["InputError", "aggregate", "agree", "character_features", "scale", "score_pages"]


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
    pool: bool = False,
    reference: str | None = None,
    show: str = "items",
    columns: Mapping[str, str | Sequence[str] | None] | None = None,
    codes: str | Sequence[object] | None = None,
    missing: object = None,
    ignore_case: bool = False,
    origin: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    plot: File | None = None,
    say: Callable[[str], None] = _log,
) -> list[dict[str, Any]]:
    """Scale items from pairwise answers: a dict an item, as `scale` prints.

    `table` is a path, a stream, a data frame, a dict of columns or a list of dicts. The other arguments are
    the command's options, with `columns` as {role: name} and `missing` as one code or several. `say` gets
    what the command says on standard error; by default that is logged as warnings. An ambiguous table is
    an InputError.
    """
    from glyphrank.intervals_plot import SCALE_AXIS, plotter
    from ranking.tables.results import Reading, check_choice, scale_table

    draw = plotter(plot, SCALE_AXIS)
    reading = Reading(columns, ignore_case, origin, encoding, sheet, missing)
    if not pool:
        if reference is not None or show != "items":
            raise InputError("--reference and --show need --pool.")
        return draw(scale_table(table, method, codes, reading, say).rows)
    from ranking.tables.over_groups import TABLES, pool_table

    check_choice("table to show", show, TABLES)
    results = pool_table(table, method, codes, reference, reading, say)
    draw(results["items"].rows)
    return results[show].rows


def agree(
    answers: Any,
    metrics: Any,
    *,
    lower_is_better: str | Sequence[str] = (),
    columns: Mapping[str, str | Sequence[str] | None] | None = None,
    codes: str | Sequence[object] | None = None,
    missing: object = None,
    ignore_case: bool = False,
    origin: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    metrics_sheet: str | None = None,
    say: Callable[[str], None] = _log,
) -> list[dict[str, Any]]:
    """How well metrics agree with pairwise answers: a dict a metric, then one for people, as `agree` prints.

    Both tables, and the other arguments, are as for `scale`. `metrics` has a row an item and a column a
    metric, in which higher is better unless `lower_is_better` names it.
    """
    from ranking.tables.metrics import read_metrics
    from ranking.tables.over_groups import agree_table
    from ranking.tables.results import Reading

    reading = Reading(columns, ignore_case, origin, encoding, sheet, missing)
    measured = read_metrics(metrics, lower_is_better, encoding, metrics_sheet)
    return agree_table(answers, measured, codes, reading, say).rows


def aggregate(
    table: Any,
    *,
    method: str = "two-sigma",
    columns: Mapping[str, str | Sequence[str] | None] | None = None,
    missing: object = None,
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
    reading = Reading(columns, ignore_case, origin, encoding, sheet, missing)
    return draw(aggregate_table(table, method, reading, say).rows)
