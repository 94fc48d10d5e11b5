"""Which way the letters face, as the reading network sees it: upside down, or in a mirror."""

import math

import cv2
import numpy as np

from scoring.defects.view import CLOSE_X, Finding, View, X
from scoring.reading import reader
from scoring.reading.patches import COLUMNS, ROWS, cut_patches

_LETTERS = 48  # tried in each position: enough for a mean good to a tenth
_FEWEST_LETTERS = 12
_SUREST = 0.02  # doubt under this counts as none
# How much less the doubt must be the other way, as a logarithm. Sound print has 1 to 2.5 the right way.
TURNED_OVER, MIRRORED = 0.25, 0.35
READS = 0.3  # by this much one position must lead the mean of the others, for marks to be surely letters
UNFAMILIAR = 0.45  # of the characters, that must look foreign
_UNSURE = 0.15  # the usual doubt of a page that is not read
_ON_SIDE = 0.25  # letters on their side have 0.35 or more
_SIZES_ACROSS = (1, 1.3)  # the x-height, as a multiple of the width of a letter
_TRIES = 5  # places tried for each letter of a line that was not segmented


class Facing:
    """The logarithm of the reader's usual doubt, with the letters in each of four positions."""

    def __init__(self, patches: np.ndarray, tries: int = 1) -> None:
        self.enough = len(patches) >= _FEWEST_LETTERS * tries

        self.as_is = self.mirrored = self.over = self.mirrored_over = self.unknown = 0.0
        if not self.enough:
            return
        positions = [patches, patches[:, :, ::-1], patches[:, ::-1, ::-1], patches[:, ::-1]]
        reading = reader.glance(reader.shipped(), np.concatenate(positions))
        least = reading.doubt.reshape(len(positions), -1, tries).min(axis=2)
        self.as_is, self.mirrored, self.over, self.mirrored_over = (
            np.log(least + _SUREST).mean(axis=1).tolist()
        )
        # The share of the marks that are in a script whose letters the reader does not name, either way up.
        unknown = reading.scripts[:, reader.SCRIPTS.index(reader.UNKNOWN)].reshape(len(positions), -1)
        self.unknown = float(unknown.mean(axis=1)[::2].max())

    @property
    def best(self) -> float:
        return min(self.as_is, self.mirrored, self.over, self.mirrored_over)

    @property
    def lead(self) -> float:
        """Of the best position over the mean of the other three."""
        return (self.as_is + self.mirrored + self.over + self.mirrored_over - 4 * self.best) / 3

    @property
    def reads(self) -> bool:
        """Chance marks, smears and unknown scripts look alike in every position."""
        return self.lead > READS

    @property
    def reads_well(self) -> bool:
        """More than the chance marks of a photograph ever do."""
        return self.lead > 2 * READS and self.best < math.log(_UNSURE)

    @property
    def is_sure(self) -> bool:
        """Letters on their side may lead in one position too, but with much doubt."""
        return self.reads and self.best < math.log(_ON_SIDE)

    @property
    def is_unfamiliar(self) -> bool:
        """Letters in a mirror may look foreign too, but they are sure in another position."""
        return self.unknown > UNFAMILIAR and self.best > math.log(_UNSURE)

    def is_upside_down(self, was_turned_over: bool) -> bool:
        """Few pages are scanned upside down, so one that the survey turned over must read better for it."""
        gain = min(self.as_is, self.mirrored) - min(self.over, self.mirrored_over)
        if self.is_unfamiliar:
            return was_turned_over
        return self.enough and gain > (-TURNED_OVER / 2 if was_turned_over else TURNED_OVER)

    @property
    def backwardness(self) -> float:
        """Above 0 if the letters read better in a mirror, whichever way up."""
        return min(self.as_is, self.over) - min(self.mirrored, self.mirrored_over)


def facing(view: View, middles: np.ndarray | None = None) -> Facing:
    """Of the page's characters, or of the marks at these points (x, y) of the close copy."""
    points = some(view.centres if middles is None else middles)
    return Facing(cut_patches(view.close, points, CLOSE_X) if len(points) else np.empty((0, ROWS, COLUMNS)))


def reads_sideways(view: View) -> bool:
    """A typewriter's letters stand in columns, which pass for lines when the lines are bent."""
    close, centres = cv2.transpose(view.close), some(view.centres)[:, ::-1]
    return any(Facing(cut_patches(close, centres, size * CLOSE_X)).reads for size in _SIZES_ACROSS)


def some(points: np.ndarray) -> np.ndarray:
    """As many as the reader needs, from all over."""
    return points[:: 1 + len(points) // _LETTERS]


def facing_along(view: View, lines: np.ndarray) -> Facing:
    """Of letters that are known only by the middles of their lines."""
    rows, columns = (part[:: 1 + len(part) // _LETTERS] for part in np.nonzero(lines))
    places = (np.column_stack([columns, rows]) + 0.5) * (CLOSE_X / X)
    shifts = np.outer(np.linspace(-0.4, 0.4, _TRIES) * CLOSE_X, [1, 0])
    centres = (places[:, None] + shifts).reshape(-1, 2)
    return Facing(cut_patches(view.close, centres, CLOSE_X), _TRIES)


def mirrored(letters: Facing) -> Finding:
    strength = letters.backwardness / MIRRORED
    return Finding("mirrored", strength if strength >= 1 and not letters.is_unfamiliar else 0, harm=1)
