"""Which letters of one version of a page are still there in another."""

from typing import NamedTuple

import cv2
import numpy as np

from imaging.binarize import as_grey
from imaging.geometry import zoomed

_X_HEIGHT = 6  # px at which versions are laid over each other: words still show, and grain is averaged away
_LETTER = np.ones((7, 7), np.uint8)  # px there
_SAME_SHAPE = 0.02  # the most by which two versions may differ in the ratio of their sides
_ALIKE = 0.25  # the correlation of their marks from which they lie alike. Other text gives under 0.1
_FEWEST_MARKED = 600  # px: on less than a word or two, a correlation is chance
# A letter is gone when it has less contrast than all of these.
_OF_THE_USUAL = 0.15  # of the version's usual letter
_OF_ITS_OWN = 0.5  # of what it had in the original, each against its page's usual letter
_LEAST_CONTRAST = 2  # of 255: with no more than this it is gone in any case


class Alignment(NamedTuple):
    scale: np.ndarray  # across and down, from the original's pixels to the version's
    shift: np.ndarray  # px in the version
    kept: np.ndarray  # for each letter of the original: whether the version has ink there

    def moved(self, points: np.ndarray) -> np.ndarray:
        return points * self.scale + self.shift


class Original:
    """The version in which the text was found. `letters` are their middles, as x and y."""

    def __init__(self, pixels: np.ndarray, letters: np.ndarray, x_height: float) -> None:
        self._size = np.array(pixels.shape[::-1])
        self._small = zoomed(as_grey(pixels), min(_X_HEIGHT / x_height, 1))
        self._small_size = np.array(self._small.shape[::-1])
        places = np.clip(letters * self._small_size / self._size, 0, self._small_size - 1).astype(int)
        self._places = places[:, 1], places[:, 0]
        self._detail = _detail(self._small)
        self._contrasts = _contrast(self._small)[self._places]
        text = np.zeros_like(self._small)
        text[self._places] = 1
        self._text = cv2.dilate(text, _LETTER, iterations=3).view(bool)

    def align(self, pixels: np.ndarray) -> Alignment | None:
        """None if the version has other geometry: it was cropped, turned, straightened or flattened."""
        scale = np.array(pixels.shape[::-1]) / self._size
        if abs(scale[0] / scale[1] - 1) > _SAME_SHAPE:
            return None
        small = cv2.resize(as_grey(pixels), self._small_size.tolist(), interpolation=cv2.INTER_AREA)
        shift = np.zeros(2)
        if not self._lies_alike(small):
            shift = np.array(cv2.phaseCorrelate(self._detail, _detail(small))[0])
            back = np.column_stack([np.eye(2), -shift])
            small = cv2.warpAffine(small, back, small.shape[::-1], borderValue=(float(np.median(small)),))
            if not self._lies_alike(small):
                return None
        contrasts = _contrast(small)[self._places]
        shares = np.minimum(_OF_THE_USUAL, _OF_ITS_OWN * self._contrasts / _usual(self._contrasts))
        least = np.maximum(shares * _usual(contrasts), _LEAST_CONTRAST)
        # Where the original shows nothing either, a version has nothing to answer for.
        kept = (contrasts > least) | (self._contrasts <= 2 * _LEAST_CONTRAST)
        return Alignment(scale, shift * scale * self._size / self._small_size, kept)

    def _lies_alike(self, small: np.ndarray) -> bool:
        """Judged only where the version has marks, so that erasing most of it is no change of geometry."""
        contrast = _contrast(small)
        marked = self._text & (contrast > max(_usual(contrast[self._places]) / 2, _LEAST_CONTRAST))
        if np.count_nonzero(marked) < _FEWEST_MARKED:
            return True
        ours, theirs = self._detail[marked], _detail(small)[marked]
        return bool(abs(ours @ theirs) >= _ALIKE * np.linalg.norm(ours) * np.linalg.norm(theirs))


def _detail(small: np.ndarray) -> np.ndarray:
    """Letters, without the lighting or the lines that they stand in, which any two pages may share."""
    soft: np.ndarray = cv2.GaussianBlur(small.astype(np.float32), (0, 0), 0.8)
    soft -= cv2.blur(soft, (2 * _X_HEIGHT + 1, 1))
    return soft - cv2.blur(soft, (1, 2 * _X_HEIGHT + 1))


def _contrast(small: np.ndarray) -> np.ndarray:
    """From the lightest to the darkest within a letter's reach."""
    return cv2.morphologyEx(cv2.GaussianBlur(small, (3, 3), 0.6), cv2.MORPH_GRADIENT, _LETTER)


def _usual(contrasts: np.ndarray) -> float:
    """Of the strongest letters, which are there even if most are erased."""
    return max(float(np.quantile(contrasts, 0.95)), 1) if contrasts.size else 1
