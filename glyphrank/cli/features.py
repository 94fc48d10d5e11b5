"""`glyphrank features`: the paper's 21 features of character images."""

import sys
from pathlib import Path
from typing import Any

import click

from glyphrank.cli import EXIT_SOME_UNREADABLE
from glyphrank.cli._output import format_option, print_rows, printable, say
from imaging.errors import InputError


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="IMAGE...", type=click.Path(readable=False))
@format_option
def command(paths: tuple[str, ...], output_format: str) -> None:
    """Print the 21 features of character images.

    IMAGE is one character, dark on light, or a folder of them. It is taken as it is: not cropped or rescaled.

    \b
    Exit codes: 0 done; 2 no image could be used;
    3 some could not be used, and the rest were measured.
    """
    from imaging.folders import find_scans
    from imaging.pages import read_glyph
    from scoring.features import PAPER_NAMES, paper_features

    rows: list[dict[str, Any]] = []
    faults = []
    for file in (file for path in paths for file in find_scans(Path(path))):
        try:
            values = paper_features([read_glyph(file)])[0].tolist()
        except InputError as error:
            faults.append(f"{file}: {error}")
        else:
            rows.append({"file": str(file), **dict(zip(PAPER_NAMES, values, strict=True))})
    if not rows:
        raise InputError(printable(faults[0] if faults else f"There are no images in {', '.join(paths)}."))
    print_rows(("file", *PAPER_NAMES), rows, output_format, decimals=3)
    if faults:
        say("\n".join(faults))
        sys.exit(EXIT_SOME_UNREADABLE)
