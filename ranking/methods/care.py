"""Whether one volunteer's answers look like those of someone who clicks at random."""

from collections.abc import Sequence

import numpy as np
from scipy.special import gammaln

from ranking.methods import conditions, placing
from ranking.methods.answers import Answers

# The share of careful sessions in which every pair is a close call to someone with unusual habits.
# Their answers hang together no better than chance, and only their liking for some buttons shows.
_CLOSE_CALLS = 0.1


def odds_of_random(size: int, answers: Answers, ruler: Sequence[float], buttons: int) -> float:
    """The log-odds that the answers are even draws from so many buttons, and not judgements."""
    return _odds(placing.evidence(size, answers, ruler), answers, buttons)


def odds_of_random_sitting(condition_of: Sequence[int], answers: Answers, buttons: int) -> float:
    """The same for a sitting over many scenes. `condition_of` has each image's condition."""
    return _odds(conditions.evidence(condition_of, answers), answers, buttons)


def _odds(evidence: float, answers: Answers, buttons: int) -> float:
    strengths = np.bincount([abs(grade) for _, _, grade in answers], minlength=3)
    # Any shares of "same", "slightly" and the plain answers (Dirichlet's prior), on either side by chance.
    close_calls = gammaln(strengths + 1).sum() + gammaln(3) - gammaln(len(answers) + 3)
    close_calls -= strengths[1:].sum() * np.log(2)
    careful = np.logaddexp(np.log1p(-_CLOSE_CALLS) + evidence, np.log(_CLOSE_CALLS) + close_calls)
    return float(-len(answers) * np.log(buttons) - careful)
