"""Clean passages of the project's own text."""

import numpy as np

from synthesis.fonts import Font
from synthesis.pages import LINE_PITCH, SAMPLE_TEXT
from synthesis.passages import HEIGHT, WIDTH

# Stand-ins for a to z. The words mean nothing, but they have the look of the script.
_LATIN = "abcdefghijklmnopqrstuvwxyz"
_ALPHABETS = {"greek": "αβςδεφγηιξκλμνοπθρστυζωχψζ", "cyrillic": "абцдефгниыклмпоячрстувшхйз"}


def draw_passage(
    font: Font, x_height: float, first_word: int = 0, line_pitch: float = LINE_PITCH
) -> np.ndarray:
    """Whole words in black on white, as 8-bit grey."""
    text = SAMPLE_TEXT
    if font.script in _ALPHABETS:
        text = text.lower().translate(str.maketrans(_LATIN, _ALPHABETS[font.script], "0123456789;"))
    words = text.split()
    words = (words * 2)[first_word % len(words) :]
    cover = np.zeros((round(HEIGHT * x_height), round(WIDTH * x_height)), np.float32)
    count = int((HEIGHT - 3.5) / line_pitch) + 1
    first_baseline = (HEIGHT - (count - 1) * line_pitch) / 2 + 0.5
    for number in range(count):
        length = 1
        while font.width(" ".join(words[: length + 1]), 1) < WIDTH - 1.5:
            length += 1
        line, baseline = font.draw(" ".join(words[:length]), x_height)
        words = words[length:]
        top = round((first_baseline + number * line_pitch) * x_height) - baseline
        line = line[max(-top, 0) :]
        place = cover[max(top, 0) :, round(x_height) :][: line.shape[0], : line.shape[1]]
        np.maximum(place, line[: place.shape[0], : place.shape[1]], out=place)
    return np.rint(255 * (1 - cover)).astype(np.uint8)
