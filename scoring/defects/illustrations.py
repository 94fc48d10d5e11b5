"""Pictures on a page with text. Their chance marks are no characters, and their stripes no lost lines."""

from itertools import chain

import cv2
import numpy as np

from scoring.defects.orientation import facing
from scoring.defects.view import View, opened, parts

_NOT_PAPER = (0.88, 0.98)  # of the paper's brightness: on shaded paper, and for a bright sky on even paper
_MOST_CHARACTERS = 400  # among more, a few chance marks change nothing
_LEAST_SIDE = 8  # x-heights
_TONES = 40  # of 255, between its darker and its lighter parts: a blot or a thumb has one tone


def illustrated(view: View) -> np.ndarray:
    """A map of them. A shadow may look the same from afar, but its letters read."""
    pictures = np.zeros(view.ink.shape, bool)
    if len(view.centres) > _MOST_CHARACTERS:
        return pictures
    paper = np.quantile(view.paper, 0.9)
    darker = (opened(view.paper < share * paper, _LEAST_SIDE, _LEAST_SIDE) for share in _NOT_PAPER)
    for part in chain.from_iterable(map(parts, darker)):
        left, top, width, height = cv2.boundingRect(part.view(np.uint8))
        box = np.zeros_like(pictures)
        box[top : top + height, left : left + width] = True
        if np.ptp(np.quantile(view.paper[box], [0.15, 0.85])) <= _TONES:
            continue
        within = box[view.middles]
        if not facing(view, view.centres[within]).reads and facing(view, view.centres[~within]).reads:
            pictures |= box
    return pictures
