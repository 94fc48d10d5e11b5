"""Ranking enhancement methods by their scores on the same pages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from synthesis.curves import BEST, WORST

RESAMPLES = 4000
_TAIL = 0.025  # each side of a 95% interval
FIELDS = ("method", "pages", "score", "low", "high", "behind", "behind_low", "behind_high", "tied_with")

Interval = tuple[float, float] | tuple[None, None]


@dataclass(frozen=True)
class Standing:
    method: str
    pages: int
    score: float  # the mean over the pages
    low: float | None
    high: float | None
    behind: float  # the best method's mean less this one's
    behind_low: float | None
    behind_high: float | None
    ties: list[str]  # the methods from which it cannot be told apart

    def row(self) -> dict[str, object]:
        return {**vars(self), "tied_with": "; ".join(self.ties) or None}


def rank(scores: Mapping[str, Sequence[float]]) -> list[Standing]:
    """Best first. Each method has a score for the same pages, in the same order."""
    names = sorted(scores, key=lambda name: (-np.mean(scores[name]), name))
    table = np.array([scores[name] for name in names])
    pages = table.shape[1]
    rng = np.random.default_rng(0)
    # Each resample draws pages, the same for all methods: a hard page is hard for every one.
    resampled = np.array([table[:, rng.integers(pages, size=pages)].mean(axis=1) for _ in range(RESAMPLES)]).T
    means = table.mean(axis=1)

    def gap(one: int, other: int) -> Interval:
        return _interval(means[one] - means[other], resampled[one] - resampled[other], pages)

    def tied(one: int, other: int) -> bool:
        low, high = gap(one, other)
        return low is None or high is None or low <= 0 <= high

    def standing(place: int) -> Standing:
        low, high = _interval(means[place], resampled[place], pages, WORST, BEST)
        behind_low, behind_high = gap(0, place)
        score, behind = np.round([means[place], means[0] - means[place]], 4).tolist()
        ties = [name for other, name in enumerate(names) if other != place and tied(place, other)]
        return Standing(names[place], pages, score, low, high, behind, behind_low, behind_high, ties)

    return [standing(place) for place in range(len(names))]


def _interval(
    estimate: float, resampled: np.ndarray, pages: int, least: float = -np.inf, most: float = np.inf
) -> Interval:
    """The percentile interval, widened as Student's t is: on few pages the plain one is too sure."""
    if pages < 2:
        return None, None
    widening = stdtrit(pages - 1, _TAIL) / ndtri(_TAIL) * np.sqrt(pages / (pages - 1))
    ends = estimate + widening * (np.quantile(resampled, [_TAIL, 1 - _TAIL]) - estimate)
    low, high = np.clip(ends, least, most).round(4).tolist()
    return low, high


def verdicts(standings: Sequence[Standing]) -> list[str]:
    """The outcome in one sentence. The other methods' ties are in their rows."""
    best, second = standings[:2]
    if not best.ties:
        return [
            f"{best.method} is best: {second.behind:.2f} ahead of {second.method} "
            f"(95% interval {second.behind_low:.2f} to {second.behind_high:.2f})."
        ]
    *others, last = best.ties
    tied = f"{', '.join(others)} and {last} tie" if others else f"{last} ties"
    pages = f"{best.pages:,} page{'s' * (best.pages != 1)}"
    return [f"{best.method} is best, but {tied} with it: they cannot be told apart on {pages}."]
