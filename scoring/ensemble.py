"""The paper's ensemble, a classifier and two predictors, and the file that holds it."""

import io
import json
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from imaging.errors import InputError
from imaging.glyphs import standardize
from scoring.features import NAMES, all_features
from scoring.network import Network
from synthesis.curves import BEST, WORST

FORMAT_VERSION = 1
CLASSES = ("good", "broken", "filled")
STARTER_PATH = Path(__file__).with_name("starter.npz")
MAX_MODEL_BYTES = 32 * 2**20  # packed or unpacked; a model is under 1 MB, and its card grows with the labels

_OUTPUTS = {"classifier": len(CLASSES), "broken": 1, "filled": 1}
_FURTHEST = 6  # standard deviations: beyond its training data a network would extrapolate wildly


class Prediction(NamedTuple):
    scores: np.ndarray  # 1 to 10
    kinds: np.ndarray  # indices into CLASSES
    uncertainty: np.ndarray  # the classifier's entropy, from 0 (sure) to 1


def compress(features: np.ndarray) -> np.ndarray:
    """A signed root, as most features are counts and ratios with long tails."""
    return np.copysign(np.sqrt(np.abs(features)), features)


def network_inputs(features: np.ndarray, centre: np.ndarray, spread: np.ndarray) -> np.ndarray:
    return np.clip((compress(features) - centre) / spread, -_FURTHEST, _FURTHEST).astype(np.float32)


def predicted_scores(predictor: Network, inputs: np.ndarray) -> np.ndarray:
    """Predictors give the logarithm of the score, since errors are judged relative to it."""
    return np.clip(np.exp(np.minimum(predictor(inputs)[:, 0].astype(float), BEST)), WORST, BEST)


def combine(classifier: Network, broken: Network, filled: Network, inputs: np.ndarray) -> Prediction:
    """The classifier picks a predictor. A good character gets the mean of both."""
    logits = classifier(inputs).astype(float)
    kinds = logits.argmax(axis=1)
    as_broken, as_filled = predicted_scores(broken, inputs), predicted_scores(filled, inputs)
    scores = np.choose(kinds, [(as_broken + as_filled) / 2, as_broken, as_filled])
    logits -= logits.max(axis=1, keepdims=True)
    logs = logits - np.log(np.exp(logits).sum(axis=1, keepdims=True))
    entropy = -(np.exp(logs) * logs).sum(axis=1) / np.log(len(CLASSES))
    return Prediction(scores, kinds, np.clip(entropy, 0, 1))


@dataclass(frozen=True, eq=False)
class Model:
    card: dict[str, Any]
    centre: np.ndarray
    spread: np.ndarray
    classifier: Network
    broken: Network
    filled: Network

    @property
    def name(self) -> str:
        return self.card["name"]

    @property
    def calibrated(self) -> bool:
        """Whether both curves were fitted to labels from people alone."""
        return self.card["calibrated"]

    def renamed(self, name: str) -> "Model":
        return replace(self, card={**self.card, "name": name})

    def score_glyphs(
        self, glyphs: Sequence[np.ndarray], x_heights: Sequence[float | None] | None = None
    ) -> Prediction:
        """Crop, rescale and score characters. An x-height that is not given is guessed from the image."""
        sizes = [None] * len(glyphs) if x_heights is None else x_heights
        return self.score_features(all_features(map(standardize, glyphs, sizes)))

    def score_features(self, features: np.ndarray) -> Prediction:
        """Score the rows of `all_features`, by those columns that this model was trained on."""
        used = features[:, [NAMES.index(name) for name in self.card["features"]]]
        return combine(
            self.classifier, self.broken, self.filled, network_inputs(used, self.centre, self.spread)
        )

    def to_bytes(self) -> bytes:
        """An npz file of plain arrays, with the card as card.json. The same model gives the same bytes."""
        arrays = {"centre": self.centre, "spread": self.spread}
        for role in _OUTPUTS:
            arrays |= {f"{role}_{part}": array for part, array in getattr(self, role)._asdict().items()}
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            card = json.dumps(self.card, indent=1, allow_nan=False)
            archive.writestr(zipfile.ZipInfo("card.json"), card, zipfile.ZIP_DEFLATED)
            for name, array in arrays.items():
                with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                    np.save(member, np.ascontiguousarray(array, "<f4"), allow_pickle=False)
        return packed.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes, name: str = "The file") -> "Model":
        too_large = InputError(
            f"{name} is larger than the {MAX_MODEL_BYTES // 2**20} MB allowed for a model."
        )
        if len(data) > MAX_MODEL_BYTES:
            raise too_large
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(member.file_size for member in archive.infolist()) > MAX_MODEL_BYTES:
                    raise too_large
                card = _checked_card(json.loads(archive.read("card.json")), name)
                networks = [
                    Network(*(_read_array(archive, f"{role}_{part}") for part in Network._fields))
                    for role in _OUTPUTS
                ]
                model = cls(card, _read_array(archive, "centre"), _read_array(archive, "spread"), *networks)
        except InputError:
            raise
        except Exception as error:  # zipfile, zlib, json and numpy each have several of their own
            raise InputError(f"{name} is not a Glyphrank model, or it is damaged.") from error
        size = len(card["features"])
        fitting = all(getattr(model, role).fits(size, outputs) for role, outputs in _OUTPUTS.items())
        if not (fitting and model.centre.shape == model.spread.shape == (size,) and model.spread.min() > 0):
            raise InputError(f"{name} is damaged: its arrays do not fit together.")
        return model

    @classmethod
    def load(cls, path: str | Path) -> "Model":
        try:
            with Path(path).open("rb") as file:
                data = file.read(MAX_MODEL_BYTES + 1)
        except OSError as error:
            raise InputError(f"The model {path} cannot be read: {error.strerror}.") from error
        return cls.from_bytes(data, str(path))


def _checked_card(card: dict[str, Any], name: str) -> dict[str, Any]:
    if card["format_version"] > FORMAT_VERSION or not set(card["features"]) <= set(NAMES):
        raise InputError(f"{name} was made by a newer Glyphrank. Upgrade to use it.")
    if not (isinstance(card["name"], str) and isinstance(card["calibrated"], bool) and card["features"]):
        raise ValueError("the card lacks a name, a calibration or features")
    return card


def _read_array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    """Unlike numpy.load, this takes no more memory than the member holds, whatever its header claims."""
    with archive.open(f"{name}.npy") as member:
        np.lib.format.read_magic(member)
        shape, by_column, kind = np.lib.format.read_array_header_1_0(member)
        if kind != "<f4":
            raise ValueError("not 32-bit floats")
        array = np.frombuffer(member.read(MAX_MODEL_BYTES), kind).reshape(
            shape, order="F" if by_column else "C"
        )
    if not np.isfinite(array).all():
        raise ValueError("not finite")
    return array


@cache
def starter_model() -> Model:
    """The model in the package. It rests on assumed curves, so it is not calibrated."""
    return Model.load(STARTER_PATH)
