from pathlib import Path

import click

from glyphrank.cli._data import data_option
from glyphrank.cli._output import say
from imaging.errors import InputError


@click.command()
@click.argument("out", type=click.Path(dir_okay=False, path_type=Path))
@data_option
def command(out: Path, data: Path | None) -> None:
    """Write every row, file and model to the ZIP file OUT. The site may keep running."""
    if not out.parent.is_dir():
        raise InputError(f"The folder {out.parent} does not exist.")
    from glyphrank import installation

    installation.prepare(data)
    from glyphrank.backups.writing import write_backup

    rows, files = write_backup(out)
    say(f"{out} holds {rows} rows and {files} files. Keep it private: it has password hashes and all scans.")
