"""`glyphrank compare`: which enhancement method gives the best pages."""

import sys
from contextlib import ExitStack
from pathlib import Path

import click

from glyphrank.cli import EXIT_SOME_UNREADABLE
from glyphrank.cli._output import print_rows, say
from glyphrank.cli._scans import cores, load_scorer, say_if_uncalibrated, scoring_options, with_progress

_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)


@click.command()
@click.argument("folders", nargs=-1, required=True, metavar="DIR DIR...", type=_FOLDER)
@scoring_options
@click.option(
    "--reference",
    type=_FOLDER,
    metavar="DIR",
    help="The untouched scans. Each method is judged against their text, and not against its rivals'.",
)
@click.option(
    "--by",
    type=click.Choice(["appearance", "score"]),
    help="The figure that sets the order.  [default: appearance; score for CSV and JSON]",
)
def command(
    folders: tuple[Path, ...],
    model: str | None,
    jobs: int,
    report: Path | None,
    output_format: str,
    reference: Path | None = None,
    by: str | None = None,
) -> None:
    """Rank clean-up methods, a folder each.

    They are compared on the pages of the same name.
    Names match whatever their ending: otsu/p1.png is sauvola/p1.tif. appearance is how the pages look, and
    score judges only the shapes of their letters. Each is a mean over the pages, with a 95% interval from a
    paired bootstrap. behind is the distance from the best score. Text that a method has erased counts as 1.
    """
    if len(folders) < 2 or len({folder.resolve() for folder in folders}) < len(folders):
        raise click.UsageError("Give two or more different folders, one for each method.")
    scorer = load_scorer(model, pictures=report is not None)
    from scoring.batch.comparison import APPEARANCE_FIELDS, FIELDS, FIGURES, rank, rows, verdicts
    from scoring.batch.pairing import pair
    from scoring.batch.versions import compare_pages

    figure = by or ("appearance" if output_format == "table" else "score")
    fields: tuple[str, ...] = (*FIELDS, *APPEARANCE_FIELDS)
    if output_format == "table" and figure == "appearance":
        fields = ("method", "pages", *APPEARANCE_FIELDS, "score", "low", "high", "tied_with")
    pairing = pair(folders, reference)
    with ExitStack() as stack:
        if report:
            from scoring.reports.comparison import comparison_report

            add_to_report = stack.enter_context(
                comparison_report(report, scorer.model, pairing, by or "appearance")
            )
        pages = with_progress(compare_pages(pairing.versions(), scorer, jobs or cores()), len(pairing.names))
        for name, page in zip(pairing.names, pages, strict=True):
            if pairing.add_compared(name, page) and report:
                add_to_report(name, page.results, page.samples)
        standings = {name: rank(pairing.scores(name)) for name in FIGURES}
        print_rows(fields, rows(standings["score"], standings["appearance"], figure), output_format)

    for line in (*verdicts(standings[figure], figure), *pairing.notes()):
        say(line)
    say_if_uncalibrated(scorer)
    if report:
        say(f"The report is in {report}.")
    if pairing.unreadable:
        sys.exit(EXIT_SOME_UNREADABLE)
