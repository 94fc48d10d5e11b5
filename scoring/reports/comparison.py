"""The report of `compare`."""

import base64
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import zip_longest
from pathlib import Path
from typing import Any

from scoring.batch.comparison import Standing, rank, verdicts
from scoring.batch.pairing import Pairing
from scoring.batch.results import Result
from scoring.characters.ensemble import Model
from scoring.reports.document import Report, inline_pictures, render
from scoring.reports.presentation import figure, shown

_TITLES = {"appearance": "appearance", "score": "letter score"}


@contextmanager
def comparison_report(
    path: Path, model: Model, pairing: Pairing, by: str = "score"
) -> Iterator[Callable[..., None]]:
    """Gives a function to call on each page that `pairing` has just counted. Writes the file at the end."""

    def add(name: str, results: Sequence[Result], samples: Sequence[bytes] = ()) -> None:
        versions = [
            shown(
                counted,
                method=method,
                sample=base64.b64encode(sample or b"").decode(),
                **inline_pictures(result),
            )
            for method, counted, result, sample in zip_longest(
                pairing.methods, pairing.pages[name], results, samples
            )
        ]
        report.add_section(
            render("versions.html", name=name, number=len(pairing.pages) - 1, versions=versions)
        )

    with closing(Report()) as report:
        yield add
        (other,) = set(_TITLES) - {by}
        scores = pairing.scores(by)
        standings = rank(scores)
        table = list(zip(*(scores[standing.method] for standing in standings), strict=True))
        order = sorted(range(len(table)), key=lambda number: min(table[number]) - max(table[number]))
        names = list(pairing.pages)
        report.write(
            path,
            "comparison.html",
            model,
            order,
            verdicts=verdicts(standings, _TITLES[by]),
            figure=_TITLES[by],
            other_figure=_TITLES[other],
            notes=pairing.notes(),
            rows=[_row(names[number], number, table[number]) for number in order],
            **_standings(standings, rank(pairing.scores(other))),
        )


def _row(name: str, number: int, scores: Sequence[float]) -> dict[str, Any]:
    cells = [(figure(score), score == max(scores)) for score in scores]
    return {"name": name, "number": number, "cells": cells, "spread": figure(max(scores) - min(scores))}


def _standings(standings: list[Standing], by_other_figure: list[Standing]) -> dict[str, Any]:
    """With each interval's place on an axis of whole scores, in per cent."""
    least = math.floor(min(standing.low or standing.score for standing in standings))
    most = max(least + 1, math.ceil(max(standing.high or standing.score for standing in standings)))

    def place(score: float) -> str:
        return f"{3 + 94 * (score - least) / (most - least):.1f}%"

    other = {standing.method: figure(standing.score) for standing in by_other_figure}
    rows = [
        {
            **standing.row(),
            **{name: figure(value) for name, value in vars(standing).items() if isinstance(value, float)},
            "other": other[standing.method],
            "places": [place(s or standing.score) for s in (standing.low, standing.score, standing.high)],
        }
        for standing in standings
    ]
    return {"standings": rows, "ticks": [(score, place(score)) for score in range(least, most + 1)]}
