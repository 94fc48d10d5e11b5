"""`glyphrank scale`: a scale from pairwise answers."""

from typing import Any

import click

from glyphrank.cli._judgements import FIELDS, read, show, table_options
from glyphrank.cli._output import say


@click.command()
@click.option(
    "--method",
    type=click.Choice(["plain", "robust"]),
    default="plain",
    show_default=True,
    help="robust allows for observers who answer at random or the wrong way round.",
)
@table_options
def command(file: str, method: str, output_format: str, **options: Any) -> None:
    """Scale items from pairwise answers.

    FILE is a CSV or xlsx table (or - for standard input) with the columns observer, left, right and
    either winner (left, right or tie) or a graded score (positive when right is better). With a column
    group, each group gets its own scale.

    Scores are in just-objectionable differences: a gap of 1 is a 75% preference. low and high are a 95%
    interval, by bootstrap over the observers.
    """
    import numpy as np

    from ranking.statistics import groups
    from ranking.statistics.scale import fit_scale
    from ranking.tables.judgements import PAIR_COLUMNS, grades_of, numbered

    counted = read(file, PAIR_COLUMNS, **options)
    table = counted.table
    grades = grades_of(table)
    observers = numbered(table.text("observer"))[1]
    group_names, group = numbered(table.text("group", blank=True))
    names, sides = numbered(table.text("left") + table.text("right"))

    rows: list[dict[str, Any]] = []
    for name, answers in zip(group_names, groups.split(group), strict=True):
        items, (left, right) = groups.renumber(sides.reshape(2, -1)[:, answers])
        scale = fit_scale(observers[answers], left, right, grades[answers], robust=method == "robust")
        where = f"Group {name}" if name else "The file"
        if scale.parts > 1:
            say(
                f"{where} is disconnected: its {len(items):,} items fall into {scale.parts:,} parts with "
                "no comparison between them. Scores compare only within a part: see the column part."
            )
        if not np.ptp(observers[answers]):
            say(f"{where} has one observer, so its intervals resample that observer's answers.")
        if doubted := len(np.unique(observers[answers][scale.doubted])):
            say(f"{where}: observers taken for random or reversed: {doubted}.")
        for item, *values, part in zip(items, scale.score, scale.low, scale.high, scale.part, strict=True):
            rows.append(dict(zip(FIELDS, (name, names[item], *values), strict=True), part=int(part) + 1))
    disconnected = any(row["part"] > 1 for row in rows)
    show([*FIELDS, "part"] if disconnected else FIELDS, rows, counted.simulated, output_format)
