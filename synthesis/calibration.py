"""The two curves, with their bands, fitted straight to pair answers and edited scores."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from ranking.methods import curves as cubics
from ranking.statistics.evidence import Evidence
from ranking.statistics.joint import Fit, Unknowns
from ranking.statistics.ruled import RULER, ruler_prior
from synthesis.curves import ASSUMED, BEST, KINDS, WORST, Curve
from synthesis.sets import TOP_LEVEL

MOST_BAND = 1.0  # points either way, on average over the levels: a wider band does not determine a curve
USEFUL_BAND = 1.5  # a curve this well known is not determined, but is still better than the assumed one
# In units of a person's noise; a usual eye gives 11. With less, the answers hardly tell clean from
# ruined, and however many of them there are, they are not to be trusted.
LEAST_SPAN = 3.0

_QUIRK = 0.5  # points: how far one image may lie from its kind's curve
_BAND_LEVELS = 21
# From a cubic's control points to its coefficients for the level, its square and its cube.
_TO_POWERS = np.array([[3, 0, 0], [-6, 3, 0], [3, -3, 1]])


@dataclass(frozen=True)
class Calibration:
    """What some answers say of the curves. Without arguments: no answers, and so the assumed curves."""

    fitted: dict[str, Curve] = field(default_factory=dict)
    bands: dict[str, list[list[float]]] = field(default_factory=dict)  # rows of level, low and high
    widths: dict[str, float] = field(default_factory=dict)  # half a band's width, on average
    consistent: bool = True
    people: int = 0
    answers: int = 0
    edited_scores: int = 0
    simulated: int = 0  # of the answers

    def _within(self, kind: str, band: float) -> bool:
        return self.consistent and self.widths.get(kind, np.inf) <= band

    @property
    def determined(self) -> bool:
        """Whether the answers, whoever gave them, determine both curves."""
        return all(self._within(kind, MOST_BAND) for kind in KINDS)

    @property
    def curves(self) -> dict[str, Curve]:
        """Those to train on: the assumed curve stays until the answers give a better one."""
        return {kind: (self.fitted if self._within(kind, USEFUL_BAND) else ASSUMED)[kind] for kind in KINDS}

    @property
    def notes(self) -> list[str]:
        """What keeps it from being calibrated."""
        notes = [
            f"The {kind} curve is {'assumed' if curve.assumed else 'not yet sure'}. {self._lack(kind)}"
            for kind, curve in self.curves.items()
            if not self._within(kind, MOST_BAND)
        ]
        if self.simulated:
            notes.append(f"{self.simulated:,} answers are from simulated volunteers, who calibrate nothing.")
        return notes

    def _lack(self, kind: str) -> str:
        if kind not in self.fitted:
            return f"No answers tell {kind} characters apart yet."
        if not self.consistent:
            return "The answers so far hardly tell a clean character from a ruined one."
        return f"The answers leave a band of ±{self.widths[kind]:.2f} points, and it takes ±{MOST_BAND:g}."

    def to_card(self) -> dict[str, Any]:
        """The parts of a model's card that come from the answers."""
        curves: dict[str, Any] = {
            kind: curve.to_dict() | {"points": []} for kind, curve in self.curves.items()
        }
        for kind, curve in self.fitted.items():
            band = {"rows": self.bands[kind], "width": self.widths[kind]}
            curves[kind]["fit"] = curve.to_dict() | {"band": band}
        counts = {name: getattr(self, name) for name in ("people", "answers", "edited_scores", "simulated")}
        return {
            "calibrated": self.determined and not self.simulated,
            "curves": curves,
            "evidence": counts,
            "notes": self.notes,
        }


def _unknowns(sets: np.ndarray, kinds: Sequence[str], levels: np.ndarray) -> Unknowns:
    """Each image's quirk, the offsets of the ruler's inner steps, the quirk of its last, and the curves."""
    free, ruler = np.flatnonzero((sets != RULER) & (levels > 0)), np.flatnonzero(sets == RULER)
    even, bends = ruler_prior(len(ruler))
    # The ruler's last lies on its kind's curve, so answers that never met the ruler have a unit too.
    on_curves = cubics.basis(KINDS, kinds, levels)
    on_curves[ruler] = np.outer(even, on_curves[ruler[-1]])
    images = sparse.eye_array(len(sets), format="csc")
    last = images[:, ruler] @ sparse.csc_array(even[:, None])
    basis = sparse.hstack([images[:, free], images[:, ruler[1:-1]], last, on_curves], format="csr")
    mean, precision = cubics.prior(len(KINDS))
    quirks = sparse.eye_array(len(free)) / _QUIRK**2
    return Unknowns(
        basis=basis,
        worst=int(ruler[-1]),
        sets=sets[free],
        mean=np.concatenate([np.zeros(basis.shape[1] - len(mean)), mean]),
        precision=sparse.csr_array(sparse.block_diag([quirks, bends, [[_QUIRK**-2]], precision])),
        unit_precision=sparse.csr_array((basis.shape[1],) * 2),
    )


def calibrate(
    evidence: Evidence, sets: np.ndarray, kinds: Sequence[str], levels: np.ndarray, simulated: int = 0
) -> Calibration:
    """Fit the curves. By image: its set, as `fit_labels` takes it, its kind, of KINDS, and its level."""
    if not len(evidence.answers):
        return Calibration()
    unknowns = _unknowns(sets, kinds, levels)
    fit = Fit(evidence, unknowns)
    controls = fit.points[-3 * len(KINDS) :].reshape(len(KINDS), 3)
    compared = {kinds[image] for image in np.unique(evidence.answers[:, 1:3]) if sets[image] != RULER}
    fitted, bands, widths = {}, {}, {}
    for kind, control in zip(KINDS, controls, strict=True):
        if kind not in compared:
            continue
        grid = np.linspace(0, TOP_LEVEL[kind], _BAND_LEVELS)
        rows = cubics.basis(KINDS, [kind] * len(grid), grid)
        others = sparse.csr_array((len(grid), len(unknowns.mean) - rows.shape[1]))
        margin = fit.scores(sparse.hstack([others, sparse.csr_array(rows)], format="csr"))[1]
        curve = fitted[kind] = Curve((BEST, *(-_TO_POWERS @ control).round(6).tolist()))
        edges = (curve(grid) + np.outer([-1, 1], margin)).clip(WORST, BEST)
        bands[kind] = np.column_stack([grid, *edges]).round(3).tolist()
        widths[kind] = round(float(margin.mean()), 3)
    counts = len(evidence.raters), len(evidence.answers), len(evidence.scores)
    return Calibration(fitted, bands, widths, fit.span >= LEAST_SPAN, *counts, simulated)
