"""The appearance part of a model: a few small networks that rate a passage from its measures."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from imaging.errors import InputError
from scoring import modelfile
from scoring.appearance import patches
from scoring.appearance.measures import NAMES, Copy, pixel_measures
from scoring.network import Network
from synthesis.curves import BEST, WORST

PACKAGED_PATH = Path(__file__).with_name("packaged.npz")
_FURTHEST = 4  # standard deviations: beyond its training data a network would extrapolate wildly


class Rating(NamedTuple):
    appearance: np.ndarray  # 1 to 10
    uncertainty: np.ndarray  # points: the standard deviation among the networks


def standardised(measures: np.ndarray, centre: np.ndarray, spread: np.ndarray) -> np.ndarray:
    return np.clip((measures - centre) / spread, -_FURTHEST, _FURTHEST).astype(np.float32)


@dataclass(frozen=True, eq=False)
class AppearanceModel:
    card: dict[str, Any]
    centre: np.ndarray
    spread: np.ndarray
    networks: tuple[Network, ...]
    correction: np.ndarray  # what people's answers add: a weight for each input, and then a constant
    patch_network: patches.Layers  # gives some of the measures

    @property
    def calibrated(self) -> bool:
        """Whether enough answers by people have trained it."""
        return self.card["calibrated"]

    def measure(self, image: np.ndarray, x_height: float) -> np.ndarray:
        """The measures of an upright passage in grey or colour, in the order of the card's `measures`."""
        copy = Copy(image, x_height)
        of_patches = patches.patch_measures(self.patch_network, patches.patches_of(copy))[0]
        found = pixel_measures(copy) | dict(zip(patches.NAMES, of_patches.tolist(), strict=True))
        return np.array([found[name] for name in self.card["measures"]], np.float32)

    def inputs(self, measures: np.ndarray) -> np.ndarray:
        """Rows of measures, standardised."""
        return standardised(np.reshape(measures, (-1, len(self.centre))), self.centre, self.spread)

    def uncorrected(self, measures: np.ndarray) -> np.ndarray:
        """Each network's rating of each row, networks x rows, not yet limited to the scale."""
        inputs = self.inputs(measures)
        return np.array([network(inputs)[:, 0] for network in self.networks], float)

    def predict(self, measures: np.ndarray) -> Rating:
        ratings = self.uncorrected(measures)
        mean = ratings.mean(axis=0) + self.inputs(measures) @ self.correction[:-1] + self.correction[-1]
        return Rating(np.clip(mean, WORST, BEST), ratings.std(axis=0))

    def corrected(self, correction: np.ndarray, **card: Any) -> Self:
        """With this correction in place of its own, and these entries added to its card."""
        return replace(self, correction=np.asarray(correction, np.float32), card=self.card | card)

    def arrays(self) -> dict[str, np.ndarray]:
        stacked = {part: np.array([getattr(one, part) for one in self.networks]) for part in Network._fields}
        stacked |= dict(zip(patches.LAYERS, self.patch_network, strict=True))
        return {"centre": self.centre, "spread": self.spread, "correction": self.correction, **stacked}

    @classmethod
    def from_arrays(cls, card: dict[str, Any], arrays: Mapping[str, np.ndarray], name: str) -> Self:
        """A message calls the file `name`."""
        damaged = InputError(f"{name} is damaged: the card and the arrays of its appearance part do not fit.")
        try:
            size, known = len(card["measures"]), set(card["measures"]) <= {*NAMES, *patches.NAMES}
            networks = tuple(map(Network, *(arrays[part] for part in Network._fields)))
            layers = tuple(arrays[layer] for layer in patches.LAYERS)
            model = cls(card, arrays["centre"], arrays["spread"], networks, arrays["correction"], layers)
            flagged = isinstance(model.calibrated, bool)
        except (KeyError, TypeError) as error:
            raise damaged from error
        if not known:
            raise InputError(f"{name} was made by a newer Glyphrank. Upgrade to use it.")
        scaled = model.centre.shape == model.spread.shape == (size,) and (model.spread > 0).all()
        fitting = (
            size and networks and patches.fits(layers) and all(network.fits(size, 1) for network in networks)
        )
        if not (flagged and scaled and fitting and model.correction.shape == (size + 1,)):
            raise damaged
        return model


@cache
def packaged_appearance() -> AppearanceModel:
    """The part in the package. It rests on model-labelled passages, so it is not calibrated."""
    name = str(PACKAGED_PATH)
    return AppearanceModel.from_arrays(
        *modelfile.unpack(modelfile.read(name), name, "a part of Glyphrank"), name
    )
