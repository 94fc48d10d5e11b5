from pathlib import Path

import click

from glyphrank.cli._data import data_option

# These set the database up themselves, or must work without one.
WITHOUT_SETUP = {"migrate", "makemigrations", "showmigrations", "sqlmigrate", "check", "help", "--help"}


@click.command(context_settings={"ignore_unknown_options": True, "help_option_names": []})
@data_option
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def command(data: Path | None, arguments: tuple[str, ...]) -> None:
    """Run a Django management command, such as changepassword."""
    from django.core.management import execute_from_command_line

    from glyphrank import installation

    if arguments and arguments[0] not in WITHOUT_SETUP:
        installation.prepare(data)
    else:
        installation.configure(data)
    execute_from_command_line(["glyphrank manage", *arguments])
