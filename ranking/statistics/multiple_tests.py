"""Tests of all pairs, corrected for their number by Ryan's step-down procedure.

Two conditions differ only if every set that holds both is shown not to be all equal. A set of m among k
conditions is tested by its smallest p-value with Bonferroni's correction, at m/k of the level, or at the
whole level if no second set of equals fits beside it. The chance of any false claim is then at most
the level, however the tests depend on each other. Unlike Holm's method, it uses that equality is
transitive, and so finds more.
"""

import numpy as np

LEVEL = 0.05


def set_factors(conditions: int) -> np.ndarray:
    """What the smallest p-value of a set is multiplied by, for sets of 2, 3 and so on."""
    size = np.arange(2, conditions + 1)
    return size * (size - 1) / 2 * np.where(size < conditions - 1, conditions / size, 1)


def corrected(p: np.ndarray) -> np.ndarray:
    """Adjusted p-values, from a symmetric matrix of the pairs' own with 1 on its diagonal."""
    factors, adjusted = set_factors(len(p)), np.ones_like(p)
    for first, row in enumerate(p):
        # For each pair and size, no set can have a larger smallest p-value than this.
        bounds = -np.sort(-np.minimum(np.minimum(row, p), row[:, None]), axis=1)[:, 1:]
        adjusted[first] = (bounds * factors).max(axis=1, initial=0).clip(max=1)
    np.fill_diagonal(adjusted, 1)
    return adjusted
