"""The report of `compare`."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from scoring.batch.comparison import Standing, rank, verdicts
from scoring.batch.pairing import Pairing
from scoring.batch.results import Result
from scoring.characters.ensemble import Model
from scoring.reports.document import Report, inline_pictures, render
from scoring.reports.presentation import figure, shown


@contextmanager
def comparison_report(
    path: Path, model: Model, pairing: Pairing
) -> Iterator[Callable[[str, Sequence[Result]], None]]:
    """Gives a function to call on each page that `pairing` has just counted. Writes the file at the end."""

    def add(name: str, results: Sequence[Result]) -> None:
        versions = [
            shown(counted, method=method, **inline_pictures(result))
            for method, counted, result in zip(pairing.methods, pairing.pages[name], results, strict=True)
        ]
        report.add_section(
            render("versions.html", name=name, number=len(pairing.pages) - 1, versions=versions)
        )

    with closing(Report()) as report:
        yield add
        scores = pairing.scores()
        standings = rank(scores)
        table = list(zip(*(scores[standing.method] for standing in standings), strict=True))
        order = sorted(range(len(table)), key=lambda number: min(table[number]) - max(table[number]))
        names = list(pairing.pages)
        report.write(
            path,
            "comparison.html",
            model,
            order,
            verdicts=verdicts(standings),
            notes=pairing.notes(),
            rows=[_row(names[number], number, table[number]) for number in order],
            **_standings(standings),
        )


def _row(name: str, number: int, scores: Sequence[float]) -> dict[str, Any]:
    cells = [(figure(score), score == max(scores)) for score in scores]
    return {"name": name, "number": number, "cells": cells, "spread": figure(max(scores) - min(scores))}


def _standings(standings: list[Standing]) -> dict[str, Any]:
    """With each interval's place on an axis of whole scores, in per cent."""
    least = math.floor(min(standing.low or standing.score for standing in standings))
    most = max(least + 1, math.ceil(max(standing.high or standing.score for standing in standings)))

    def place(score: float) -> str:
        return f"{3 + 94 * (score - least) / (most - least):.1f}%"

    rows = [
        {
            **standing.row(),
            **{name: figure(value) for name, value in vars(standing).items() if isinstance(value, float)},
            "places": [place(s or standing.score) for s in (standing.low, standing.score, standing.high)],
        }
        for standing in standings
    ]
    return {"standings": rows, "ticks": [(score, place(score)) for score in range(least, most + 1)]}
