"""Fitting the appearance networks. To rebuild the packaged ones: python -m scoring.appearance.fitting DATA"""

import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from scoring import modelfile
from scoring.appearance import measures, patches
from scoring.appearance.examples import DRAWN, Examples, training_examples
from scoring.appearance.model import PACKAGED_PATH, AppearanceModel, packaged_appearance, standardised
from scoring.network import Network

if TYPE_CHECKING:
    from sklearn.neural_network import MLPRegressor

NETWORKS = 5
_HIDDEN, _DECAY = 128, 0.1
_SCHEDULE = ((4e-3, 16), (1e-3, 9), (2e-4, 5))  # learning rates, each with its epochs
_LABELLED_WEIGHT = 7  # times that a model-labelled example is shown for each expanded one
_PATCH_HIDDEN, _PATCH_DECAY = (128, 48), 0.01
PATCH_RATES = (2e-3,) * 6 + (1e-3,) * 6 + (4e-4,) * 3 + (1e-4,) * 3
_PATCH_PARTS = 3  # a round at one rate sees one of this many parts of the patches, which bounds the memory
_BATCH = 256
_NEGLIGIBLE = 1e-7  # the weights of unused units decay into subnormal numbers, which are slow to multiply
_AT_ONCE = 200  # passages whose patches are measured together


def fit_patch_network(
    examples: Examples, seed: int = 0, rates: Sequence[float] = PATCH_RATES
) -> list[np.ndarray]:
    """On the drawn passages alone, so that it has seen no document on which the rest is tested."""
    drawn = np.flatnonzero(examples.documents == DRAWN)
    learner = _learner(_PATCH_HIDDEN, _PATCH_DECAY, seed)
    for number, rate in enumerate(rates):
        part = examples.patches[drawn, number % _PATCH_PARTS :: _PATCH_PARTS]
        losses = np.repeat(examples.losses[drawn], part.shape[1], axis=0)
        _train(learner, patches.patch_inputs(part), losses, [(rate, 1)])
    return [np.vstack(layer) for layer in zip(learner.coefs_, learner.intercepts_, strict=True)]


def fit(
    examples: Examples, networks: int = NETWORKS, seed: int = 0, patch_network: patches.Layers | None = None
) -> AppearanceModel:
    """The patch network is the packaged one, unless another is given."""
    layers = tuple(patch_network or packaged_appearance().patch_network)
    parts = np.array_split(examples.patches, 1 + len(examples.patches) // _AT_ONCE)
    rows = np.hstack([examples.measures, np.vstack([patches.patch_measures(layers, part) for part in parts])])
    centre = rows.mean(axis=0).astype(np.float32)
    spread = np.maximum(rows.std(axis=0), 1e-6).astype(np.float32)
    shown = np.repeat(np.arange(len(rows)), np.where(examples.expanded, 1, _LABELLED_WEIGHT))
    inputs, labels = standardised(rows, centre, spread)[shown], examples.labels[shown]
    names = [*measures.NAMES, *patches.NAMES]
    # Enlarging a two-tone page turns it grey, and must not move its appearance. Only a correction may use it.
    used = np.array([name != measures.TWO_TONE for name in names], np.float32)
    bag = []
    for number in range(networks):
        learner = _learner((_HIDDEN,), _DECAY, seed + number)
        _train(learner, inputs * used, labels - labels.mean(), _SCHEDULE)
        (hidden, output), (hidden_bias, bias) = learner.coefs_, learner.intercepts_
        bag.append(Network(hidden * used[:, None], hidden_bias, output, bias + float(labels.mean())))
    card = {
        "calibrated": False,
        "measures": names,
        "labels": "model-labelled",
        "examples": len(rows),
        "seed": seed,
    }
    return AppearanceModel(card, centre, spread, tuple(bag), np.zeros(len(names) + 1, np.float32), layers)


def _learner(hidden: tuple[int, ...], decay: float, seed: int) -> "MLPRegressor":
    from sklearn.neural_network import MLPRegressor

    state = np.random.RandomState(np.random.MT19937(seed))
    return MLPRegressor(hidden_layer_sizes=hidden, alpha=decay, random_state=state, warm_start=True)


def _train(
    learner: "MLPRegressor", inputs: np.ndarray, target: np.ndarray, schedule: Sequence[tuple[float, int]]
) -> None:
    from sklearn.exceptions import ConvergenceWarning

    for rate, epochs in schedule:
        learner.set_params(learning_rate_init=rate, max_iter=epochs, n_iter_no_change=np.inf)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            # scikit-learn turns Ctrl-C into a warning, and would go on with a half-fitted network.
            warnings.filterwarnings("error", "Training interrupted")
            learner.set_params(batch_size=min(_BATCH, len(target))).fit(inputs, target.astype(np.float32))
        for weights in learner.coefs_:
            weights[np.abs(weights) < _NEGLIGIBLE] = 0


def rebuild(data: Path, cache: Path | None = None) -> None:
    examples = training_examples(data, cache)
    model = fit(examples, patch_network=fit_patch_network(examples))
    PACKAGED_PATH.write_bytes(modelfile.pack(model.card, model.arrays()))


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(
            "Give the folder that holds passages/ and cleanups/, and a file for the measures if you like."
        )
    rebuild(*map(Path, sys.argv[1:]))
