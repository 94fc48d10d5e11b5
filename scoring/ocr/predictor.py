"""A fitted predictor of word error, and the file that holds it."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from imaging.errors import InputError
from imaging.text import Text
from scoring import modelfile
from scoring.defects import Examination
from scoring.ocr.intervals import COVERAGE as COVERAGE
from scoring.ocr.intervals import combined
from scoring.ocr.methods import METHODS
from scoring.ocr.methods.base import WEIGHTS, Arrays, Found
from scoring.ocr.scale import with_harm
from scoring.page import Assessment
from scoring.verdict import ILLEGIBLE

KIND = "word-error"
FORMAT_VERSION = 1
SHIPPED_PATH = WEIGHTS / "predictor.npz"
TRIAGE = ("ocr", "rescan", "unsure")

# What a defect costs is known only roughly. The interval takes the words that it spares to these powers.
_HARM_POWERS = (0.65, 1.8)
# Of a script that was not learnt, it is known only that engines read such pages from well to badly.
_UNFAMILIAR = (0.4, 0.08, 0.9)


class Estimate(NamedTuple):
    """The expected word error and its 80% interval, each from 0 to 1."""

    wer: float
    low: float
    high: float


def triage(low: float, high: float, limit: float) -> str:
    """Where a page goes when its word error may be at most `limit`: one of TRIAGE."""
    return "ocr" if high <= limit else "rescan" if low > limit else "unsure"


def with_defects(letters: Estimate, harm: float, unfamiliar: bool = False) -> Estimate:
    """From the error that the state of the letters gives, and the share of words lost to named defects."""
    errors = np.array(_UNFAMILIAR if unfamiliar else letters)
    wer, harms = float(with_harm(errors[0], harm)), 1 - (1 - harm) ** np.array(_HARM_POWERS)
    low, high = combined(wer, with_harm(errors[1:], harm), with_harm(errors[0], harms)).tolist()
    return Estimate(wer, min(low, wer), max(high, wer))


@dataclass(frozen=True, eq=False)
class Predictor:
    card: dict[str, Any]
    arrays: Arrays  # the method's, and `interval`: how far the truth lies below and above, when stretched

    @property
    def name(self) -> str:
        return self.card["name"]

    def predict(self, pixels: np.ndarray, found: Found | Examination) -> Estimate | None:
        """For a page and what `assess` or `examine` made of it. A blank page or a picture has no estimate.

        What `find_text` gives will do too, but it knows of no defects.
        """
        if isinstance(found, Assessment) and found.examination:
            found = found.examination
        examined, text = (found, found.text) if isinstance(found, Examination) else (None, found)
        if examined and examined.content == ILLEGIBLE:
            return Estimate(1.0, 1.0, 1.0)
        if not len(text.boxes):
            return None
        method = METHODS[self.card["method"]]
        letters = self.of_observed(method.observe(self.arrays, pixels, text))
        return with_defects(letters, examined.harm, examined.unfamiliar) if examined else letters

    def of_observed(self, page: np.ndarray) -> Estimate:
        """For a page as its method observed it, before any defect."""
        method = METHODS[self.card["method"]]
        wer = float(np.clip(method.predict(self.arrays, page), 0, 1))
        low, high = method.bounds(self.arrays, page, wer)
        return Estimate(wer, min(low, wer), max(high, wer))

    def to_bytes(self) -> bytes:
        return modelfile.pack({"kind": KIND, "format_version": FORMAT_VERSION, **self.card}, self.arrays)

    @classmethod
    def from_bytes(cls, data: bytes, name: str = "The file") -> "Predictor":
        card, arrays = modelfile.unpack(data, name, "an OCR model from glyphrank train-ocr")
        if card.get("kind") != KIND:
            hint = " It is a perceptual model, which --model takes." if "calibrated" in card else ""
            raise InputError(f"{name} is not an OCR model from glyphrank train-ocr.{hint}")
        if not all(isinstance(card.get(key), str) for key in ("name", "method", "engine")):
            raise InputError(f"{name} is damaged: its card lacks a name, a method or an engine.")
        if card.get("format_version") != FORMAT_VERSION or card["method"] not in METHODS:
            raise InputError(f"{name} was made by another version of Glyphrank. Upgrade, or train it again.")
        predictor = cls(card, arrays)
        if not predictor._works():
            raise InputError(f"{name} is damaged: its arrays do not fit together.")
        return predictor

    @classmethod
    def load(cls, path: str | Path) -> "Predictor":
        return cls.from_bytes(modelfile.read(path), str(path))

    def _works(self) -> bool:
        """A trial on one drawn mark finds a missing or misshapen array now, and not on every page."""
        ink = np.pad(np.ones((12, 4), bool), 10)
        found = Text(
            ink=ink,
            darkness=ink * np.uint8(255),
            boxes=np.array([[10, 10, 14, 22]]),
            glyphs=[ink[10:22, 10:14]],
            x_height=12.0,
            contrast=1.0,
        )
        try:
            with np.errstate(all="ignore"):
                return bool(np.isfinite(np.array(self.predict(ink, found))).all())
        except (KeyError, ValueError, IndexError, TypeError):
            return False


@cache
def shipped_predictor() -> Predictor:
    """The predictor in the package, for Tesseract 5 with the page's own language."""
    return Predictor.load(SHIPPED_PATH)
