"""`glyphrank compare`: which enhancement method gives the best pages."""

import sys
from contextlib import ExitStack
from pathlib import Path

import click

from glyphrank.cli import EXIT_SOME_UNREADABLE
from glyphrank.cli._output import print_rows, say
from glyphrank.cli._scans import load_scorer, say_if_uncalibrated, scored, scoring_options


@click.command()
@click.argument(
    "folders",
    nargs=-1,
    required=True,
    metavar="DIR DIR...",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
)
@scoring_options
def command(
    folders: tuple[Path, ...], model: str | None, jobs: int, report: Path | None, output_format: str
) -> None:
    """Rank clean-up methods, a folder each.

    They are compared on the pages of the same name.
    Names match whatever their ending: otsu/p1.png is sauvola/p1.tif. score is the mean over the pages, and
    behind its distance from the best method's. Both have a 95% interval from a paired bootstrap.
    Text that a method has lost or erased counts as 1.
    """
    if len(folders) < 2 or len({folder.resolve() for folder in folders}) < len(folders):
        raise click.UsageError("Give two or more different folders, one for each method.")
    scorer = load_scorer(model, pictures=report is not None)
    from scoring.batch.comparison import FIELDS, rank, verdicts
    from scoring.batch.pairing import pair

    pairing = pair(folders)
    with ExitStack() as stack:
        if report:
            from scoring.reports.comparison import comparison_report

            add_to_report = stack.enter_context(comparison_report(report, scorer.model, pairing))
        results = scored(pairing.tasks, scorer, jobs)
        by_page = zip(*[results] * len(folders), strict=True)
        for name, versions in zip(pairing.names, by_page, strict=True):
            if pairing.add(name, versions) and report:
                add_to_report(name, versions)
        standings = rank(pairing.scores())
        print_rows(FIELDS, (standing.row() for standing in standings), output_format)

    for line in (*verdicts(standings), *pairing.notes()):
        say(line)
    say_if_uncalibrated(scorer)
    if report:
        say(f"The report is in {report}.")
    if pairing.unreadable:
        sys.exit(EXIT_SOME_UNREADABLE)
