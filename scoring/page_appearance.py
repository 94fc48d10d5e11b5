"""A page's appearance: the mean over its passages, with text that is gone counted as 1."""

import math
from typing import NamedTuple

import numpy as np

from scoring.appearance.locating import layout_of
from scoring.appearance.model import AppearanceModel
from scoring.appearance.passages import MOST_PASSAGES, Layout, Passage
from scoring.defects import Examination
from scoring.defects.view import X
from scoring.verdict import BLANK, PICTURE
from synthesis.curves import WORST

_STILL_THERE = (
    "blurred",
    "faint",
)  # defects that leave text to be looked at, though no letter is found in it
_LETTER = (3 * X, X)  # cells of a defect's map, down and across, that one letter of running text takes up
# A passage holds about half as many. Rating them all would add a sixth to the time of scoring.
_LETTERS_A_PASSAGE = 330


class RatedPassage(NamedTuple):
    passage: Passage
    appearance: float
    uncertainty: float  # points


def page_layout(pixels: np.ndarray, examined: Examination) -> Layout | None:
    """None for a blank page or a picture."""
    if examined.content in (BLANK, PICTURE):
        return None
    return layout_of(pixels, examined.text, unlettered_points(examined))


def unlettered_points(examined: Examination) -> np.ndarray:
    """Points of the upright page, about one a letter, where text is too pale or blurred to segment."""
    points = [np.empty((0, 2))]
    for found in examined.findings:
        if found.named and found.harm and found.defect in _STILL_THERE and found.where is not None:
            cells = np.argwhere(found.where[:: _LETTER[0], :: _LETTER[1]]) * _LETTER
            points.append(cells[:, ::-1] * (examined.text.x_height or 0) / X)
    return np.concatenate(points)


def rated_passages(
    pixels: np.ndarray, layout: Layout, model: AppearanceModel, most: int = MOST_PASSAGES
) -> list[RatedPassage]:
    passages = layout.passages(most)
    rating = model.predict(np.array([model.measure(one.cut(pixels), one.x_height) for one in passages]))
    return list(map(RatedPassage, passages, rating.appearance.tolist(), rating.uncertainty.tolist()))


def mean_appearance(
    pixels: np.ndarray, layout: Layout, model: AppearanceModel, most: int = MOST_PASSAGES
) -> float:
    """Each part of the text counts by its share of the letters."""
    total = 0.0
    for part in layout.parts():
        share = len(part.points) / len(layout.points)
        rated = rated_passages(pixels, part, model, math.ceil(share * most))
        total += share * float(np.mean([passage.appearance for passage in rated]))
    return total


def covered_share(examined: Examination) -> float:
    """Of the text: what glare, a stamp or the like hides."""
    hiding = [found for found in examined.findings if found.named and found.defect not in _STILL_THERE]
    return min(sum(found.harm for found in hiding if found.where is not None), examined.lost)


def page_appearance(pixels: np.ndarray, examined: Examination, model: AppearanceModel) -> float | None:
    if (layout := page_layout(pixels, examined)) is None:
        return None
    most = min(math.ceil(len(layout.points) / _LETTERS_A_PASSAGE), MOST_PASSAGES)
    return WORST + (mean_appearance(pixels, layout, model, most) - WORST) * (1 - covered_share(examined))
