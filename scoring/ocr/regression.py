"""Linear fits, kept as one array: a weight for each input, then the intercept."""

import numpy as np

# Per page, on standardized inputs: from next to no shrinkage to next to a constant.
_PENALTIES = np.logspace(-4, 2, 13)


def linear(weights: np.ndarray, inputs: np.ndarray) -> np.ndarray:
    return inputs @ weights[:-1].astype(float) + float(weights[-1])


def least_squares(inputs: np.ndarray, target: np.ndarray) -> np.ndarray:
    return np.linalg.lstsq(np.column_stack([inputs, np.ones(len(inputs))]), target)[0]


def ridge(
    inputs: np.ndarray, target: np.ndarray, documents: np.ndarray, spread: np.ndarray | float | None = None
) -> np.ndarray:
    """With the penalty that best predicts each document from the others.

    Inputs are penalised in units of `spread`, by default their standard deviation.
    """
    centre = inputs.mean(axis=0)
    spread = np.maximum(inputs.std(axis=0) if spread is None else spread, 1e-6)
    left, sizes, right = np.linalg.svd((inputs - centre) / spread, full_matrices=False)
    projected = left.T @ (target - target.mean())
    members = [np.flatnonzero(documents == document) for document in np.unique(documents)]

    def loss(penalty: float) -> float:
        # A linear smoother's held-out residuals follow from its own, with no refit.
        kept = sizes**2 / (sizes**2 + penalty)
        residuals = target - target.mean() - left @ (kept * projected)
        total = 0.0
        for rows in members:
            leverage = (left[rows] * kept) @ left[rows].T + 1 / len(target)
            total += np.square(np.linalg.solve(np.eye(len(rows)) - leverage, residuals[rows])).sum()
        return total

    penalty = min(_PENALTIES * len(target), key=loss)
    weights = right.T @ (sizes / (sizes**2 + penalty) * projected) / spread
    return np.append(weights, target.mean() - centre @ weights)


def rising(
    inputs: np.ndarray,
    target: np.ndarray,
    importance: np.ndarray,
    spread: np.ndarray,
    least: np.ndarray,
    penalty: float,
) -> np.ndarray:
    """A ridge whose weights are drawn towards `least`, in units of `spread`, and never fall below it."""
    from scipy.optimize import nnls  # predicting does without SciPy

    share = importance / importance.sum()
    centre, rest = share @ inputs, target - inputs @ least
    design = np.vstack(
        [(inputs - centre) / spread * np.sqrt(share)[:, None], np.sqrt(penalty) * np.eye(len(spread))]
    )
    added = nnls(design, np.r_[(rest - share @ rest) * np.sqrt(share), np.zeros(len(spread))])[0]
    weights = least + added / spread
    return np.append(weights, share @ target - centre @ weights)
