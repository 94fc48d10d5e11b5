"""A small network that names characters. Only its doubt is used: no text is put together.

It learnt from synthetic pages alone, so it has seen none of the scans on which predictors are tested.
"""

import unicodedata
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scoring import modelfile
from scoring.reading.patches import COLUMNS, ROWS, SHIFT

# Letters that differ only in size, or that some typewriters strike with one key, are one class.
ALPHABET = ".abcdefghijklmnopqrstuvwxyz23456789àáâäçèéêëíöúüčěřšůžß"
_SAME = {"I": "l", "1": "l", "0": "o", "ё": "е", "й": "и"}
_PUNCTUATION = 0
LONG_S = "ſ"
UNKNOWN = "unknown"  # any other script, and handwriting: one class, as none of its letters is named
_ALPHABETS = {
    "latin": ALPHABET + LONG_S,
    "blackletter": "abcdefghijklmnopqrstuvwxyzäöüß" + LONG_S,
    "greek": "αβγδεζηθικλμνξοπρσςτυφχψω",
    "cyrillic": "абвгдежзиклмнопрстуфхцчшщъыьэюя",
    UNKNOWN: "?",
}
SCRIPTS = tuple(_ALPHABETS)
# The network's outputs. One that release 0.1.0 saved has only the first, those of ALPHABET.
CLASSES = tuple((script, letter) for script, letters in _ALPHABETS.items() for letter in letters)
# A letter that looks like a Latin one is no harder to read for that, so their chances are added up.
_LOOK_ALIKES = dict(zip("αεικνορτυχаевкмнорстухз", "aeikvoptuxaebkmhopctyx3", strict=True))

LAYERS = ("reader_1", "reader_2", "reader_3")  # each a matrix whose last row is the bias
CENTRE = 0.25  # about the mean of a patch
SHIPPED_PATH = Path(__file__).parents[1] / "ocr" / "weights" / "predictor.npz"

_NAMES = [_LOOK_ALIKES.get(letter, letter) for _, letter in CLASSES]
_LETTERS = "".join(dict.fromkeys(_NAMES[:-1]))  # begins with ALPHABET; the unknown class names no letter
_TO_LETTER = np.array([[name == letter for letter in _LETTERS] for name in _NAMES], np.float32)
_TO_SCRIPT = np.array([[own == script for script in SCRIPTS] for own, _ in CLASSES], np.float32)
_ACCENTED = np.array([letter in ALPHABET and not letter.isascii() for letter in _LETTERS])
# A character that was cut off its middle is no harder to read, so one less sure is tried to either side.
_SURE = 0.8
_NO_IDEA = 0.99  # the most doubt: a guess among a hundred letters
_NO_CHANCE = -30  # a logarithm; far smaller numbers are slow to multiply


class Reading(NamedTuple):
    classes: np.ndarray  # indices into ALPHABET, or past its end for the letters that it lacks
    doubt: np.ndarray  # 1 less the probability of that class
    scripts: np.ndarray = np.empty((0, len(SCRIPTS)))  # each character's probability of each of SCRIPTS

    @property
    def letters(self) -> np.ndarray:
        return self.classes != _PUNCTUATION

    @property
    def accented(self) -> np.ndarray:
        return _ACCENTED[self.classes]

    def are(self, letters: str) -> np.ndarray:
        return np.isin(self.classes, [_LETTERS.index(letter) for letter in letters])


@cache
def shipped() -> dict[str, np.ndarray]:
    """The arrays of the predictor in the package, with its network among them."""
    return modelfile.unpack(modelfile.read(SHIPPED_PATH), str(SHIPPED_PATH), "a part of Glyphrank")[1]


def class_of(character: str, script: str = "latin") -> int:
    """An index into CLASSES. Figures and stops are Latin in every script, and Greek loses its accents."""
    if not character.isalnum():
        return _PUNCTUATION
    if character.isdigit():
        script = "latin"
    if script == "greek":
        character = unicodedata.normalize("NFD", character)[0]
    letter = character.lower()
    letter = _SAME.get(character if script == "latin" else letter, letter)
    return CLASSES.index((script, letter))


def middle(patches: np.ndarray, shift: int = 0) -> np.ndarray:
    """What the network sees of each patch, as a row."""
    return patches[:, :, SHIFT + shift : SHIFT + shift + COLUMNS].reshape(-1, ROWS * COLUMNS)


def read(arrays: Mapping[str, np.ndarray], patches: np.ndarray) -> Reading:
    reading = glance(arrays, patches)
    for shift in (-SHIFT, SHIFT):
        unsure = np.flatnonzero(reading.doubt > 1 - _SURE)
        again = glance(arrays, patches[unsure], shift)
        better = again.doubt < reading.doubt[unsure]
        for first, second in zip(reading, again, strict=True):
            first[unsure[better]] = second[better]
    return reading


def glance(arrays: Mapping[str, np.ndarray], patches: np.ndarray, shift: int = 0) -> Reading:
    """One look at each patch."""
    values = middle(patches, shift) - CENTRE
    for name in LAYERS:
        logits = values @ arrays[name][:-1] + arrays[name][-1]
        values = np.maximum(logits, 0)
    known = logits.shape[1]
    if known not in (len(ALPHABET), len(CLASSES)):
        raise ValueError("the network is for another alphabet")
    chances = np.exp(np.maximum(logits - logits.max(axis=1, keepdims=True), _NO_CHANCE))
    chances /= chances.sum(axis=1, keepdims=True)
    letters = chances @ _TO_LETTER[:known]
    return Reading(
        letters.argmax(axis=1), (1 - letters.max(axis=1)).clip(0, _NO_IDEA), chances @ _TO_SCRIPT[:known]
    )
