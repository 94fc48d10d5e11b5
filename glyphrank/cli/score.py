"""`glyphrank score`: a score for each page."""

import math
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from glyphrank.cli import EXIT_BELOW_LIMIT, EXIT_SOME_UNREADABLE
from glyphrank.cli._output import print_rows, say
from glyphrank.cli._scans import load_scorer, say_if_uncalibrated, scored, scoring_options
from imaging.errors import InputError
from scoring.batch.results import ERROR_LIMIT, FIELDS

_ALWAYS_IN_TABLE = ("file", "page", "score")


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@scoring_options
@click.option(
    "--fail-under", type=click.FloatRange(0), metavar="SCORE", help="Exit with 1 if a page scores less."
)
@click.option("--ocr-model", metavar="FILE", help="A predictor of word error, from train-ocr.")
@click.option(
    "--error-limit",
    type=click.FloatRange(0, 1),
    metavar="RATE",
    help="The word error that you accept, such as 0.1. Adds the field triage: ocr, rescan or unsure.",
)
def command(
    paths: tuple[str, ...],
    model: str | None,
    jobs: int,
    report: Path | None,
    output_format: str,
    fail_under: float | None,
    ocr_model: str | None,
    error_limit: float | None,
) -> None:
    """Score scans from 1 (ruined) to 10 (clean), a row a page.

    PATH is an image, a PDF or a folder of them. good, broken and filled are shares of the characters.
    predicted_wer is the share of words that OCR is expected to get wrong, with an 80% interval.
    A page with no text has no score, which is not an error.

    \b
    Exit codes: 0 done; 1 a page is under --fail-under; 2 nothing could be read;
    3 some files could not be read, and the rest were scored.
    """
    for flag, limit in (("--fail-under", fail_under), ("--error-limit", error_limit)):
        if limit is not None and math.isnan(limit):
            raise InputError(f"{flag} must be a number.")
    fields = FIELDS if error_limit is None else (*FIELDS, "triage")
    error_limit = ERROR_LIMIT if error_limit is None else error_limit
    scorer = load_scorer(model, ocr_model, pictures=report is not None)
    from scoring.batch.files import plan, scans_in

    tasks = plan(scans_in(paths))
    counts: Counter[str] = Counter()
    first_error = ""

    def rows(stack: ExitStack) -> Iterator[dict[str, Any]]:
        nonlocal first_error
        if report:
            from scoring.reports.scores import score_report

            add_to_report = stack.enter_context(score_report(report, scorer.model, fail_under, error_limit))
        # CSV and JSON on a terminal show their own progress, which a bar would garble.
        for result in scored(tasks, scorer, jobs, bar=output_format == "table" or not sys.stdout.isatty()):
            if result.error:
                counts["unreadable"] += 1
                first_error = first_error or f"{result.file}: {result.error}"
            elif result.score is not None and result.score < (fail_under or 0):
                counts["low"] += 1
            if report:
                add_to_report(result)
            yield result.row(error_limit)

    with ExitStack() as stack:
        if output_format == "table":
            table = list(rows(stack))
            used = [f for f in fields if f in _ALWAYS_IN_TABLE or any(row[f] is not None for row in table)]
            print_rows(used, table, output_format)
        else:
            print_rows(fields, rows(stack), output_format)

    if counts["unreadable"] == len(tasks):
        raise InputError(first_error)
    say_if_uncalibrated(scorer)
    if report:
        say(f"The report is in {report}.")
    if counts["low"]:
        say(f"Under {fail_under:g}: {counts['low']:,} of {len(tasks):,} pages.")
    if counts["unreadable"]:
        say(f"Not readable: {counts['unreadable']:,} of {len(tasks):,} pages. The first is {first_error}")
        sys.exit(EXIT_SOME_UNREADABLE)
    if counts["low"]:
        sys.exit(EXIT_BELOW_LIMIT)
