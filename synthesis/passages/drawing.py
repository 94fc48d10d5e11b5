"""Clean passages of the project's own text."""

import cv2
import numpy as np

from synthesis.fonts import Font
from synthesis.pages import LINE_PITCH, SAMPLE_TEXT
from synthesis.passages import HEIGHT, WIDTH

# Stand-ins for a to z. The words mean nothing, but they have the look of the script.
_LATIN = "abcdefghijklmnopqrstuvwxyz"
_ALPHABETS = {"greek": "αβςδεφγηιξκλμνοπθρστυζωχψζ", "cyrillic": "абцдефгниыклмпоячрстувшхйз"}
# Acute, grave, circumflex, caron, tilde, diaeresis and breathing: strokes through points, in x-heights.
_ACCENTS = (
    [[(-0.1, 0), (0.15, -0.3)]],
    [[(0.1, 0), (-0.15, -0.3)]],
    [[(-0.22, 0), (0, -0.27), (0.22, 0)]],
    [[(-0.22, -0.27), (0, 0), (0.22, -0.27)]],
    [[(-0.3, -0.05), (-0.14, -0.2), (0.14, -0.05), (0.3, -0.2)]],
    [[(-0.2, -0.08), (-0.2, -0.14)], [(0.2, -0.08), (0.2, -0.14)]],
    [[(-0.05, -0.33), (0.08, -0.25), (0.06, -0.1), (-0.06, 0)]],
)
_ACCENT_GAP = 0.22  # x-heights above its letter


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


def accented(passage: np.ndarray, x_height: float, share: float, rng: np.random.Generator) -> np.ndarray:
    """With an accent on a share of its small letters. They are drawn here, as most of the fonts have none."""
    ink, marked = (passage < 128).astype(np.uint8), passage.copy()
    stroke = max(round(1.5 * float(cv2.distanceTransform(ink, cv2.DIST_L2, 3)[ink > 0].mean())), 1)
    for left, top, width, height, _ in cv2.connectedComponentsWithStats(ink)[2][1:].tolist():
        if abs(height / x_height - 1) < 0.15 and width > x_height / 2 and rng.random() < share:
            foot = np.array([left + width / 2, top - _ACCENT_GAP * x_height])
            lines = [foot + np.multiply(line, x_height) for line in _ACCENTS[rng.integers(len(_ACCENTS))]]
            cv2.polylines(
                marked, [np.rint(line).astype(np.int32) for line in lines], False, 0, stroke, cv2.LINE_AA
            )
    return marked
