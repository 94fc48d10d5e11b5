"""Obafemi-Ajayi and Agam, section VII: the ensemble on the 21 features, trained on an engine's accuracy."""

import numpy as np

from scoring.characters.ensemble import combine, network_inputs
from scoring.features import paper_features
from scoring.network import Network
from scoring.ocr.methods.base import Arrays, Found, LeastSquares, shipped_arrays

ROLES = ("classifier", "broken", "filled")


class CharacterEnsemble(LeastSquares):
    """The paper stops at characters. Here a line takes their mean OCR score to the page's word error."""

    title = "Obafemi-Ajayi and Agam"

    def start(self) -> Arrays:
        return shipped_arrays("character-ensemble")

    def observe(self, arrays: Arrays, pixels: np.ndarray, found: Found) -> np.ndarray:
        classifier, broken, filled = (
            Network(*(arrays[f"{role}_{part}"] for part in Network._fields)) for role in ROLES
        )
        inputs = network_inputs(paper_features(found.glyphs), arrays["centre"], arrays["spread"])
        return combine(classifier, broken, filled, inputs).scores.mean(keepdims=True)
