"""Synthetic words and pages, clean and damaged."""

import unicodedata

import cv2
import numpy as np

from imaging.errors import InputError
from synthesis.curves import KINDS
from synthesis.degradations import FATTENING, broken, check_level, filled
from synthesis.fonts import Font

X_HEIGHTS = (3, 1000)  # px: the least at which a letter has a shape, and the most that anyone needs
MAX_PAGE_PIXELS = 70_000_000  # an A3 sheet at 600 dpi
MAX_CHARACTERS = 50_000  # about twenty pages of a book
LINE_LENGTH = 75  # x-heights: about 70 letters of print
LINE_PITCH = 2.8  # x-heights

SAMPLE_TEXT = (
    "The harbour office opened at seven, and by eight the clerk had entered four ships in the register. "
    "Each master gave his cargo, his last port and the number of his crew, and paid the dues in coin. "
    "A brig from the north brought timber, tar and 240 barrels of salted herring; a small schooner "
    "carried nothing but letters. Toward noon the wind fell, and the fog that had waited beyond the "
    "point came quietly up the river. Work on the quay went on by lamplight. Just before closing, the "
    "keeper of the light sent word that he would need more oil by Friday, and that the roof of the "
    "store had begun to leak again. The clerk copied the request, dried the ink, and put the book back "
    "on its shelf, where it was to stay, unopened, for the next hundred and sixty years."
)


def check_x_height(x_height: float) -> None:
    if not X_HEIGHTS[0] <= x_height <= X_HEIGHTS[1]:
        raise InputError(
            f"The x-height must be from {X_HEIGHTS[0]} to {X_HEIGHTS[1]} pixels, not {x_height:g}."
        )


def typeset(text: str, font: Font, x_height: float, line_pitch: float = LINE_PITCH) -> np.ndarray:
    """Set a character, a word or paragraphs, with a margin of an x-height. Gives ink coverage from 0 to 1."""
    check_x_height(x_height)
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"The text is longer than the limit of {MAX_CHARACTERS:,} characters.")
    text = unicodedata.normalize("NFC", text)
    font.check(text)
    lines = _wrapped(text.strip(), font)
    widest = max(font.width(line, x_height) for line in lines)
    if (len(lines) + 1) * line_pitch * x_height * (widest + 2 * x_height) > MAX_PAGE_PIXELS:
        raise InputError(
            f"The text would need more than {MAX_PAGE_PIXELS:,} pixels. Shorten it or set it smaller."
        )
    placed = []
    for number, line in enumerate(lines):
        if line:
            coverage, baseline = font.draw(line, x_height)
            placed.append((round(number * line_pitch * x_height) - baseline, coverage))
    first = min(top for top, _ in placed)
    height = max(top + len(coverage) for top, coverage in placed) - first
    page = np.zeros((height, max(coverage.shape[1] for _, coverage in placed)), np.float32)
    for top, coverage in placed:
        place = page[top - first :][: coverage.shape[0], : coverage.shape[1]]
        np.maximum(place, coverage, out=place)
    return np.pad(page, round(x_height))


def _wrapped(text: str, font: Font) -> list[str]:
    lines = []
    for paragraph in text.splitlines():
        line = ""
        for word in paragraph.split():
            if line and font.width(f"{line} {word}", 1) > LINE_LENGTH:
                lines.append(line)
                line = word
            else:
                line = f"{line} {word}".lstrip()
        lines.append(line)
    return lines


def damage(ink: np.ndarray, kind: str, level: float, x_height: float, rng: np.random.Generator) -> np.ndarray:
    """Break or fill each connected piece of a two-tone image to the same level."""
    if kind not in KINDS:
        raise InputError(f"The kind must be one of {', '.join(KINDS)}, not {kind!r}.")
    check_level(level)
    degrade = broken if kind == "broken" else filled
    margin = int(FATTENING * x_height) + 1
    _, labels, stats, _ = cv2.connectedComponentsWithStats(np.ascontiguousarray(ink).view(np.uint8))
    result = np.zeros(ink.shape, bool)
    for label, (left, top, width, height, _) in enumerate(stats[1:].tolist(), 1):
        box = np.s_[
            max(top - margin, 0) : top + height + margin, max(left - margin, 0) : left + width + margin
        ]
        result[box] |= degrade(labels[box] == label, level, x_height, rng)
    return result
