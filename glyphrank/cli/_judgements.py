"""What `scale` and `aggregate` share: their input, their messages and their rows."""

import math
import sys
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import click

from glyphrank.cli._output import format_option, print_rows, say
from imaging.errors import InputError

if TYPE_CHECKING:
    from ranking.tables.judgements import Counted

FIELDS = ("group", "item", "score", "low", "high")
_TIE_DECIMALS = 9  # scores that differ only by rounding are listed by name

_OPTIONS = (
    click.argument("file", type=click.Path(exists=True, dir_okay=False, allow_dash=True)),
    click.option(
        "--origin",
        type=click.Choice(["human", "simulated"]),
        help="Use only these rows of an export. By default, people's where a group has any.",
    ),
    click.option("--encoding", help="The file's encoding, if it is not UTF-8, UTF-16 or Windows-1252."),
    click.option("--sheet", help="The sheet of a workbook, if several have the columns."),
    format_option,
)


def table_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def read(
    file: str, columns: Sequence[str | tuple[str, ...]], origin: str | None, **options: Any
) -> "Counted":
    from ranking.tables import judgements, read_table
    from ranking.tables.reading import MissingColumnsError

    try:
        source = sys.stdin.buffer if file == "-" else file
        table = read_table(source, columns, judgements.OPTIONAL_COLUMNS, **options)
    except MissingColumnsError as error:
        raise InputError(f"{error} `scale` takes pairwise answers, and `aggregate` ratings.") from None
    rows = judgements.counted(table, origin)
    if rows.left_out:
        say(f"Rows left out: {', '.join(f'{count:,} {reason}' for reason, count in rows.left_out.items())}.")
    if rows.simulated:
        say("Simulated volunteers stand behind some or all of these scores: see the column origin.")
    return rows


def show(fields: Sequence[str], rows: list[dict[str, Any]], simulated: set[str], output_format: str) -> None:
    """Print each group's items, best first."""
    rows.sort(
        key=lambda row: (row["group"], row.get("part", 0), -round(row["score"], _TIE_DECIMALS), row["item"])
    )
    for row in rows:
        row["origin"] = "simulated" if row["group"] in simulated else "human"
        row["group"] = row["group"] or None
        row.update(
            {key: None if math.isnan(row[key]) else float(row[key]) for key in ("score", "low", "high")}
        )
    print_rows([*fields, "origin"] if simulated else fields, rows, output_format)
