"""Folds that keep each document on one side, as its pages are too alike to test one another."""

import numpy as np

FOLDS = 5


def folds_by_document(documents: np.ndarray, seed: int | None = None) -> np.ndarray:
    """Each page's fold. Documents go to the emptiest fold, the longest first or, with a seed, at random."""
    _, document, sizes = np.unique(documents, return_inverse=True, return_counts=True)
    order = np.argsort(-sizes, kind="stable")
    fold, loads = np.empty(len(sizes), int), np.zeros(FOLDS, int)
    for index in order if seed is None else np.random.default_rng(seed).permutation(order):
        fold[index] = loads.argmin()
        loads[fold[index]] += sizes[index]
    return fold[document]
