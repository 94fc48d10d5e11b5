"""`glyphrank metrics`: the classic page metrics."""

import math
import sys
from collections.abc import Iterator
from typing import Any

import click

from glyphrank.cli import EXIT_SOME_UNREADABLE
from glyphrank.cli._output import format_option, print_rows, say
from imaging.errors import InputError

_FONT_SIZES = click.FloatRange(1, 10_000)  # px


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option(
    "--font-size", type=_FONT_SIZES, metavar="PIXELS", help="Use this x-height instead of measuring it."
)
@format_option
def command(paths: tuple[str, ...], font_size: float | None, output_format: str) -> None:
    """Count specks, and touching and broken characters.

    PATH is an image, a PDF or a folder of them. speckle, touching and white_speckle are the shares of
    Cannon and others. The rest are the metrics that Reed and Barney Smith compare; _4 and _8 name the
    connectivity. A page without letters has no font size, nor any metric that needs one.

    \b
    Exit codes: 0 done; 2 nothing could be read;
    3 some files could not be read, and the rest were measured.
    """
    if font_size is not None and math.isnan(font_size):
        raise InputError("--font-size must be a number.")
    from scoring.batch.files import plan, scans_in
    from scoring.metrics.files import FIELDS, measure_pages

    tasks = plan(scans_in(paths))
    errors: list[str] = []

    def rows() -> Iterator[dict[str, Any]]:
        for row in measure_pages(tasks, font_size):
            if row["error"]:
                errors.append(f"{row['file']}: {row['error']}")
            yield row

    if output_format == "table":
        table = list(rows())
        print_rows([field for field in FIELDS if errors or field != "error"], table, output_format, 3)
    else:
        print_rows(FIELDS, rows(), output_format)
    if len(errors) == len(tasks):
        raise InputError(errors[0])
    if errors:
        say(f"Not readable: {len(errors):,} of {len(tasks):,} pages. The first is {errors[0]}")
        sys.exit(EXIT_SOME_UNREADABLE)
