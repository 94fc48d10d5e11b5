"""What `scale`, `aggregate` and `agree` share: their options and their output."""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from glyphrank.cli._output import format_option, print_rows, say
from imaging.errors import InputError

if TYPE_CHECKING:
    from ranking.tables.judgements import Counted

FIELDS = ("group", "item", "score", "low", "high")


def _roles(context: click.Context, parameter: click.Parameter, given: Sequence[str]) -> dict[str, str]:
    roles: dict[str, str] = {}
    for option in given:
        role, equals, name = option.partition("=")
        if not equals:
            raise click.BadParameter(f"write ROLE=NAME, such as observer={option}.")
        if roles.setdefault(role.strip().lower(), name) != name:
            raise click.BadParameter(f"{role} is given twice. Join two columns with +.")
    return roles


TABLE = click.Path(exists=True, dir_okay=False, allow_dash=True)

codes_option = click.option(
    "--codes",
    metavar="LEFT,RIGHT[,TIE]",
    help="The values that stand for the winner, or graded for a score that is positive when right is better.",
)
_plot_option = click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Also draw the items with their intervals, as .png, .svg or .pdf.",
)
_OPTIONS = (
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="ROLE=NAME",
        callback=_roles,
        help="Say which column has a role. NAME may join columns with +, or be empty for none.",
    ),
    click.option(
        "--missing",
        multiple=True,
        metavar="VALUE",
        help="A code for no answer, such as 99. May be repeated. Give none if there is no such code.",
    ),
    click.option("--ignore-case", is_flag=True, help="Merge names that differ only in case."),
    click.option(
        "--origin",
        type=click.Choice(["human", "simulated"]),
        help="Use only these rows of an export. By default, people's where a group has any.",
    ),
    click.option("--encoding", help="The file's encoding, if it is not UTF-8, UTF-16 or Windows-1252."),
    click.option("--sheet", help="The sheet of a workbook, if several have the columns."),
    format_option,
)


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def table_options(command: Callable[..., None]) -> Callable[..., None]:
    return click.argument("file", type=TABLE)(_plot_option(reading_options(command)))


def source_of(file: str) -> Any:
    return sys.stdin.buffer if file == "-" else file


def print_results(rows: list[dict[str, Any]], plot: Path | None, output_format: str) -> None:
    print_rows(list(rows[0]), rows, output_format)
    if plot:
        say(f"The plot is in {plot}.")


def read(
    file: str, columns: Sequence[str | tuple[str, ...]], origin: str | None, **options: Any
) -> "Counted":
    """The rows that count, of a file with just these headings."""
    from ranking.tables import judgements, read_table
    from ranking.tables.reading import MissingColumnsError
    from ranking.tables.results import say_left_out

    try:
        table = read_table(source_of(file), columns, judgements.OPTIONAL_COLUMNS, **options)
    except MissingColumnsError as error:
        raise InputError(f"{error} `scale` takes pairwise answers, and `aggregate` ratings.") from None
    rows = judgements.counted(table, origin)
    say_left_out(rows.left_out, rows.simulated, say)
    return rows


def show(fields: Sequence[str], rows: list[dict[str, Any]], simulated: set[str], output_format: str) -> None:
    """Print each group's items, best first."""
    from ranking.tables.results import best_first

    print_rows(*best_first(fields, rows, simulated), output_format)
