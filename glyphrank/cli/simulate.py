import math
from pathlib import Path

import click

from glyphrank.cli._data import data_option
from glyphrank.cli._output import format_option, print_rows, say, stages
from imaging.errors import InputError

FIELDS = ["study", "set", "origin", "raters", "answers", "split_half"]
CONDITION_FIELDS = ("study", "origin", "condition", "score", "low", "high", "tied_with")


def _coefficients(context: click.Context, option: click.Parameter, text: str | None) -> list[float] | None:
    if text is None:
        return None
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = [math.nan]
    if not all(map(math.isfinite, numbers)):
        raise click.BadParameter("give numbers with commas between them, such as 10,-2,-7.")
    return numbers


@click.command()
@data_option
@click.option("--study", "slug", default="quick", show_default=True, help="The study's name in its link.")
@click.option(
    "--volunteers",
    type=click.IntRange(1),
    default=10,
    show_default=True,
    help="For each set; in a study of conditions, in all.",
)
@click.option(
    "--curve", callback=_coefficients, help="Their score by level, as c0,c1,... [default: 10,-2,-7]"
)
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@format_option
def command(
    data: Path | None, slug: str, volunteers: int, curve: list[float] | None, seed: int, output_format: str
) -> None:
    """Let simulated volunteers rank a study. Their data is marked, and used only where you ask for it."""
    from glyphrank import installation

    installation.prepare(data)
    from ranking.models import Origin, Study
    from research import simulation
    from research.conditions import results
    from scoring.runs import training_status

    study = Study.objects.filter(slug=slug).first()
    if study is None:
        names = ", ".join(Study.objects.values_list("slug", flat=True))
        raise InputError(f"There is no study named {slug}. The studies are: {names}.")
    sets = simulation.simulate(study, volunteers, seed, curve or simulation.CURVE, stages())
    origin = Origin.SIMULATED.value
    rows = ({"study": slug, "set": s.name, "origin": origin, **s.summary.get(origin, {})} for s in sets)
    if study.compares_conditions:
        found = results.of(study, origin)["conditions"]
        print_rows(
            CONDITION_FIELDS, ({"study": slug, "origin": origin, **row} for row in found), output_format
        )
    else:
        print_rows(FIELDS, rows, output_format)
    if training_status.takes_simulated(study):
        say("To train a model on these answers: glyphrank train --include-simulated")
    else:
        feeds, missing = training_status.describe(study)
        why = "People have ranked its sets, and their answers come first." if feeds else " ".join(missing)
        say(f"No model would learn from these answers. {why}")
