"""Results on standard output, as a table, CSV or JSON."""

import json
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import click

from ranking.spreadsheet import write_csv

Row = Mapping[str, Any]

format_option = click.option(
    "--format",
    "output_format",
    type=click.Choice(["table", "csv", "json"]),
    default="table",
    show_default=True,
    help="How to print the results.",
)


def say(message: str) -> None:
    """Print a message for the person, apart from the results."""
    click.echo("\n".join(map(printable, message.split("\n"))), err=True)


def stages() -> Callable[[float, str], None]:
    """A progress callback that says each stage once."""
    last = None

    def report(share: float, stage: str) -> None:
        nonlocal last
        if stage != last:
            say(f"{share:4.0%}  {stage}")
        last = stage

    return report


def printable(text: str) -> str:
    """Escape control characters, which a file name could use to drive the terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def print_rows(fields: Sequence[str], rows: Iterable[Row], output_format: str, decimals: int = 2) -> None:
    """Print the rows. CSV and JSON stream and keep every digit; a table rounds to `decimals`."""
    if hasattr(sys.stdout, "reconfigure"):
        # Data files are UTF-8 in any locale, and file names need not be valid in it.
        encoding = None if output_format == "table" else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    if output_format == "csv":
        write_csv(sys.stdout, fields, rows)
    elif output_format == "json":
        _print_json(fields, rows)
    else:
        _print_table(fields, list(rows), decimals)
    sys.stdout.flush()


def _print_json(fields: Sequence[str], rows: Iterable[Row]) -> None:
    opening = "["
    for row in rows:
        record = json.dumps({field: row.get(field) for field in fields}, allow_nan=False)
        sys.stdout.write(f"{opening}\n  {record}")
        opening = ","
    sys.stdout.write("[]\n" if opening == "[" else "\n]\n")


def _shown(value: Any, decimals: int) -> str:
    if isinstance(value, list):
        value = ", ".join(value) or None
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "true" if value else "false"
    return f"{value:.{decimals}f}" if isinstance(value, float) else printable(str(value))


def _print_table(fields: Sequence[str], rows: list[Row], decimals: int) -> None:
    columns = []
    for field in fields:
        values = [row.get(field) for row in rows]
        cells = [field, *(_shown(value, decimals) for value in values)]
        numeric = any(isinstance(v, int | float) and not isinstance(v, bool) for v in values)
        width = max(map(len, cells))
        columns.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in cells])
    for line in zip(*columns, strict=True):
        sys.stdout.write("  ".join(line).rstrip() + "\n")
