"""The report of `score`."""

import os
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from statistics import fmean

from scoring.batch.results import Result
from scoring.characters.ensemble import Model
from scoring.reports.document import Report, inline_pictures, render
from scoring.reports.presentation import bin_of, grade_of, shown, shown_triage, summary
from scoring.reports.urgency import urgency


def section(page: Result, number: int, error_limit: float) -> bytes:
    return render("page.html", row=shown(page, error_limit), number=number, **inline_pictures(page))


def _common_folder(files: list[str]) -> str:
    """With its closing separator, or empty."""
    levels = zip(*(file.split(os.sep)[:-1] for file in files), strict=False)  # noqa: PTH206
    return "".join(names[0] + os.sep for names in takewhile(lambda names: len(set(names)) == 1, levels))


@contextmanager
def score_report(
    path: Path, model: Model, limit: float | None, error_limit: float
) -> Iterator[Callable[[Result], None]]:
    """Gives a function that takes each result. The file is written at the end."""
    pages: list[Result] = []

    def add(page: Result) -> None:
        report.add_section(section(page, len(pages), error_limit))
        pages.append(replace(page, pictures=None))

    with closing(Report()) as report:
        yield add
        order = sorted(range(len(pages)), key=lambda number: urgency(pages[number], error_limit))
        scores = [page.score for page in pages if page.score is not None]
        unreadable = sum(bool(page.error) for page in pages)
        no_text = len(pages) - len(scores) - unreadable
        looks = [page.appearance for page in pages if page.appearance is not None]
        figures = summary(
            Counter(map(bin_of, scores)),
            fmean(scores) if scores else None,
            no_text,
            unreadable,
            grades=Counter(grade_of(page, error_limit) for page in pages),
            mean_appearance=fmean(looks) if looks else None,
        )
        if limit is not None:
            figures["facts"].append((f"Under your limit of {limit:g}", f"{sum(s < limit for s in scores):,}"))
        figures |= shown_triage(Counter(page.triage(error_limit) for page in pages), error_limit)
        rows = [shown(pages[number], error_limit, url=f"#page-{number}") for number in order]
        folder = _common_folder([page.file for page in pages])
        for row in rows:
            row["file"] = row["file"].removeprefix(folder)
        report.write(path, "scores.html", model, order, rows=rows, folder=folder, **figures)
