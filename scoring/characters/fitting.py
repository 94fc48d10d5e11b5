"""Fitting the networks with scikit-learn, and measuring them as the paper's Table II does."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from scoring.characters.ensemble import CLASSES, combine, predicted_scores
from scoring.network import Network
from synthesis.curves import BEST, WORST

GOOD, BROKEN, FILLED = range(len(CLASSES))

# Learning rates, each with its share of the epochs. Ending low lets the weights settle.
_SCHEDULE = ((4e-3, 0.6), (1e-3, 0.25), (2e-4, 0.15))
_BATCH = 256
# Calling a damaged character good gives half its score to the wrong predictor. Calling a good one damaged
# costs less, as both predictors know good characters.
_COST_OF_A_MISS = 2


@dataclass(frozen=True)
class Data:
    inputs: np.ndarray
    kinds: np.ndarray
    labels: np.ndarray

    def __getitem__(self, rows: np.ndarray) -> "Data":
        return Data(self.inputs[rows], self.kinds[rows], self.labels[rows])

    def __add__(self, other: "Data") -> "Data":
        return Data(
            *(np.concatenate(pair) for pair in zip(vars(self).values(), vars(other).values(), strict=True))
        )


@dataclass(frozen=True)
class Fitter:
    """The size of a fit. `tick` is called every second or so, and may raise to cancel."""

    hidden: int
    epochs: int
    seed: int
    tick: Callable[[], None]
    predictor_decay: float = 0.02  # scikit-learn's L2 penalty

    def classifier(self, data: Data) -> Network:
        from sklearn.neural_network import MLPClassifier

        network = self._fit(MLPClassifier, data.inputs, data.kinds, decay=0.05)
        network.output_bias[GOOD] -= np.log(_COST_OF_A_MISS)
        return network

    def predictor(self, data: Data) -> Network:
        from sklearn.neural_network import MLPRegressor

        target = np.log(data.labels).astype(np.float32)
        network = self._fit(MLPRegressor, data.inputs, target - target.mean(), decay=self.predictor_decay)
        return network._replace(output_bias=network.output_bias + target.mean())

    def predictors(self, data: Data) -> tuple[Network, Network]:
        """The broken and the filled predictor. Both learn from the good characters too."""
        return self.predictor(data[data.kinds != FILLED]), self.predictor(data[data.kinds != BROKEN])

    def _fit(self, kind: Any, inputs: np.ndarray, target: np.ndarray, decay: float) -> Network:
        from sklearn.exceptions import ConvergenceWarning

        learner = kind(
            hidden_layer_sizes=(self.hidden,),
            alpha=decay,
            batch_size=min(_BATCH, len(target)),
            random_state=np.random.RandomState(np.random.MT19937(self.seed)),
            n_iter_no_change=self.epochs,
            warm_start=True,
        )
        for rate, share in _SCHEDULE:
            self.tick()
            learner.set_params(learning_rate_init=rate, max_iter=max(1, round(share * self.epochs)))
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ConvergenceWarning)
                # scikit-learn turns Ctrl-C into a warning, and would go on with a half-fitted network.
                warnings.filterwarnings("error", "Training interrupted")
                try:
                    learner.fit(inputs.astype(np.float32), target)
                except UserWarning as warning:
                    raise (warning.__context__ or warning) from None
        return Network(learner.coefs_[0], learner.intercepts_[0], learner.coefs_[1], learner.intercepts_[1])


def rescaled(predictor: Network, data: Data) -> Network:
    """With its output shifted and stretched to the least mean error in points on these examples.

    Least squares pulls predictions towards the middle of the scale, and towards other kinds of example.
    """
    from scipy.optimize import minimize

    logs = predictor(data.inputs)[:, 0].astype(float)
    shift, stretch = minimize(
        lambda line: np.abs(np.exp(line[0] + line[1] * logs).clip(WORST, BEST) - data.labels).mean(),
        (0, 1),
        method="Nelder-Mead",
        options={"initial_simplex": [(0, 1), (-0.05, 1), (-0.05, 1.05)]},
    ).x.tolist()
    return predictor._replace(
        output_weights=stretch * predictor.output_weights, output_bias=stretch * predictor.output_bias + shift
    )


def relative_error(truth: np.ndarray, predicted: np.ndarray) -> float:
    """The paper's RAE."""
    return float(np.mean(np.abs(truth - predicted) / truth))


def outputs(classifier: Network, broken: Network, filled: Network, mixed: Network, data: Data) -> np.ndarray:
    """A row a character: the class given to it, and its score by the ensemble and by each predictor."""
    prediction = combine(classifier, broken, filled, data.inputs)
    alone = [predicted_scores(predictor, data.inputs) for predictor in (broken, filled, mixed)]
    return np.column_stack([prediction.kinds, prediction.scores, *alone])


def table(data: Data, found: np.ndarray) -> dict[str, Any]:
    """Table II from `outputs`. The broken and filled predictors are measured on their own class."""
    kinds, ensemble, broken, filled, mixed = found.T
    classes = {name: data.kinds == index for index, name in enumerate(CLASSES)}
    classes["degraded"] = ~classes["good"]

    def error(scores: np.ndarray, rows: np.ndarray | slice = slice(None)) -> float:
        return round(relative_error(data.labels[rows], scores[rows]), 4)

    return {
        "count": len(kinds),
        "broken_rae": error(broken, classes["broken"]),
        "filled_rae": error(filled, classes["filled"]),
        "mixed_rae": error(mixed),
        "ensemble_rae": error(ensemble),
        "accuracy": {
            name: round(float(np.mean((kinds == data.kinds)[rows])), 4) for name, rows in classes.items()
        },
    }
