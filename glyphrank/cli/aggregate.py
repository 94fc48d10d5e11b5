"""`glyphrank aggregate`: labels from ratings."""

from typing import Any

import click

import glyphrank
from glyphrank.cli._judgements import print_results, source_of, table_options
from glyphrank.cli._output import say


@click.command()
@click.option(
    "--method",
    type=click.Choice(["two-sigma", "p913", "robust"]),
    default="two-sigma",
    show_default=True,
    help="two-sigma drops scores beyond ±2σ; p913 allows for each rater's bias and inconsistency; "
    "robust allows for random and reversed raters.",
)
@table_options
def command(file: str, method: str, output_format: str, **options: Any) -> None:
    """Label items from ratings.

    FILE is a CSV or xlsx table (or - for standard input) with one row per rating, or one row per item and
    one column per rater, or a survey's export. A line on standard error says how it was read. For pairs, use
    `glyphrank scale`.

    The roles for --column are observer, group, item, score and count.

    low and high are a 95% interval. raters counts all who rated the item, and removed the ratings that
    the method did not take as given.
    """
    rows = glyphrank.aggregate(source_of(file), method=method, say=say, **options)
    print_results(rows, options.get("plot"), output_format)
