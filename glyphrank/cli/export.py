"""`glyphrank export`: a study as a data set."""

from pathlib import Path

import click

from glyphrank.cli._data import data_option
from glyphrank.cli._output import say, stages
from imaging.errors import InputError
from imaging.saving import replacing


@click.command()
@click.argument("study")
@click.argument("out", metavar="OUT.zip", type=click.Path(dir_okay=False, path_type=Path))
@data_option
@click.option("--include-simulated", is_flag=True, help="Add simulated volunteers' data, marked as such.")
@click.option("--include-extrapolated", is_flag=True, help="Add the active model's training set, marked.")
@click.option("--include-participant-ids", is_flag=True, help="Add Prolific's ids. Keep this copy private.")
@click.option("--include-file-names", is_flag=True, help="Name the scan that each image was cut from.")
def command(study: str, out: Path, data: Path | None, **options: bool) -> None:
    """Export a study: its images, labels, answers and ratings. STUDY is its name in its link."""
    if not out.parent.is_dir():
        raise InputError(f"The folder {out.parent} does not exist.")
    from glyphrank import installation

    installation.prepare(data)
    from ranking.models import Origin, Study
    from research.exchange import write_export

    found = Study.objects.filter(slug=study).first()
    if found is None:
        names = ", ".join(Study.objects.values_list("slug", flat=True))
        raise InputError(f"There is no study named {study}. The studies are: {names}.")
    with replacing(out) as file:
        write_export(found, file, progress=stages(), **options)
    if not options["include_simulated"] and found.sets.filter(sessions__origin=Origin.SIMULATED).exists():
        say("Simulated volunteers are left out. To add them: --include-simulated")
    say(f"Wrote {out.resolve()}.")
