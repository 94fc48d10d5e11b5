"""`glyphrank score`: a score for each page."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from glyphrank import __version__
from glyphrank.cli import EXIT_BELOW_LIMIT, EXIT_SOME_UNREADABLE
from glyphrank.cli._output import print_rows, say
from glyphrank.cli._scans import (
    WRITTEN_FILE,
    check_writable,
    load_scorer,
    say_if_uncalibrated,
    scored,
    scoring_options,
)
from imaging.errors import InputError
from scoring.batch.results import ERROR_LIMIT, FIELDS, FIELDS_WITH_TRIAGE, NO_TEXT, Result

if TYPE_CHECKING:
    from scoring.batch.journal import Run
    from scoring.batch.scorer import Scorer


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@scoring_options
@click.option(
    "--fail-under",
    type=click.FloatRange(0),
    metavar="SCORE",
    help="Exit with 1 if a page's score (not its appearance) is less, or it is illegible.",
)
@click.option("--ocr-model", metavar="FILE", help="A predictor of word error, from train-ocr.")
@click.option(
    "--error-limit",
    type=click.FloatRange(0, 1),
    metavar="RATE",
    help="The word error that you accept, such as 0.1. Adds the field triage: ocr, rescan or unsure.",
)
@click.option(
    "--output",
    type=WRITTEN_FILE,
    callback=check_writable,
    help="Write the rows to this file as they come: JSON if it ends in .json, else CSV.",
)
@click.option(
    "--resume",
    is_flag=True,
    help="Go on after the last whole row of --output. A file that has changed since is scored again.",
)
@click.option(
    "--fail-on-rescan",
    is_flag=True,
    help=f"Exit with 1 if a page's triage is rescan, at --error-limit or else at {ERROR_LIMIT}.",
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
    output: Path | None = None,
    resume: bool = False,
    fail_on_rescan: bool = False,
) -> None:
    """Score scans from 1 (ruined) to 10 (clean), a row a page.

    PATH is an image, a PDF or a folder of them. The table shows what a person needs, and CSV and JSON have
    every field. appearance is how the page looks as it stands, and score judges only the shapes of its
    letters. predicted_wer is the share of words that OCR is expected to get wrong.
    A blank page or a picture has no score, which is not an error.

    \b
    Exit codes: 0 done; 1 a page fails --fail-under or --fail-on-rescan;
    2 nothing could be read; 3 some files could not be read, and the rest were scored.
    """
    for flag, limit in (("--fail-under", fail_under), ("--error-limit", error_limit)):
        if limit is not None and math.isnan(limit):
            raise InputError(f"{flag} must be a number.")
    if resume and not output:
        raise InputError("--resume goes with --output FILE, the file to go on with.")
    if output:
        output_format = _format_of(output, output_format, others=(report, model, ocr_model))
    fields = FIELDS if error_limit is None else FIELDS_WITH_TRIAGE
    triage_limit = ERROR_LIMIT if error_limit is None else error_limit
    scorer = load_scorer(model, ocr_model, pictures=report is not None)
    from scoring.batch.files import plan, scans_in

    scans = scans_in(paths)
    isolated = output is not None or jobs != 1
    tally = _Tally(fail_under, triage_limit if fail_on_rescan else None)
    listeners: list[Callable[[Result], None]] = [tally.add]

    def rows(earlier: Sequence[Result] = ()) -> Iterator[dict[str, Any]]:
        """Of the pages that have none yet."""
        done = {(result.file, result.page) for result in earlier}
        tasks = [t for t in plan(scans, isolated) if done.isdisjoint([(t.file, t.page), (t.file, None)])]
        # CSV and JSON on a terminal show their own progress, which a bar would garble.
        bar = bool(output) or output_format == "table" or not sys.stdout.isatty()
        for number, result in enumerate(chain(earlier, scored(tasks, scorer, jobs, bar, isolated))):
            for listener in listeners:
                listener(result)
            if number >= len(earlier):
                yield result.row(triage_limit)

    with ExitStack() as stack:
        if report:
            from scoring.reports.scores import score_report

            listeners.append(
                stack.enter_context(score_report(report, scorer.model, fail_under, triage_limit))
            )
        if output:
            from scoring.batch.journal import journal

            run = _run(paths, scorer, error_limit, output_format, fields)
            with journal(output, run, resume, scans) as file:
                if file.changed:
                    say(f"Files that have changed, and are scored again: {len(file.changed):,}.")
                if file.earlier:
                    pictureless = " The report will have no pictures of them." if report else ""
                    say(f"Going on after the {len(file.earlier):,} rows in {output}.{pictureless}")
                for row in rows(file.earlier):
                    file.add(row)
        elif output_format == "table":
            _print_table(list(rows()), with_triage=error_limit is not None or fail_on_rescan)
        else:
            print_rows(fields, rows(), output_format)

    if tally.unreadable == tally.pages:
        raise InputError(tally.first_error)
    say_if_uncalibrated(scorer)
    if output:
        say(f"The rows are in {output}.")
    if report:
        say(f"The report is in {report}.")
    tally.conclude()


@dataclass
class _Tally:
    """What decides the exit code."""

    limit: float | None
    error_limit: float | None  # None if triage does not count
    pages: int = 0
    low: int = 0
    to_rescan: int = 0
    unreadable: int = 0
    first_error: str = ""

    def add(self, result: Result) -> None:
        self.pages += 1
        self.to_rescan += self.error_limit is not None and result.triage(self.error_limit) == "rescan"
        if result.error:
            self.unreadable += 1
            self.first_error = self.first_error or f"{result.file}: {result.error}"
        elif self.limit is not None and result.score is not None:
            self.low += result.score < self.limit or result.content == "illegible"

    def conclude(self) -> None:
        if self.low:
            say(f"Under {self.limit:g}: {self.low:,} of {self.pages:,} pages.")
        if self.to_rescan:
            say(f"To rescan: {self.to_rescan:,} of {self.pages:,} pages.")
        if self.unreadable:
            say(f"Not readable: {self.unreadable:,} of {self.pages:,} pages. The first is {self.first_error}")
            sys.exit(EXIT_SOME_UNREADABLE)
        if self.low or self.to_rescan:
            sys.exit(EXIT_BELOW_LIMIT)


def _format_of(output: Path, asked: str, others: Sequence[str | Path | None]) -> str:
    if output.exists() and not output.is_file():
        raise InputError(f"--output takes a plain file, and {output} is none. Redirect the output with >.")
    if any(other and Path(other).resolve() == output.resolve() for other in others):
        raise InputError(f"{output} is given to another option too. Give --output a name of its own.")
    if click.get_current_context().get_parameter_source("output_format") is ParameterSource.DEFAULT:
        return "json" if output.suffix.lower() == ".json" else "csv"
    if asked == "table":
        raise InputError("--output writes --format csv or json, not a table.")
    return asked


def _run(
    paths: Sequence[str],
    scorer: "Scorer",
    error_limit: float | None,
    output_format: str,
    fields: Sequence[str],
) -> "Run":
    from scoring.batch.journal import Run, digest

    return Run(
        model=digest(scorer.model.to_bytes()),
        ocr_model=digest(scorer.predictor.to_bytes()),
        error_limit=error_limit,
        format=output_format,
        fields=list(fields),
        release=__version__,
        paths={str(path): str(path.resolve()) for path in map(Path, paths)},
    )


def _print_table(rows: list[dict[str, Any]], with_triage: bool) -> None:
    """The verdict first. A column that would say nothing is left out."""
    for row in rows:
        warning = None if row["warning"] == NO_TEXT else row["warning"]  # `content` says it
        row["note"] = row["error"] or " ".join(filter(None, [row["advice"], warning])) or None
    shown = {
        "file": True,
        "page": any((row["page"] or 1) > 1 for row in rows),
        "appearance": True,
        "score": True,
        "defects": True,
        "triage": with_triage,
        "content": any(row["content"] not in ("text", None) for row in rows),
        "predicted_wer": any(row["predicted_wer"] is not None for row in rows),
        "note": any(row["note"] for row in rows),
    }
    print_rows([field for field, wanted in shown.items() if wanted], rows, "table")
