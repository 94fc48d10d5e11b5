"""What the commands that score scans share."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from glyphrank.cli._output import format_option, say
from imaging.errors import InputError
from scoring.batch.isolation import ONE_THREAD

if TYPE_CHECKING:
    from scoring.batch.files import Task
    from scoring.batch.results import Result
    from scoring.batch.scorer import Scorer

_Page = TypeVar("_Page")

MOST_JOBS = 256
WRITTEN_FILE = click.Path(dir_okay=False, readable=False, path_type=Path)


def check_writable(context: click.Context, parameter: click.Parameter, path: Path | None) -> Path | None:
    """Before the work, not after it."""
    if path is None:
        return None
    what, folder = parameter.name, path.resolve().parent
    if not folder.is_dir():
        raise InputError(f"The {what} cannot be written: there is no folder {path.parent}.")
    # A file is replaced by a draft beside it, which a pipe or a device is not.
    needed = [path] if path.exists() and not path.is_file() else [folder, *filter(Path.exists, [path])]
    for place in needed:
        if not os.access(place, os.W_OK):
            raise InputError(f"The {what} cannot be written: {place} is not writable.")
    if path.is_file():
        from imaging.formats import HEAD_BYTES, format_of

        with path.open("rb") as file:
            if format_of(file.read(HEAD_BYTES)):  # as in `--report scans/*`
                raise InputError(f"{path} is a scan. Give --{what} a name of its own.")
    return path


def scoring_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in (
        format_option,
        click.option(
            "--report",
            type=WRITTEN_FILE,
            callback=check_writable,
            help="Also write an HTML report, in one file.",
        ),
        click.option(
            "--jobs",
            type=click.IntRange(0, MOST_JOBS),
            default=1,
            show_default=True,
            help="Pages to score at once; 0 for one per core.",
        ),
        click.option("--model", metavar="FILE", help="A model file, in place of the starter model."),
    ):
        command = option(command)
    return command


def load_scorer(model: str | None, ocr_model: str | None = None, *, pictures: bool) -> Scorer:
    """Call it before anything imports numpy, which sizes its thread pool at once."""
    os.environ.update(ONE_THREAD)
    from scoring.batch.scorer import Scorer

    return Scorer.load(model, ocr_model, pictures)


def say_if_uncalibrated(scorer: Scorer) -> None:
    """One notice for both figures."""
    model, reasons = scorer.model, []
    if not model.appearance_calibrated:
        reasons.append("appearance rests on model-labelled passages, and no person has checked it")
    if not model.calibrated:
        reasons.append("score rests on assumed curves or simulated volunteers, not on people")
    if reasons:
        state = "uncalibrated" if len(reasons) == 2 else "calibrated only in part"
        say(f"The model “{model.name}” is {state}: {'; '.join(reasons)}. Trust order more than values.")


def scored(
    tasks: Sequence[Task], scorer: Scorer, jobs: int, bar: bool = True, isolated: bool = False
) -> Iterator[Result]:
    """The results in order, with a progress bar on a terminal."""
    from scoring.batch.files import score_tasks

    yield from with_progress(score_tasks(tasks, scorer, jobs or cores(), isolated), len(tasks), bar)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def with_progress(pages: Iterator[_Page], count: int, bar: bool = True) -> Iterator[_Page]:
    hidden = not (bar and sys.stderr.isatty())
    with click.progressbar(pages, count, "Scoring", hidden, show_pos=True, file=sys.stderr) as steps:
        yield from steps
