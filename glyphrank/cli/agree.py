"""`glyphrank agree`: how well metrics agree with people's pairwise answers."""

from typing import Any

import click

import glyphrank
from glyphrank.cli._judgements import TABLE, codes_option, reading_options, source_of
from glyphrank.cli._output import print_rows, say


@click.command()
@click.argument("answers", type=TABLE)
@click.argument("metrics", type=TABLE)
@click.option(
    "--lower-is-better",
    multiple=True,
    metavar="NAME",
    help="A metric for which lower is better. By default, higher is. May be repeated.",
)
@codes_option
@click.option("--metrics-sheet", help="The sheet of METRICS, if it is a workbook with several.")
@reading_options
def command(answers: str, metrics: str, output_format: str, **options: Any) -> None:
    """Say how well metrics agree with people.

    ANSWERS is a table of pairwise answers, as `scale` reads it. METRICS has one row per item, under the
    headings item or condition, and group or scene. Each of its other columns of numbers is a metric.
    --column, --codes and --sheet are for ANSWERS.

    pairs_right is the share of the answers with a winner in which the metric is higher for the winner; equal
    values count half. low and high are its 95% interval. spearman and pearson compare the metric with each
    group's scale, and are averaged over the groups. The row people judges each observer's answers by the
    scale of all the others: a metric can hardly do better.
    """
    if answers == metrics == "-":
        raise click.UsageError("Only one of ANSWERS and METRICS can be standard input.")
    rows = glyphrank.agree(source_of(answers), source_of(metrics), say=say, **options)
    print_rows(list(rows[0]), rows, output_format, decimals=3)
