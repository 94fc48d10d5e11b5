from pathlib import Path

import click

from glyphrank.cli._data import data_option
from glyphrank.cli._output import format_option, print_rows


@click.command()
@data_option
@format_option
def command(data: Path | None, output_format: str) -> None:
    """Check the database, the broker, the workers and the disk. Exits with 1 if one fails."""
    from glyphrank import installation

    installation.configure(data)
    from glyphrank.monitoring import readiness

    parts = readiness()
    print_rows(list(parts), [parts], output_format)
    raise SystemExit(0 if all(parts.values()) else 1)
