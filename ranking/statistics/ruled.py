"""Labels on the ruler's scale: the label rule `joint`."""

import numpy as np
from scipy import sparse

from ranking.methods import placing
from ranking.methods.ordinal import POINTS
from ranking.methods.rescoring import BEST_SCORE, WORST_SCORE
from ranking.statistics.evidence import Evidence
from ranking.statistics.joint import Fit, Unknowns

RULER = -1  # in place of a set's number

# What is believed before any answer, in points. All of it is loose, so that the answers decide.
_SET_SPREAD = 5.0  # of a set's mean, about the middle of the scale
_IMAGE_SPREAD = 3.5  # of an image, about its set's mean
_SPAN_SPREAD = 4.0  # of the ruler's length, as a usual eye would see it
_BEND_SPREAD = 4.0  # of the ruler's steps, about even spacing; the middle one may be off by half of this
_STEP_SPREAD = 0.3  # of one step, beside its neighbours


def ruler_prior(steps: int) -> tuple[np.ndarray, np.ndarray]:
    """Each step's share of the ruler if they were even, and the precision of the inner ones' offsets."""
    covariance = _BEND_SPREAD**2 * placing.bends(steps) + _STEP_SPREAD**2 * np.eye(steps)
    return np.linspace(0, 1, steps), np.linalg.inv(covariance[1:-1, 1:-1])


def _unknowns(sets: np.ndarray, clean: np.ndarray) -> Unknowns:
    """An unknown for each image of a set, then one for each inner step of the ruler, then its length."""
    free, ruler = np.flatnonzero((sets != RULER) & ~clean), np.flatnonzero(sets == RULER)
    even, bends = ruler_prior(len(ruler))
    images = sparse.eye_array(len(sets), format="csc")
    length = images[:, ruler] @ sparse.csc_array(even[:, None])
    blocks = [
        (np.eye(size) - 1 / (size + (_IMAGE_SPREAD / _SET_SPREAD) ** 2)) / _IMAGE_SPREAD**2
        for size in np.unique(sets[free], return_counts=True)[1]
    ]
    mean = np.concatenate([np.full(len(free), POINTS / 2), np.zeros(len(bends)), [POINTS]])
    return Unknowns(
        basis=sparse.hstack([images[:, free], images[:, ruler[1:-1]], length], format="csr"),
        worst=int(ruler[-1]),
        sets=sets[free],
        mean=mean,
        precision=sparse.csr_array(sparse.block_diag([*blocks, bends, [[0.0]]])),
        unit_precision=sparse.diags_array(np.append(np.zeros(len(mean) - 1), _SPAN_SPREAD**-2), format="csr"),
    )


def fit_labels(evidence: Evidence, sets: np.ndarray, clean: np.ndarray) -> np.ndarray:
    """Images x 3: the score and its 95% interval, from 1 to 10.

    `sets` has each image's set, in rising order, or RULER for the ruler's steps, from clean to ruined.
    An image that is `clean` is 10 by definition, as the ruler's last is 1.
    """
    unknowns = _unknowns(sets, clean)
    score, margin = Fit(evidence, unknowns).scores(unknowns.basis)
    # An estimate beyond an end keeps its whole doubt on the inner side.
    score = score.clip(WORST_SCORE, BEST_SCORE)
    return np.column_stack([score, score - margin, score + margin]).clip(WORST_SCORE, BEST_SCORE)
