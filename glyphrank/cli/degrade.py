"""`glyphrank degrade`: broken, filled or scanned characters, words and pages."""

import io
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click
import numpy as np
from PIL import Image

from glyphrank.cli._output import format_option, print_rows
from imaging.binarize import binarize
from imaging.errors import InputError
from imaging.glyphs import X_HEIGHT, guessed_x_height
from imaging.pages import Document
from imaging.saving import save
from imaging.text import find_text
from ranking.tables.text import decode
from synthesis.degradations import check_level
from synthesis.fonts import DEFAULT_FONT, load_font
from synthesis.pages import (
    MAX_CHARACTERS,
    MAX_PAGE_PIXELS,
    SAMPLE_TEXT,
    X_HEIGHTS,
    check_x_height,
    damage,
    typeset,
)
from synthesis.scanner import Scanner
from synthesis.sets import MAX_SET_SIZE, SET_KINDS

_FORMATS = {".png": "PNG", ".tif": "TIFF", ".tiff": "TIFF", ".bmp": "BMP", ".pbm": "PPM"}
_FILE = click.Path(dir_okay=False, readable=False, path_type=Path)
_USUAL_LEVEL = 0.3  # plain to see, and still legible


@click.command()
@click.argument("text", required=False)
@click.option("--out", "-o", type=_FILE, required=True, help=f"The image to write: {', '.join(_FORMATS)}.")
@click.option("--text-file", type=_FILE, help="Read TEXT from a file.")
@click.option("--image", type=_FILE, help="Degrade the ink of this scan's first page, in place of TEXT.")
@click.option("--kind", type=click.Choice(SET_KINDS), help="[default: broken; scanned with a setting below]")
@click.option("--level", type=float, help=f"From 0 (clean) to 1.  [default: {_USUAL_LEVEL}]")
@click.option(
    "--steps", type=click.IntRange(2, MAX_SET_SIZE), help="Write numbered images, from level 0 to --level."
)
@click.option("--blur", type=float, help="The blur's standard deviation, in pixels.  [default: 1]")
@click.option("--noise", type=float, help="Standard deviation of the noise; ink is 1.  [default: 0]")
@click.option("--threshold", type=float, help="Its threshold; lower is heavier.  [default: 0.5]")
@click.option(
    "--edge-spread", type=float, help="In place of --threshold: pixels by which edges move outward."
)
@click.option("--font", default=DEFAULT_FONT, show_default=True, help="A bundled font or a font file.")
@click.option("--x-height", type=float, help=f"In pixels.  [default: {X_HEIGHT}, or measured on --image]")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@format_option
def command(
    text: str | None,
    out: Path,
    text_file: Path | None,
    image: Path | None,
    kind: str | None,
    level: float | None,
    steps: int | None,
    font: str,
    x_height: float | None,
    seed: int,
    output_format: str,
    **settings: float | None,
) -> None:
    """Draw a damaged character, word or page.

    Without TEXT it is a sample page. broken erases the share --level of the ink; filled fills that share of
    the letters' holes; scanned blurs, adds noise and thresholds, by --level or by the scanner's own settings.
    The same seed gives the same image.

    \b
    glyphrank degrade A --kind broken --level 0.4 -o a.png
    glyphrank degrade --kind filled --level 1 --steps 5 -o page.png
    glyphrank degrade harbour --blur 1.5 --noise 0.05 --edge-spread 0.8 -o word.png
    """
    scanner = _scanner(**settings)
    if scanner and (level is not None or steps or kind not in (None, "scanned")):
        raise InputError("The scanner's settings go with --kind scanned, and replace --level and --steps.")
    if sum(source is not None for source in (text, text_file, image)) > 1:
        raise InputError("Give only one of TEXT, --text-file and --image.")
    if out.suffix.lower() not in _FORMATS:
        raise InputError(f"--out must end in one of {', '.join(_FORMATS)}, which keep two tones.")
    kind, level = kind or ("scanned" if scanner else "broken"), _USUAL_LEVEL if level is None else level
    check_level(level)
    outputs = {out: level}
    if steps:
        names = (out.with_stem(f"{out.stem}-{step + 1:0{len(str(steps))}}") for step in range(steps))
        outputs = dict(zip(names, np.linspace(0, level, steps).round(6).tolist(), strict=True))
    if image and image.exists() and any(path.exists() and path.samefile(image) for path in outputs):
        raise InputError(f"That would overwrite {image}. Give --out another name.")

    if image:
        template, x_height = _scan(image, x_height)
    else:
        x_height = X_HEIGHT if x_height is None else x_height
        text = _read(text_file) if text_file else SAMPLE_TEXT if text is None else text
        template = typeset(text, load_font(font), x_height)

    rows = []
    for path, level in outputs.items():
        row: dict[str, Any] = {"file": str(path), "kind": kind} | ({} if scanner else {"level": level})
        rng = np.random.default_rng(seed)
        if kind == "scanned":
            used = scanner or Scanner.at_level(level, x_height, heavy=True)
            row |= asdict(used) | {"edge_spread": used.edge_spread}
            _write(used.scan(template, rng), path)
        else:
            _write(damage(template > 0.5, kind, level, x_height, rng), path)
        rows.append(row)
    print_rows(list(rows[0]), rows, output_format, decimals=3)


def _scanner(edge_spread: float | None, **settings: float | None) -> Scanner | None:
    given = {name: value for name, value in settings.items() if value is not None}
    if edge_spread is None:
        return Scanner(**given) if given else None
    if "threshold" in given:
        raise InputError("Give --threshold or --edge-spread, not both: each follows from the other.")
    return Scanner(**given).spreading(edge_spread)


def _read(path: Path) -> str:
    with path.open("rb") as file:
        most = 4 * (MAX_CHARACTERS + 1)  # bytes, in the widest encoding
        if len(data := file.read(most + 1)) > most:
            raise InputError(f"{path} is longer than the limit of {MAX_CHARACTERS:,} characters.")
    try:
        return decode(data)
    except InputError as error:
        raise InputError(f"{path} is not text that can be read. Save it as UTF-8.") from error


def _scan(path: Path, x_height: float | None) -> tuple[np.ndarray, float]:
    """The ink of a scan, and its x-height."""
    try:
        with Document(path) as document:
            pixels = document.page(1).pixels
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    if pixels.size > MAX_PAGE_PIXELS:
        raise InputError(f"{path} has more than the {MAX_PAGE_PIXELS:,} pixels that can be degraded.")
    text = find_text(pixels)
    # A lone character has no lines, and too little paper around it to tell a negative by.
    ink = pixels if pixels.dtype == bool and not text.glyphs else binarize(pixels)
    if not ink.any():
        raise InputError(f"{path} has no ink to degrade.")
    if x_height is None:
        return ink, min(text.x_height or guessed_x_height(ink), X_HEIGHTS[1])
    check_x_height(x_height)
    return ink, x_height


def _write(ink: np.ndarray, path: Path) -> None:
    encoded = io.BytesIO()
    Image.fromarray(~ink).save(encoded, _FORMATS[path.suffix.lower()])
    save(path, encoded.getvalue())
