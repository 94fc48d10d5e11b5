"""Scores for a set that meets no ruler, from one volunteer's answers alone."""

from collections.abc import Sequence

import numpy as np

from ranking.methods import placing
from ranking.methods.answers import Answers
from ranking.methods.rescoring import BEST_SCORE, WORST_SCORE

# In points. Images that the other answers put further apart than this were called the same by a slip.
_WIDEST_TIE = 2.0
_DECIMALS = 6  # further ones are rounding error, which must not part equal scores


def scores(size: int, answers: Answers, clean: Sequence[int] = ()) -> np.ndarray:
    """Each image's score. The gaps follow the answers, and images judged the same get the same score.

    The images that are `clean` are 10. Without any, the set lies about the middle of the scale.
    """
    group = _ties(placing.scores(size, answers, (), clean), answers)
    # Fitted again with each tie as one image, or the many answers within ties would close the gaps between.
    between = [(group[a], group[b], grade) for a, b, grade in answers if group[a] != group[b]]
    fitted = placing.scores(group.max() + 1, between, (), np.unique(group[list(clean)]).tolist())[group]
    span = np.ptp(fitted)
    if span > BEST_SCORE - WORST_SCORE:
        fitted = fitted * (BEST_SCORE - WORST_SCORE) / span
    shift = max(0, WORST_SCORE - fitted.min()) + min(0, BEST_SCORE - fitted.max())
    return (fitted + shift).round(_DECIMALS)


def _ties(fitted: np.ndarray, answers: Answers) -> np.ndarray:
    """Each image's group, from 0. Images that were called the same are joined, the closest first.

    A chain of such answers ends where it would join two images of which the volunteer preferred one.
    """
    group = np.arange(len(fitted))
    preferred = np.array([answer[:2] for answer in answers if answer[2]], np.intp).reshape(-1, 2)
    ties = [answer[:2] for answer in answers if not answer[2]]
    for left, right in sorted(ties, key=lambda pair: abs(fitted[pair[0]] - fitted[pair[1]])):
        joined = (group == group[left]) | (group == group[right])
        if np.ptp(fitted[joined]) <= _WIDEST_TIE and not joined[preferred].all(axis=1).any():
            group[joined] = group[left]
    return np.unique(group, return_inverse=True)[1]
