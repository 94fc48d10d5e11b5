"""Fitting the appearance networks. To rebuild the packaged ones: python -m scoring.appearance.fitting DATA"""

import sys
import warnings
from pathlib import Path

import numpy as np

from scoring import modelfile
from scoring.appearance.examples import Examples, training_examples
from scoring.appearance.measures import NAMES
from scoring.appearance.model import PACKAGED_PATH, AppearanceModel, standardised
from scoring.network import Network

NETWORKS = 5
_HIDDEN = 64
_SCHEDULE = ((5e-3, 25), (1e-3, 10), (2e-4, 5))  # learning rates and their epochs
_DECAY = 0.3


def fit(examples: Examples, networks: int = NETWORKS, seed: int = 0) -> AppearanceModel:
    centre = examples.measures.mean(axis=0).astype(np.float32)
    spread = np.maximum(examples.measures.std(axis=0), 1e-6).astype(np.float32)
    inputs = standardised(examples.measures, centre, spread)
    rows = np.repeat(np.arange(len(inputs)), np.where(examples.expanded, 1, 4))
    bag = tuple(_network(inputs[rows], examples.labels[rows], seed + number) for number in range(networks))
    card = {
        "calibrated": False,
        "measures": list(NAMES),
        "labels": "model-labelled",
        "examples": len(inputs),
        "seed": seed,
    }
    return AppearanceModel(card, centre, spread, bag, np.zeros(len(NAMES) + 1, np.float32))


def _network(inputs: np.ndarray, labels: np.ndarray, seed: int) -> Network:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPRegressor

    learner = MLPRegressor(
        hidden_layer_sizes=(_HIDDEN,), alpha=_DECAY, batch_size=256, random_state=seed, warm_start=True
    )
    for rate, epochs in _SCHEDULE:
        learner.set_params(learning_rate_init=rate, max_iter=epochs, n_iter_no_change=1000)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            learner.fit(inputs, (labels - labels.mean()).astype(np.float32))
    bias = (learner.intercepts_[1] + labels.mean()).astype(np.float32)
    return Network(learner.coefs_[0], learner.intercepts_[0], learner.coefs_[1], bias)


if __name__ == "__main__":
    model = fit(training_examples(*map(Path, sys.argv[1:3])))  # type: ignore[arg-type]
    PACKAGED_PATH.write_bytes(modelfile.pack(model.card, model.arrays()))
