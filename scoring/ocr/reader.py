"""A small network that names characters. Only its doubt is used: no text is put together.

It learnt from synthetic pages alone, so it has seen none of the scans on which predictors are tested.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from scoring.ocr.patches import COLUMNS, ROWS, SHIFT

# Letters that differ only in size, or that some typewriters strike with one key, are one class.
ALPHABET = ".abcdefghijklmnopqrstuvwxyz23456789àáâäçèéêëíöúüčěřšůžß"
_SAME = {"I": "l", "1": "l", "0": "o"}
_PUNCTUATION = 0
LAYERS = ("reader_1", "reader_2", "reader_3")  # each a matrix whose last row is the bias
CENTRE = 0.25  # about the mean of a patch

_ACCENTED = np.array([not character.isascii() for character in ALPHABET])
# A character that was cut off its middle is no harder to read, so one less sure is tried to either side.
_SURE = 0.99


class Reading(NamedTuple):
    classes: np.ndarray  # indices into ALPHABET
    doubt: np.ndarray  # 1 less the probability of that class

    @property
    def letters(self) -> np.ndarray:
        return self.classes != _PUNCTUATION

    @property
    def accented(self) -> np.ndarray:
        return _ACCENTED[self.classes]


def class_of(character: str) -> int:
    return ALPHABET.index(_SAME.get(character, character.lower())) if character.isalnum() else _PUNCTUATION


def middle(patches: np.ndarray, shift: int = 0) -> np.ndarray:
    """What the network sees of each patch, as a row."""
    return patches[:, :, SHIFT + shift : SHIFT + shift + COLUMNS].reshape(-1, ROWS * COLUMNS)


def read(arrays: Mapping[str, np.ndarray], patches: np.ndarray) -> Reading:
    classes, sureness = _best(arrays, middle(patches))
    for shift in (-SHIFT, SHIFT):
        unsure = np.flatnonzero(sureness < _SURE)
        others, again = _best(arrays, middle(patches[unsure], shift))
        better = again > sureness[unsure]
        classes[unsure[better]], sureness[unsure[better]] = others[better], again[better]
    return Reading(classes, 1 - sureness)


def _best(arrays: Mapping[str, np.ndarray], inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    values = inputs - CENTRE
    for name in LAYERS:
        logits = values @ arrays[name][:-1] + arrays[name][-1]
        values = np.maximum(logits, 0)
    if logits.shape[1] != len(ALPHABET):
        raise ValueError("the network is for another alphabet")
    return logits.argmax(axis=1), 1 / np.exp(logits - logits.max(axis=1, keepdims=True)).sum(axis=1)
