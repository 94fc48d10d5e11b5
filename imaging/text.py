"""From a page's pixels to its characters at the standard size."""

from dataclasses import dataclass

import numpy as np

from imaging.binarize import as_grey, darkness, is_negative, threshold
from imaging.glyphs import X_HEIGHT, resample
from imaging.segment import segment
from imaging.survey import survey, turned

_PAPER_WINDOW = 2.0  # x-heights: wider than any stroke, narrower than most stains


@dataclass(frozen=True)
class Text:
    ink: np.ndarray  # the upright page, at the source's resolution
    x_height: float | None  # px in `ink`; None without text
    boxes: np.ndarray  # n x 4: left, top, right, bottom in `ink`
    glyphs: list[np.ndarray]  # cropped, at the standard size


def find_text(pixels: np.ndarray) -> Text:
    grey = as_grey(pixels)
    if is_negative(grey):
        grey = ~grey
    dark = darkness(grey)
    ink = dark > threshold(dark)
    found = survey(ink)
    if found is None:
        return Text(ink, None, np.empty((0, 4), int), [])
    dark = turned(dark, found.quarter_turns, found.skew)
    zoom = X_HEIGHT / found.x_height
    standard = resample(dark, zoom)
    cut = threshold(standard)
    characters = segment(standard > cut)
    boxes = np.rint(characters.boxes / zoom).astype(int)
    return Text(dark > cut, found.x_height if characters.glyphs else None, boxes, characters.glyphs)
