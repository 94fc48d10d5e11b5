"""The paper's ensemble, a classifier and two predictors, and the model file that holds it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from imaging.errors import InputError
from imaging.glyphs import standardize
from scoring import modelfile
from scoring.appearance.model import AppearanceModel, packaged_appearance
from scoring.features import NAMES, all_features
from scoring.network import Network
from synthesis.curves import BEST, WORST

FORMAT_VERSION = 1
CLASSES = ("good", "broken", "filled")
STARTER_PATH = Path(__file__).with_name("starter.npz")

_WHAT = "a Glyphrank model"
_APPEARANCE = "appearance"  # in a file: the key of that part's card, and the start of its arrays' names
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
    """The character model, which `card` describes, and the appearance part, which has a card of its own."""

    card: dict[str, Any]
    centre: np.ndarray
    spread: np.ndarray
    classifier: Network
    broken: Network
    filled: Network
    appearance: AppearanceModel = field(default_factory=packaged_appearance)

    @property
    def name(self) -> str:
        return self.card["name"]

    @property
    def calibrated(self) -> bool:
        """Whether people's answers determined both curves. Under 0.1.0, their labels were enough."""
        return self.card["calibrated"]

    @property
    def appearance_calibrated(self) -> bool:
        return self.appearance.calibrated

    def with_appearance(self, appearance: AppearanceModel) -> "Model":
        return replace(self, appearance=appearance)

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
        arrays |= {f"{_APPEARANCE}_{name}": array for name, array in self.appearance.arrays().items()}
        return modelfile.pack(self.card | {_APPEARANCE: self.appearance.card}, arrays)

    @classmethod
    def from_bytes(cls, data: bytes, name: str = "The file") -> "Model":
        card, arrays = modelfile.unpack(data, name, _WHAT)
        try:
            if card["format_version"] > FORMAT_VERSION or not set(card["features"]) <= set(NAMES):
                raise InputError(f"{name} was made by a newer Glyphrank. Upgrade to use it.")
            classifier, broken, filled = (
                Network(*(arrays[f"{role}_{part}"] for part in Network._fields)) for role in _OUTPUTS
            )
            model = cls(card, arrays["centre"], arrays["spread"], classifier, broken, filled)
            named = isinstance(model.name, str) and isinstance(model.calibrated, bool)
        except (KeyError, TypeError) as error:
            raise InputError(f"{name} is not {_WHAT}, or it is damaged.") from error
        size = len(card["features"])
        fitting = size and all(getattr(model, role).fits(size, count) for role, count in _OUTPUTS.items())
        scaled = model.centre.shape == model.spread.shape == (size,) and (model.spread > 0).all()
        if not (named and fitting and scaled):
            raise InputError(f"{name} is damaged: its card and its arrays do not fit together.")
        if _APPEARANCE not in card:  # written before release 0.3.0
            return model
        prefix = f"{_APPEARANCE}_"
        own = {key.removeprefix(prefix): array for key, array in arrays.items() if key.startswith(prefix)}
        return model.with_appearance(AppearanceModel.from_arrays(card.pop(_APPEARANCE), own, name))

    @classmethod
    def load(cls, path: str | Path) -> "Model":
        return cls.from_bytes(modelfile.read(path), str(path))


@cache
def starter_model() -> Model:
    """The model in the package. It rests on assumed curves, so it is not calibrated."""
    return Model.load(STARTER_PATH).with_appearance(packaged_appearance())
