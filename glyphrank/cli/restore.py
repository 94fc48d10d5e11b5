from pathlib import Path

import click

from glyphrank.cli import EXIT_SOME_UNREADABLE
from glyphrank.cli._data import data_option
from glyphrank.cli._output import say


def restore(backup: Path, data: Path | None) -> bool:
    """Return whether every file that the rows name is there."""
    from glyphrank import installation

    installation.configure(data)
    from glyphrank.backups.files import describe_missing
    from glyphrank.backups.restoring import restore_backup

    missing: dict[str, str] = {}
    rows, files = restore_backup(backup, missing.update)
    say(f"Restored {rows} rows and {files} files. Accounts keep their passwords.")
    if missing:
        say(f"The backup was incomplete. {describe_missing(missing)}")
    return not missing


@click.command()
@click.argument("backup", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@data_option
def command(backup: Path, data: Path | None) -> None:
    """Restore a backup into an empty installation.

    If the backup lacks a stored file, all else is restored and the exit code is 3.
    """
    if not restore(backup, data):
        raise SystemExit(EXIT_SOME_UNREADABLE)
