"""Characters with known damage in many typefaces: what the curves' labels are extrapolated to."""

import string
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from imaging.glyphs import crop, standardize
from synthesis.curves import KINDS
from synthesis.degradations import broken, distance_to_ink, filled, holes, smooth_noise
from synthesis.fonts import Font
from synthesis.scanner import Scanner
from synthesis.sets import SET_X_HEIGHT, TOP_LEVEL

# Below this level a character counts as good: a sound scan moves edges by about as much.
GOOD_LEVEL = 0.1

# Roughly as often as in European prose. Accents and stops are here so that they do not pass for fragments.
ALPHABET = (
    string.ascii_lowercase * 2
    + "eeaonistr" * 6
    + "ldhumc" * 2
    + string.ascii_uppercase
    + string.digits
    + "áéíóúàèêäöüåøčřšžý"
    + "..,,-:;'()"
)
ALPHABETS = {
    "latin": ALPHABET,
    "blackletter": ALPHABET + "ſßäöü" * 3,
    "greek": "αβγδεζηθικλμνξοπρσςτυφχψω" * 2 + "αεινοτσ" * 4 + "άέήίόύώὰὲὶὸῶῦῆἀἐὁἡὐ" + "ΑΒΓΔΕΘΚΛΜΠΣΤΦΩ.,",
    "cyrillic": "абвгдежзийклмнопрстуфхцчшщъыьэюя" * 2 + "оеаинтс" * 4 + "АБВГДЖЗИКЛМНПРСТФЦЧШЯ.,",
}
_SHARES = {"good": 0.1, "broken": 0.23, "filled": 0.3, "worn": 0.37}
# px on each side of a stroke. Greek revivals are cut much lighter than the metal type printed.
_GREEK_GAIN = (0, 1)
_MIDDLE = 0.55  # of a stroke's greatest depth
_EDGE_WEIGHT = 0.3
_CROSS = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
_MARGIN = 8  # px: room for ink to spread
_CLEAN_SHARE = 0.03  # of the characters that are drawn as in a set, which has a clean one too


@dataclass(frozen=True)
class Specimen:
    """A cropped character at the standard size, whose `damage` is "broken" or "filled" however slight.

    A `worn` one has blur, uneven ink and both kinds of damage; the others have one of the paper's two.
    """

    pixels: np.ndarray
    damage: str
    level: float
    font: str
    character: str
    worn: bool


def specimens(fonts: Sequence[Font], count: int, rng: np.random.Generator) -> Iterator[Specimen]:
    """`count` characters, spread evenly over the fonts."""
    for font, share in zip(fonts, np.array_split(np.arange(count), len(fonts)), strict=True):
        alphabet = ALPHABETS[font.script]
        drawn: dict[str, np.ndarray | None] = {}
        families = rng.choice(list(_SHARES), len(share), p=list(_SHARES.values())).tolist()
        while families:
            character = alphabet[rng.integers(len(alphabet))]
            if character not in drawn:
                drawn[character] = font.draw(character, SET_X_HEIGHT)[0] if font.covers(character) else None
            if (coverage := drawn[character]) is None:
                continue
            template = _recut(coverage, rng)
            if font.script == "greek":
                template += rng.uniform(*_GREEK_GAIN) * (cv2.dilate(template, _CROSS) - template)
            ink, damage, level = _damaged(template, families[-1], rng)
            if ink.any():
                # A page's x-height is measured on its ink, so it grows as that spreads, and it is not exact.
                swelling = max(0, len(crop(ink)) - len(crop(template > 0.5)))
                pixels = standardize(
                    ink, (SET_X_HEIGHT + min(swelling, _MARGIN)) * np.exp(rng.normal(0, 0.05))
                )
                yield Specimen(pixels, damage, level, font.name, character, families.pop() == "worn")


@lru_cache(maxsize=32)
def _clean_alphabet(font: Font) -> dict[str, np.ndarray]:
    characters = filter(font.covers, set(ALPHABET))
    return {one: np.pad(font.draw(one, SET_X_HEIGHT)[0] > 0.5, _MARGIN) for one in characters}


def as_in_sets(fonts: Sequence[Font], count: int, rng: np.random.Generator) -> Iterator[Specimen]:
    """`count` characters drawn as volunteers see them, so that a level means what it means on their curves.

    `specimens` makes its letters bolder and still calls them clean, and it uses bold typefaces. A network
    that learns from those alone takes a partly filled letter for a bold one, and scores it too high.
    """
    fonts = [font for font in fonts if font.script == "latin" and "bold" not in font.name]
    for font, share in zip(fonts, np.array_split(np.arange(count), len(fonts)), strict=True):
        drawn = _clean_alphabet(font)
        alphabet = [character for character in ALPHABET if character in drawn and drawn[character].any()]
        for character, damage in zip(
            rng.choice(alphabet, len(share)).tolist(), rng.choice(KINDS, len(share)).tolist(), strict=True
        ):
            level = rng.uniform(0, TOP_LEVEL[damage]) * (rng.random() > _CLEAN_SHARE)
            ink = (broken if damage == "broken" else filled)(drawn[character], level, SET_X_HEIGHT, rng)
            yield Specimen(standardize(ink, SET_X_HEIGHT), damage, level, font.name, character, False)


def _recut(coverage: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The letter as another foundry might have cut it: a little wider, slanted, lighter or bolder."""
    height, width = coverage.shape
    stretch, slant, tilt = np.exp(rng.normal(0, 0.07)), rng.normal(0, 0.02), rng.normal(0, 0.015)
    matrix = np.array([[stretch, slant, _MARGIN + rng.random()], [tilt, 1, _MARGIN + rng.random()]])
    moved = cv2.warpAffine(coverage, matrix, (int(width * stretch) + 2 * _MARGIN, height + 2 * _MARGIN))
    return np.clip((moved - rng.uniform(0.15, 0.55)) * 2 + 0.5, 0, 1) * (moved > 0)


def _damaged(template: np.ndarray, family: str, rng: np.random.Generator) -> tuple[np.ndarray, str, float]:
    clean = template > 0.5
    if not clean.any():
        return clean, "broken", 0.0
    if family == "worn":
        return _measured(_worn(template, rng), clean)
    if family == "good":
        scanner = Scanner(rng.uniform(0.2, 1.0), rng.uniform(0, 0.08), rng.uniform(0.4, 0.55))
        return _measured(scanner.scan(template, rng), clean)
    level = rng.uniform(0, TOP_LEVEL[family])
    return (broken if family == "broken" else filled)(clean, level, SET_X_HEIGHT, rng), family, level


def _worn(template: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Type struck unevenly through a ribbon, on paper with a grain, then scanned."""
    shape = template.shape
    if rng.random() < 0.15:
        template = filled(template > 0.5, rng.uniform(0, 1), SET_X_HEIGHT, rng).astype(np.float32)
    strike = np.exp(rng.uniform(0, 0.45) * smooth_noise(shape, rng.uniform(0.2, 1) * SET_X_HEIGHT, rng))
    grey = Scanner(rng.uniform(0.02, 0.11) * SET_X_HEIGHT).optics(template * strike)
    grey /= np.mean(grey[template > 0.5]) if template.max() > 0.5 else 1
    grain = smooth_noise(shape, rng.uniform(0.04, 0.16) * SET_X_HEIGHT, rng)
    # Ink lies unevenly on the fibres, so the grain shows more in the strokes than beside them.
    grey += rng.uniform(0, 0.22) * grain * (0.25 + np.minimum(grey, 0.75))
    return grey > rng.uniform(0.15, 1.15)


def _measured(ink: np.ndarray, clean: np.ndarray) -> tuple[np.ndarray, str, float]:
    """The dominant damage, and a level that counts both the ink lost and the holes filled.

    A letter that is only a little lighter or bolder is more like another typeface than a damaged one. So the
    edges of strokes, and the first layer of the holes, count for less.
    """
    depth = distance_to_ink(~clean)
    middles = clean & (depth >= _MIDDLE * cv2.dilate(depth, np.ones((5, 5), np.uint8)))
    room = holes(clean, SET_X_HEIGHT)
    inner = room & ~cv2.dilate(clean.view(np.uint8), _CROSS).view(bool)

    def inked(whole: np.ndarray, core: np.ndarray) -> float:
        shares = [np.count_nonzero(ink & part) / (np.count_nonzero(part) or 1) for part in (whole, core)]
        return _EDGE_WEIGHT * shares[0] + (1 - _EDGE_WEIGHT) * shares[1]

    lost, gained = 1 - inked(clean, middles), inked(room, inner)
    return ink, "broken" if lost > gained else "filled", float(1 - (1 - lost) * (1 - gained))
