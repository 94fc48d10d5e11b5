from pathlib import Path

import click

from glyphrank.cli._data import data_option
from glyphrank.cli._output import say


def restore(backup: Path, data: Path | None) -> None:
    from glyphrank import installation

    installation.configure(data)
    from glyphrank.backups.restoring import restore_backup

    rows, files = restore_backup(backup)
    say(f"Restored {rows} rows and {files} files. Accounts keep their passwords.")


@click.command()
@click.argument("backup", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@data_option
def command(backup: Path, data: Path | None) -> None:
    """Restore a backup into an empty installation."""
    restore(backup, data)
