"""Learning a crowd's taste: a correction to the packaged network, from pair answers and edited scores.

To the crowd, a passage's quality is the network's rating, plus a weighted sum of its measures, plus an
offset of its own. The offsets take up what the network misjudges in single passages, so that however often
a few passages are compared, they cannot bend the weights far. The likelihood is that of the joint fit.

A taste usually concerns few of the measures, so the weights have a horseshoe prior (Carvalho, Polson and
Scott, 2010). It holds them near zero for a crowd that agrees with the network, and lets a few grow large.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve, solve_triangular

from ranking.methods.ordinal import POINTS
from ranking.statistics.evidence import Evidence
from ranking.statistics.joint import Fit, Unknowns
from ranking.statistics.ruled import ruler_prior
from scoring.appearance.model import AppearanceModel
from synthesis.calibration import LEAST_SPAN
from synthesis.curves import BEST
from synthesis.passages import ruler

# Standard deviations of the prior, in points. A weight's is for one standard deviation of its measure.
_OFFSET_SPREAD = 0.5  # of one passage
_CONSTANT_SPREAD = 0.5  # of the correction's constant
_CLEAN_SPREAD = 0.5  # of the correction to clean print, which is 10 by definition
_SPAN_SPREAD = 4.0  # of the whole scale, as a usual eye would see it
_FIRST_SPREAD = 0.12  # of a weight in the first fit, around whose result the likelihood is approximated
_GLOBAL_SPREAD = 0.02  # the horseshoe's scale
_LARGEST_SPREAD = 1.0  # its tails are cut to this
# The passage ruler was drawn in even steps, so the prior on their offsets is this many times as precise
# as for letters. A loose ruler would absorb a taste that most passages share.
_RULER_STIFFNESS = 10
_DRAWS, _WARM_UP = 2000, 200  # of the sampler; the correction then varies by about 0.03 points with the seed
# Answers at random give a span this many standard errors above zero about once in 30,000 fits.
_LEAST_CERTAINTY = 4.0


class Refit(NamedTuple):
    correction: np.ndarray  # as `AppearanceModel` has it; all zero unless `consistent`
    consistent: bool  # whether the answers tell better passages from worse ones


class _Fit(Fit):
    def shared(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """For the last `count` unknowns, in units of noise: their covariance and their prior's precision."""
        curvature, size = self._derivatives()[1], len(self._unknowns.mean)
        last = slice(size - count, size)
        columns = np.eye(len(self._values), count, count - size)
        return curvature.solve(columns)[last], self._precision[last, last].toarray()


def _design(prior: AppearanceModel, measures: np.ndarray) -> np.ndarray:
    return np.column_stack([prior.inputs(measures), np.ones(len(measures))])


def _unknowns(ratings: np.ndarray, design: np.ndarray, precision: np.ndarray) -> Unknowns:
    """Each passage's offset, those of the ruler's inner steps, the correction, and the scale's length."""
    count, (even, bends) = len(ratings), ruler_prior(len(ruler.LEVELS))
    images = sparse.eye_array(count + len(even), format="csc")
    corrected = np.vstack([-design, np.zeros((len(even), design.shape[1]))])
    shares = np.append((BEST - ratings) / POINTS, even)
    basis = sparse.hstack(
        [images[:, :count], images[:, count + 1 : -1], corrected, shares[:, None]], format="csr"
    )
    length = np.eye(1, basis.shape[1], basis.shape[1] - 1)[0]
    blocks = [sparse.eye_array(count) / _OFFSET_SPREAD**2, _RULER_STIFFNESS * bends, precision, [[0.0]]]
    return Unknowns(
        basis=basis,
        worst=basis.shape[0] - 1,
        sets=np.zeros(count, int),
        mean=POINTS * length,
        precision=sparse.csr_array(sparse.block_diag(blocks)),
        unit_precision=sparse.diags_array(length / _SPAN_SPREAD**2, format="csr"),
    )


def _posterior_mean(precision: np.ndarray, pull: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Of weights and a constant whose log-likelihood is `pull @ w - w @ precision @ w / 2`.

    By the Gibbs sampler of Makalic and Schmidt (2016), in which each half-Cauchy scale has a helper variable.
    """
    count = len(pull) - 1
    local, overall, total = np.ones(count), _GLOBAL_SPREAD**2, np.zeros(len(pull))
    for draw in range(_WARM_UP + _DRAWS):
        prior = np.append(1 / (local * overall) + _LARGEST_SPREAD**-2, _CONSTANT_SPREAD**-2)
        root = np.linalg.cholesky(precision + np.diag(prior))
        mean = cho_solve((root, True), pull, check_finite=False)
        total += mean * (draw >= _WARM_UP)
        noise = solve_triangular(root.T, rng.normal(size=len(pull)), check_finite=False)
        halves = (mean + noise)[:count] ** 2 / 2
        local = (rng.exponential(size=count) / (1 + 1 / local) + halves / overall) / rng.exponential(
            size=count
        )
        helper = rng.exponential() / (_GLOBAL_SPREAD**-2 + 1 / overall)
        overall = (helper + (halves / local).sum()) / rng.gamma((count + 1) / 2)
    return total / _DRAWS


def refit(
    prior: AppearanceModel, measures: np.ndarray, evidence: Evidence, clean: np.ndarray, seed: int = 0
) -> Refit:
    """`evidence` numbers the rows of `measures`, then the ruler's steps. `clean` measures clean print."""
    nothing = Refit(np.zeros(len(prior.correction)), False)
    if not (len(evidence.answers) and len(measures)):
        return nothing
    anchors = _design(prior, clean) / _CLEAN_SPREAD
    anchored = anchors.T @ anchors
    first = np.diag(np.append(np.full(len(anchored) - 1, _FIRST_SPREAD), _CONSTANT_SPREAD) ** -2)
    ratings = prior.uncorrected(measures).mean(axis=0)
    fit = _Fit(evidence, _unknowns(ratings, _design(prior, measures), first + anchored))
    covariance, assumed = fit.shared(len(first) + 1)
    if fit.span < max(LEAST_SPAN, _LEAST_CERTAINTY * np.sqrt(covariance[-1, -1])):
        return nothing
    # The first fit's posterior without its prior is the likelihood. A point is `span / POINTS` units.
    to_points = (fit.span / POINTS) ** 2
    posterior = np.linalg.inv(covariance[:-1, :-1]) * to_points
    likelihood = posterior - assumed[:-1, :-1] * to_points
    pull = posterior @ fit.points[-len(first) - 1 : -1]
    return Refit(_posterior_mean(likelihood + anchored, pull, np.random.default_rng(seed)), True)
