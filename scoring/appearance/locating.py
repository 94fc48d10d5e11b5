"""Where a page's text is, also where no letter can be segmented."""

import cv2
import numpy as np

from imaging.binarize import as_grey
from imaging.geometry import shrunk, turning
from imaging.text import Text
from scoring.appearance.passages import Layout

_SIDE = 600  # px: a page without letters is looked at in a copy no larger
_LINES = (2.5, 120)  # how many lines of text may fit across its longer side
_LINE_PITCH = 2.8  # x-heights from line to line, in ordinary print
_STRIPS = 6  # in which lines are sought, each narrow enough for skew not to smear them
_LEAST_X_HEIGHT = 4  # px


def layout_of(pixels: np.ndarray, text: Text, more: np.ndarray | None = None) -> Layout:
    """`more` are other points of the upright page where there is text, though no letter was found."""
    if not (text.x_height and text.glyphs):
        return _without_letters(pixels)
    points = (text.boxes[:, :2] + text.boxes[:, 2:]) / 2
    if more is not None:
        points = np.concatenate([points, more])
    unlettered = np.arange(len(points)) >= len(text.boxes)
    back = np.linalg.inv(turning(pixels.shape, text.quarter_turns, text.skew))[:2]
    return Layout(
        pixels.shape,
        points @ back[:, :2].T + back[:, 2],
        text.quarter_turns,
        text.x_height,
        unlettered,
        tight=bool(text.other_glyphs),
    )


def _without_letters(pixels: np.ndarray) -> Layout:
    """Blur and fading leave the rhythm of the lines, which gives their direction and the size of the type."""
    zoom = min(_SIDE / max(pixels.shape), 1)
    small = shrunk(as_grey(pixels), zoom).astype(np.float32)
    (down, pitch_down), (across, pitch_across) = _rhythm(small), _rhythm(small.T)
    sideways = across > down
    x_height = max((pitch_across if sideways else pitch_down) / _LINE_PITCH, _LEAST_X_HEIGHT * zoom)
    detail = np.abs(cv2.GaussianBlur(small, (0, 0), x_height / 4) - cv2.GaussianBlur(small, (0, 0), x_height))
    step = max(round(x_height), 1)
    busy = cv2.blur(detail, (3 * step, 3 * step))[::step, ::step]
    rows, columns = np.nonzero(busy >= np.quantile(busy, 0.8) / 2)
    return Layout(
        pixels.shape, np.column_stack([columns, rows]) * step / zoom, int(sideways), x_height / zoom
    )


def _rhythm(page: np.ndarray) -> tuple[float, float]:
    """The strength and the period, in rows, of the strongest alternation of light and dark rows."""
    profiles = cv2.resize(page, (_STRIPS, len(page)), interpolation=cv2.INTER_AREA)
    profiles = (profiles - profiles.mean(axis=0)) * np.hamming(len(page))[:, None]
    length = 4 * max(page.shape)
    cycles = np.arange(length // 2 + 1) / 4  # across the longer side
    # Lighting and margins are strongest at long periods, which the weight offsets.
    power = np.median(np.abs(np.fft.rfft(profiles, length, axis=0)), axis=1) * np.sqrt(cycles)
    power[(cycles * len(page) / max(page.shape) < _LINES[0]) | (cycles > _LINES[1])] = 0
    peak = int(power.argmax())
    return float(power[peak]) / len(page), length / peak if peak else float(min(page.shape))
