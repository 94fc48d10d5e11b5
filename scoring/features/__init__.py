"""Features of two-tone characters: the paper's 21, and further ones that the ensemble also uses."""

from collections.abc import Callable, Iterable

import numpy as np

from imaging.errors import InputError
from scoring.features import paper, shape
from scoring.features.stack import Stack, stacks

PAPER_NAMES = paper.NAMES
NAMES = (*paper.NAMES, *shape.NAMES)


def paper_features(glyphs: Iterable[np.ndarray]) -> np.ndarray:
    """An n x 21 array for 2-D boolean arrays, ink true, taken as they are."""
    return _measure(glyphs, len(PAPER_NAMES), paper.measure)


def all_features(glyphs: Iterable[np.ndarray]) -> np.ndarray:
    """A column for each of NAMES, for cropped characters at the standard size."""
    return _measure(glyphs, len(NAMES), lambda stack: paper.measure(stack) + shape.measure(stack))


def _measure(
    glyphs: Iterable[np.ndarray], count: int, measure: Callable[[Stack], list[np.ndarray]]
) -> np.ndarray:
    arrays = [_checked(glyph, number) for number, glyph in enumerate(glyphs, 1)]
    table = np.empty((len(arrays), count))
    for members, stack in stacks(arrays):
        if not stack.area.all():
            which = "The image" if len(arrays) == 1 else f"Image {members[stack.area.argmin()] + 1}"
            raise InputError(f"{which} has no ink, so it has no features.")
        table[members] = np.transpose(measure(stack))
    return table


def _checked(glyph: np.ndarray, number: int) -> np.ndarray:
    try:
        array = np.asarray(glyph, bool)
    except ValueError as error:
        raise InputError(f"Image {number} is not an array of rows of one length.") from error
    if array.ndim != 2:
        raise InputError(f"Image {number} has {array.ndim} dimensions, but a character has 2.")
    return array
