from pathlib import Path
from typing import Any

import click

from glyphrank.cli._data import data_option
from glyphrank.cli._output import format_option, print_rows, say, stages
from imaging.errors import InputError
from imaging.saving import save

FIELDS = ["version", "name", "active", "calibrated", "human_labels", "simulated_labels"]
FIELDS += ["rae_human", "rae_cross_validation", "rae_unseen_font"]
# On the same held-out evidence for every version. `rae_human` is on the labels of the version's own day.
FIELDS += ["answers_right", "rae_held_out"]
FIELDS += ["subject", "appearance_calibrated", "passage_answers_right"]


def _row(version: Any, result: dict[str, Any], appearance: dict[str, Any]) -> dict[str, Any]:
    counts, errors = version.card["counts"], version.card["errors"]
    values = [version.number, version.name, version.active, version.calibrated]
    values += [counts["human"], counts["simulated"], (errors["human"] or {}).get("rae")]
    values += [errors[test]["ensemble_rae"] for test in ("cross_validation", "unseen_font")]
    values += [result["answers_right"], result["rae"]]
    values += [version.subject, version.appearance_calibrated]
    values += [appearance["agreement"] and appearance["agreement"].share]
    return dict(zip(FIELDS, values, strict=True))


def _train(subject: str, include_simulated: bool, seed: int) -> Any:
    from scoring.runs import training

    version = training.train(
        training.Trigger.MANUAL,
        include_simulated=include_simulated,
        seed=seed,
        progress=stages(),
        subject=subject,
    )
    card = version.appearance_card if subject == training.PASSAGES else version.card
    say("\n".join([*card["notes"], f"{version.name} is stored. {version.verdict}"]))
    return version


@click.command()
@data_option
@click.option(
    "--subject",
    type=click.Choice(["characters", "passages"]),
    default="characters",
    show_default=True,
    help="What to train on, or approve: characters for the letter score, passages for appearance.",
)
@click.option("--include-simulated", is_flag=True, help="Also use simulated volunteers' answers.")
@click.option("--seed", type=click.IntRange(0, 2**31 - 1), default=0, show_default=True)
@click.option(
    "--out", type=click.Path(dir_okay=False, path_type=Path), help="Also write the model file here."
)
@click.option("--list", "listing", is_flag=True, help="List the versions instead of training.")
@click.option("--activate", type=int, metavar="VERSION", help="Put a version into service instead.")
@click.option("--roll-back", is_flag=True, help="Put back the version that the active one replaced instead.")
@click.option(
    "--approve",
    is_flag=True,
    help="Freeze the held-out labels and answers as the test for new models instead.",
)
@format_option
def command(
    data: Path | None,
    include_simulated: bool,
    seed: int,
    out: Path | None,
    listing: bool,
    activate: int | None,
    roll_back: bool,
    approve: bool,
    output_format: str,
    subject: str = "characters",
) -> None:
    """Retrain on the answers. The new model goes into service if it does no worse than the active one."""
    if listing + (activate is not None) + roll_back + approve > 1:
        raise click.UsageError("Give only one of --list, --activate, --roll-back and --approve.")
    if out and not out.parent.is_dir():
        raise InputError(f"--out: the folder {out.parent} does not exist.")
    from glyphrank import installation

    installation.prepare(data)
    from scoring.models import ModelVersion
    from scoring.runs import evaluation, passage_evaluation, training, versions

    version = versions.active()
    if activate is not None:
        versions.activate(version := versions.numbered(activate))
    elif roll_back:
        version = versions.roll_back()
    elif approve:
        what = "answers about passages" if subject == training.PASSAGES else "labels"
        say(f"{training.approve(subject)} held-out {what} are approved.")
    elif not listing:
        version = _train(subject, include_simulated, seed)
    if out:
        save(out, bytes(version.file))
    shown = list(ModelVersion.objects.all()) if listing else [version]
    letters = evaluation.results(shown, evaluation.current())
    appearance = passage_evaluation.results(shown, passage_evaluation.held_out(drawn_too=True))
    print_rows(FIELDS, map(_row, shown, letters, appearance), output_format, decimals=3)
