"""How well each sitting of a study of conditions agrees with the others."""

import numpy as np

# An image with this many answers is judged half by them, and half by its condition in all scenes.
_PRIOR_ANSWERS = 4


def _others(keys: np.ndarray, sitting: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each row, the sum of the values with its key, less those of its own sitting."""
    own = np.unique(keys * (sitting.max() + 1) + sitting, return_inverse=True)[1]
    return np.bincount(keys, values)[keys] - np.bincount(own, values)[own]


def agreement(
    sittings: np.ndarray, images: np.ndarray, conditions: np.ndarray, grades: np.ndarray, crowd: set[int]
) -> dict[int, float | None]:
    """By sitting, the correlation of its grades with those that the rest of `crowd` would lead one to expect.

    `images` and `conditions` have a row an answer, with the numbers of the left and the right one. As the
    sides are random, the correlation is taken about zero. It is None where either is always zero.
    """
    keys, sitting = np.unique(sittings, return_inverse=True)
    twice, counts = np.tile(sitting, 2), np.tile(np.isin(sittings, list(crowd)), 2).astype(float)
    won = np.concatenate([grades, -grades]) * counts
    image, condition = (np.unique(both.T.ravel(), return_inverse=True)[1] for both in (images, conditions))
    usual = _others(condition, twice, won) / (_others(condition, twice, counts) + 1)
    score = (_others(image, twice, won) + _PRIOR_ANSWERS * usual) / (
        _others(image, twice, counts) + _PRIOR_ANSWERS
    )
    expected = np.subtract(*score.reshape(2, -1))
    shared, *squares = (np.bincount(sitting, v) for v in (grades * expected, grades**2, expected**2))
    lengths = np.sqrt(np.prod(squares, axis=0))
    return {
        key: one / length if length else None
        for key, one, length in zip(keys.tolist(), shared.tolist(), lengths.tolist(), strict=True)
    }
