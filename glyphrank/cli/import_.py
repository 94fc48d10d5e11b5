"""`glyphrank import`: restore an export."""

from pathlib import Path

import click

from glyphrank.cli._data import data_option
from glyphrank.cli._output import format_option, print_rows, say, stages
from imaging.errors import InputError


@click.command("import")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@data_option
@click.option("--owner", metavar="USERNAME", help="The researcher who gets it. Otherwise only admins see it.")
@format_option
def command(file: Path, data: Path | None, owner: str | None, output_format: str) -> None:
    """Restore an exported study. It comes in closed, and under a new name if its own is taken."""
    from glyphrank import installation

    installation.prepare(data)
    from django.contrib.auth import get_user_model

    from research.exchange import import_export

    user = get_user_model().objects.filter(username=owner).first()
    if owner is not None and user is None:
        raise InputError(f"--owner: there is no user named {owner}.")
    study, created = import_export(file, user, stages())
    say(
        f"Imported as {study.slug}."
        if created
        else f"It is here already, as {study.slug}. Nothing was added."
    )
    row = {"study": study.slug, "title": study.title, "sets": study.sets.count(), "created": created}
    print_rows(list(row), [row], output_format)
