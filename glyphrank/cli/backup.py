import os
from contextlib import ExitStack
from pathlib import Path

import click

from glyphrank.cli import EXIT_SOME_UNREADABLE
from glyphrank.cli._data import data_option
from glyphrank.cli._output import say
from imaging.errors import InputError


@click.command()
@click.argument("out", type=click.Path(dir_okay=False, path_type=Path))
@data_option
def command(out: Path, data: Path | None) -> None:
    """Write every row, file and model to the ZIP file OUT.

    The site may keep running, and its data folder may be read-only. If the storage has lost a file, the
    backup holds all else and the exit code is 3.
    """
    if not out.parent.is_dir():
        raise InputError(f"The folder {out.parent} does not exist.")
    from glyphrank import environment, installation
    from glyphrank.backups import read_only

    if data is not None:
        os.environ["GLYPHRANK_DATA"] = str(data)
    folder = environment.data_folder()
    missing: dict[str, str] = {}
    with ExitStack() as stack:
        if os.access(folder, os.W_OK):
            installation.prepare(folder)
        else:
            stack.enter_context(read_only.opened(folder))
        from glyphrank.backups.files import describe_missing
        from glyphrank.backups.writing import write_backup

        rows, files = write_backup(out, missing.update)
    say(f"{out} holds {rows} rows and {files} files. Keep it private: it has password hashes and all scans.")
    if missing:
        say(f"The backup is incomplete. {describe_missing(missing)}")
        raise SystemExit(EXIT_SOME_UNREADABLE)
