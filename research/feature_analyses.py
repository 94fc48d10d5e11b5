"""How much each of the 21 features tells by itself."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from scoring.characters.fitting import relative_error
from scoring.features import paper_features
from scoring.runs.charts import Chart

FOLDS = 10
# A curve in one variable needs no more.
HIDDEN_UNITS, ITERATIONS = 4, 30
# The paper's limits for poor and good characters.
POOR_BELOW, GOOD_ABOVE = 2.5, 8.5
BEST_FEATURES = 3
BINS = 16
# f1 to f21 in words. Sizes and counts of pixels are relative to the ink, but for the first four.
WORDS = (
    *("thickest stroke", "widest hole", "widest gap across", "widest gap down"),
    *("ink added by closing", "ink lost by opening"),
    *(f"ink lost by blurring, cut at {cut}" for cut in (120, 150, 180, 190)),
    *("ink lost to a median filter", "ink density", "edges across", "edges down"),
    *("straight edges", "corners", "pieces of ink"),
    *("longest run, middle row", "shortest run, middle row"),
    *("longest run, middle column", "shortest run, middle column"),
)


class Measured(NamedTuple):
    features: np.ndarray
    labels: np.ndarray
    errors: np.ndarray  # each feature's RAE


def single_feature_error(values: np.ndarray, labels: np.ndarray) -> float:
    """The RAE of a one-hidden-layer predictor on this feature alone, by ten-fold cross-validation."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.model_selection import KFold, cross_val_predict
    from sklearn.neural_network import MLPRegressor
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    network = MLPRegressor(
        hidden_layer_sizes=[HIDDEN_UNITS],
        activation="tanh",
        solver="lbfgs",
        max_iter=ITERATIONS,
        random_state=0,
    )
    folds = KFold(FOLDS, shuffle=True, random_state=0)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        predicted = cross_val_predict(
            make_pipeline(StandardScaler(), network), values[:, None], labels, cv=folds
        )
    return relative_error(labels, np.clip(predicted, 1, 10))


def measure(groups: Mapping[str, Sequence[Any]], progress: Callable[[float], None]) -> dict[str, Measured]:
    """Each group is a list of characters with `pixels` and a `label`."""
    table = {}
    for number, (name, characters) in enumerate(groups.items()):
        features = paper_features([character.pixels for character in characters])
        labels = np.array([character.label for character in characters])
        errors = np.empty(features.shape[1])
        for column, values in enumerate(features.T):
            progress((number + column / len(errors)) / len(groups))
            errors[column] = single_feature_error(values, labels)
        table[name] = Measured(features, labels, errors)
    return table


def errors_chart(table: Mapping[str, Measured]) -> Chart:
    def draw(panels: Sequence[Any]) -> None:
        for axes, (name, group) in zip(panels, table.items(), strict=True):
            ranked = np.argsort(-group.errors)
            axes.barh([f"{WORDS[column]}, f{column + 1}" for column in ranked], group.errors[ranked])
            axes.set(xlabel="RAE of the feature alone (lower is better)", ylabel="Feature")
            axes.set_title(name, size=10)
            axes.margins(y=0.01)

    rows = [
        {
            "characters": name,
            "rank": rank,
            "feature": f"f{column + 1}",
            "rae": float(group.errors[column]),
            "meaning": WORDS[column],
        }
        for name, group in table.items()
        for rank, column in enumerate(np.argsort(group.errors), 1)
    ]
    return Chart(rows, draw, panels=(1, len(table)), inches=(5.4, 4.8))


def histograms_chart(table: Mapping[str, Measured]) -> Chart:
    histograms = []
    for name, (features, labels, errors) in table.items():
        # Where few labels reach the paper's limits, the outer tenths stand in.
        low, high = max(POOR_BELOW, np.quantile(labels, 0.1)), min(GOOD_ABOVE, np.quantile(labels, 0.9))
        sides = {f"poor, up to {low:.1f}": labels <= low, f"good, from {high:.1f}": labels >= high}
        for column in np.argsort(errors)[:BEST_FEATURES]:
            values = features[:, column]
            edges = np.histogram_bin_edges(values, BINS, tuple(np.quantile(values, [0.005, 0.995])))
            values = np.clip(values, edges[0], edges[-1])
            shares = {side: np.histogram(values[on], edges)[0] / on.sum() for side, on in sides.items()}
            histograms.append((name, column, edges, shares))

    def draw(panels: Sequence[Any]) -> None:
        for axes, (name, column, edges, shares) in zip(panels, histograms, strict=True):
            for side, values in shares.items():
                axes.stairs(values, edges, label=side, fill=True, alpha=0.55)
            axes.set(xlabel=f"{WORDS[column].capitalize()}, f{column + 1}", ylabel="Share of characters")
            axes.set_title(name, size=9)
            axes.legend(fontsize=8)

    rows = [
        {
            "characters": name,
            "feature": f"f{column + 1}",
            "labels": side,
            "low": start,
            "high": end,
            "share": share,
            "meaning": WORDS[column],
        }
        for name, column, edges, shares in histograms
        for side, values in shares.items()
        for start, end, share in zip(edges.tolist(), edges[1:].tolist(), values.tolist(), strict=False)
    ]
    return Chart(rows, draw, panels=(len(table), BEST_FEATURES), inches=(3.6, 2.7))
