"""`glyphrank aggregate`: labels from ratings."""

from typing import Any

import click

from glyphrank.cli._judgements import FIELDS, read, show, table_options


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

    FILE is a CSV or xlsx table (or - for standard input) with the columns observer, item, score and,
    if you like, group. For pairwise answers, use `glyphrank scale`, which also has --method robust.

    low and high are a 95% interval. raters counts all who rated the item, and removed the ratings that
    the method did not take as given.
    """
    from ranking.statistics.ratings import aggregate
    from ranking.tables.judgements import RATING_COLUMNS, numbered

    counted = read(file, RATING_COLUMNS, **options)
    table = counted.table
    names, items = numbered(list(zip(table.text("group", blank=True), table.text("item"), strict=True)))
    labels = aggregate(numbered(table.text("observer"))[1], items, table.numbers("score"), method)

    fields = [*FIELDS, "raters", "removed"]
    figures = zip(
        labels.score, labels.low, labels.high, labels.raters.tolist(), labels.removed.tolist(), strict=True
    )
    rows = [
        dict(zip(fields, (*name, *values), strict=True)) for name, values in zip(names, figures, strict=True)
    ]
    show(fields, rows, counted.simulated, output_format)
