"""`glyphrank scale`: a scale from pairwise answers."""

from typing import Any

import click

import glyphrank
from glyphrank.cli._judgements import codes_option, print_results, source_of, table_options
from glyphrank.cli._output import say


@click.command()
@click.option(
    "--method",
    type=click.Choice(["plain", "robust"]),
    default="plain",
    show_default=True,
    help="robust allows for observers who answer at random or the wrong way round.",
)
@click.option(
    "--pool",
    is_flag=True,
    help="Fit one scale over all groups, taken as scenes, and test which items differ.",
)
@click.option(
    "--reference", metavar="ITEM", help="With --pool, give the scores as differences from this item."
)
@click.option(
    "--show",
    type=click.Choice(["items", "pairs", "scenes"]),
    default="items",
    show_default=True,
    help="With --pool: the scale, the tests of all pairs, or how far each scene is from the average.",
)
@codes_option
@table_options
def command(file: str, method: str, output_format: str, **options: Any) -> None:
    """Scale items from pairwise answers.

    FILE is a CSV or xlsx table (or - for standard input): two items and who won, a winner and a loser, or
    counts of wins, under the usual headings. Each group gets its own scale. One line says how it was read.

    The roles for --column are observer, group, left, right, winner, loser, score, count, left_wins,
    right_wins and ties.

    Scores are in just-objectionable differences: a gap of 1 is a 75% preference. low and high are a 95%
    interval, by bootstrap over the observers. With --pool they allow for other scenes as well, and tied_with
    lists the items that an item is not shown to differ from.
    """
    rows = glyphrank.scale(source_of(file), method=method, say=say, **options)
    print_results(rows, options.get("plot"), output_format)
