"""`glyphrank train-ocr`: a predictor of word error for the user's own engine and collection."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from glyphrank.cli import EXIT_SOME_UNREADABLE
from glyphrank.cli._output import format_option, print_rows, say
from imaging.errors import InputError
from imaging.names import as_text
from imaging.saving import save
from scoring.batch.isolation import ONE_THREAD

if TYPE_CHECKING:
    from scoring.ocr.examples import Examples

# The keys of scoring.ocr.methods.METHODS, named here so that --help need not load it.
METHOD_NAMES = ("glyphrank", "cannon", "reed", "obafemi-ajayi", "peng", "peng-plain")
FIELDS = ("method", "pages", "documents", "folds", "spearman", "mean_absolute_error", "roc_area", "model")
_LISTED = 10  # problems that are named; the rest are counted


@click.command()
@click.argument("sources", nargs=-1, required=True, metavar="TABLE | SCANS...")
@click.option(
    "-o",
    "--out",
    type=click.Path(dir_okay=False, readable=False, path_type=Path),
    default="ocr-model.npz",
    show_default=True,
    help="The model file to write.",
)
@click.option(
    "--method",
    type=click.Choice(METHOD_NAMES),
    default=METHOD_NAMES[0],
    show_default=True,
    help="Whose method.",
)
@click.option("--by-folder", is_flag=True, help="Take each folder for one document, not each file.")
@click.option("--encoding", help="Of the table or the texts, if not UTF-8, UTF-16 or Windows-1252.")
@click.option(
    "--images",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Table: the folder of its files, if that is not the table's own.",
)
@click.option("--column", help="Table: the column of word errors, if it has another name.")
@click.option("--sheet", help="Table: the sheet of a workbook, if several have the columns.")
@click.option("--engine", default="your OCR engine", help="Table: the engine's name, for reports.")
@click.option("--lang", default="eng", show_default=True, help="Scans: Tesseract's language, as in deu+eng.")
@click.option("--psm", type=click.IntRange(3, 13), default=3, show_default=True, help="Scans: its page mode.")
@click.option(
    "--jobs", type=click.IntRange(1, 256), default=1, show_default=True, help="Scans: pages it reads at once."
)
@format_option
def command(
    sources: tuple[str, ...],
    out: Path,
    method: str,
    by_folder: bool,
    encoding: str | None,
    images: Path | None,
    column: str | None,
    sheet: str | None,
    engine: str,
    lang: str,
    psm: int,
    jobs: int,
    output_format: str,
) -> None:
    """Fit the word error to your own OCR engine and scans.

    TABLE is a CSV or xlsx file with the columns file and wer (0.12 or 12%), and optionally page and document.
    SCANS are files or folders, with each scan's true text beside it as NAME.txt; Tesseract then reads them.
    It takes 20 pages or more. The figures printed are cross-validated, with each document kept on one side.
    Use the model with `glyphrank score --ocr-model FILE`.

    \b
    Exit codes: 0 done; 2 no model could be fitted;
    3 some files were unmatched or unreadable, and the model was fitted to the rest.
    """
    os.environ.update(ONE_THREAD)  # before numpy sizes its thread pool
    from scoring.batch.files import scans_in
    from scoring.ocr.examples import from_transcripts
    from scoring.ocr.methods import METHODS
    from scoring.ocr.observing import observe
    from scoring.ocr.tesseract import Tesseract
    from scoring.ocr.training import check_enough, train

    _check_out(out)
    tesseract = None
    if len(sources) == 1 and _is_table(sources[0]):
        examples = _from_table(sources[0], images, column, by_folder, encoding, sheet)
    else:
        scans = scans_in(sources)
        tesseract = Tesseract(lang, ["--psm", str(psm)])
        engine = f"{tesseract.version} ({lang})"
        examples = from_transcripts(scans, encoding, by_folder)
    for note in examples.notes:
        say(note)
    _list("Left out", examples.problems)
    check_enough(len(examples.usable), len({example.document for example in examples.usable}))

    start = METHODS[method].start()
    hidden = not sys.stderr.isatty()
    with click.progressbar(examples.usable, None, "Reading", hidden, show_pos=True, file=sys.stderr) as steps:
        data, unreadable, without_text = observe(steps, METHODS[method], start, tesseract, jobs)
    _list("Not readable", unreadable)
    _list("Left out, as no text was found", without_text)
    predictor = train(method, start, data, {"name": as_text(out.stem), "engine": as_text(engine)})
    save(out, predictor.to_bytes())

    row = {"method": method, **predictor.card["validation"], "model": as_text(str(out))}
    print_rows(FIELDS, [row], output_format, 3)
    say(f"These figures are cross-validated. Next: glyphrank score --ocr-model {row['model']} PATH")
    if examples.problems or unreadable:
        sys.exit(EXIT_SOME_UNREADABLE)


def _is_table(source: str) -> bool:
    from imaging.formats import HEAD_BYTES, format_of

    path = Path(source)
    if source == "-" or path.is_fifo():
        return True
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return format_of(file.read(HEAD_BYTES)) is None


def _from_table(
    source: str,
    images: Path | None,
    column: str | None,
    by_folder: bool,
    encoding: str | None,
    sheet: str | None,
) -> Examples:
    from ranking.tables import read_table
    from scoring.ocr.examples import ERROR_COLUMNS, OPTIONAL_COLUMNS, from_table

    columns = (column,) if column else ERROR_COLUMNS
    file = sys.stdin.buffer if source == "-" else source
    table = read_table(file, ["file", columns], OPTIONAL_COLUMNS, encoding=encoding, sheet=sheet)
    used, *others = (name for name in columns if name in table)
    if others:
        say(f"The word errors are taken from the column {used}. --column chooses another.")
    return from_table(table, used, images or Path(source).parent, by_folder)


def _list(heading: str, lines: Sequence[str]) -> None:
    if lines:
        more = [f"and {len(lines) - _LISTED:,} more"] if len(lines) > _LISTED else []
        say("\n  ".join([f"{heading}: {len(lines):,}", *lines[:_LISTED], *more]))


def _check_out(path: Path) -> None:
    """Before the work, not after it. Only an OCR model is ever overwritten."""
    from scoring import modelfile
    from scoring.ocr.predictor import KIND

    folder = path.absolute().parent
    if not folder.is_dir():
        raise InputError(f"The model cannot be written: there is no folder {path.parent}.")
    if not os.access(folder, os.W_OK):
        raise InputError(f"The model cannot be written: the folder {path.parent} is not writable.")
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return
    try:
        replaceable = path.is_file() and modelfile.unpack(modelfile.read(path), "", "")[0].get("kind") == KIND
    except InputError:
        replaceable = False
    if not replaceable:
        raise InputError(f"{path} exists and is not an OCR model. Give --out a name of its own.")
