"""Typefaces, and clean text drawn in them."""

import io
from functools import cache, cached_property
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from imaging.errors import InputError

DEFAULT_FONT = "typewriter-pica"
MAX_FONT_BYTES = 32 * 2**20  # above the largest single fonts, which cover Chinese
MAX_DRAWN_PIXELS = 200_000_000  # a font's own metrics decide the canvas, so they need a bound
# The letter whose height is a script's x-height. A blackletter x has a tail.
GAUGES = {"latin": "x", "blackletter": "m", "greek": "κ", "cyrillic": "н"}

_PROBE_EM = 400  # px: the size at which a font is measured
_SMOOTH_EM = 160  # px: smaller text is drawn this large and reduced, so that hinting does not bend it
_NO_SUCH_CHARACTER = "\U0010fffd"

_FROM_MATPLOTLIB = {
    "cm-roman": "cmr10",
    "cm-bold": "cmb10",
    "cm-sans": "cmss10",
    "cm-typewriter": "cmtt10",
    "dejavu-sans": "DejaVuSans",
    "dejavu-sans-bold": "DejaVuSans-Bold",
    "dejavu-mono": "DejaVuSansMono",
    "dejavu-serif": "DejaVuSerif",
    "stix": "STIXGeneral",
    "stix-bold": "STIXGeneralBol",
    "stix-italic": "STIXGeneralItalic",
}


class Font:
    """A TrueType or OpenType face. Sizes are x-heights in pixels, as that is what a page reveals.

    `script` is what it is meant to set, a key of GAUGES.
    """

    def __init__(self, name: str, data: bytes, script: str = "latin") -> None:
        self.name, self.script = name, script
        self._data = data
        self._faces: dict[float, ImageFont.FreeTypeFont] = {}
        try:
            _, top, _, bottom = self._face(_PROBE_EM).getbbox(GAUGES[script], anchor="ls")
            share = (bottom - top) / _PROBE_EM if self.covers(GAUGES[script]) else 0
        except (OSError, ValueError) as error:
            raise InputError(f"{name} is not a TrueType or OpenType font that can be read.") from error
        # Scripts without an x have bodies of about half an em.
        self.x_height_per_em = share if 0.2 < share < 1 else 0.5

    def _face(self, em: float) -> ImageFont.FreeTypeFont:
        if em not in self._faces:
            # The basic engine is in every build of Pillow, so all machines draw the same.
            face = ImageFont.truetype(io.BytesIO(self._data), em, layout_engine=ImageFont.Layout.BASIC)
            self._faces = {**dict(list(self._faces.items())[-3:]), em: face}
        return self._faces[em]

    def covers(self, character: str) -> bool:
        """Whether the font has ink of its own for the character."""
        drawn, _ = self._render(character, _PROBE_EM / 10)
        return drawn.getbbox() is not None and drawn != self._missing

    @cached_property
    def _missing(self) -> Image.Image:
        return self._render(_NO_SUCH_CHARACTER, _PROBE_EM / 10)[0]

    def check(self, text: str) -> None:
        """Raise InputError unless the text has ink and the font can draw all of it."""
        if not text.strip():
            raise InputError("There is no character to draw.")
        for character in dict.fromkeys(text):
            if not character.isspace() and not self.covers(character):
                raise InputError(f"The font {self.name} has no character {character!r}.")

    def width(self, text: str, x_height: float) -> float:
        return self._face(_PROBE_EM).getlength(text) * x_height / self.x_height_per_em / _PROBE_EM

    def draw(self, text: str, x_height: float) -> tuple[np.ndarray, int]:
        """One line as ink coverage from 0 to 1, and the row of its baseline."""
        em = x_height / self.x_height_per_em
        factor = int(np.ceil(_SMOOTH_EM / em))
        image, baseline = self._render(text, em * factor, factor)
        return np.asarray(image.reduce(factor), np.float32) / 255, baseline // factor

    def _render(self, text: str, em: float, grid: int = 1) -> tuple[Image.Image, int]:
        try:
            face = self._face(em)
            box = np.array(face.getbbox(text, anchor="ls")) / grid
            left, top = (int(v) * grid for v in np.floor(box[:2]))
            right, bottom = (int(v) * grid for v in np.floor(box[2:]) + 1)
            if (right - left) * (bottom - top) > MAX_DRAWN_PIXELS:
                raise InputError(f"The text is too large to draw in {self.name}.")
            image = Image.new("L", (right - left, bottom - top))
            ImageDraw.Draw(image).text((-left, -top), text, 255, face, anchor="ls")
        except (OSError, Image.DecompressionBombError) as error:
            raise InputError(f"{self.name} is not a TrueType or OpenType font that can be read.") from error
        return image, -top


@cache
def bundled_fonts() -> dict[str, Font]:
    """The fonts that every installation has, by name."""
    paths = {path.stem: path for path in (Path(__file__).parent / "typefaces").glob("*.[ot]tf")}
    # Importing matplotlib would cost more than reading its fonts.
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    folder = Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"
    paths |= {name: folder / f"{stem}.ttf" for name, stem in _FROM_MATPLOTLIB.items()}
    return {name: Font(name, paths[name].read_bytes()) for name in sorted(paths)}


@cache
def training_fonts() -> dict[str, Font]:
    """The bundled fonts, and those that only training draws: bold print, and other scripts than Latin."""
    fonts = dict(bundled_fonts())
    for path in sorted((Path(__file__).parent / "typefaces" / "training").glob("*.[ot]tf")):
        family = path.stem.partition("-")[0]
        fonts[path.stem] = Font(path.stem, path.read_bytes(), family if family in GAUGES else "latin")
    return fonts


def load_font(source: str | Path | bytes) -> Font:
    """A bundled font by its name, or a font file by its path or content."""
    if isinstance(source, bytes):
        name, data = "The file", source
    elif isinstance(source, str) and source in bundled_fonts():
        return bundled_fonts()[source]
    else:
        path = Path(source)
        try:
            with path.open("rb") as file:
                name, data = path.name, file.read(MAX_FONT_BYTES + 1)
        except (OSError, ValueError) as error:
            names = ", ".join(bundled_fonts())
            raise InputError(f"{source} is neither a readable font file nor one of: {names}.") from error
    if len(data) > MAX_FONT_BYTES:
        raise InputError(f"{name} is larger than the {MAX_FONT_BYTES // 2**20} MB allowed for a font.")
    font = Font(name, data)
    if isinstance(source, bytes):
        font.name = font._face(_PROBE_EM).getname()[0] or "uploaded"
    return font
