"""Ranking enhancement methods by their figures on the same pages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from synthesis.curves import BEST, WORST

RESAMPLES = 4000
_TAIL = 0.025  # each side of a 95% interval
FIELDS = ("method", "pages", "score", "low", "high", "behind", "behind_low", "behind_high", "tied_with")
APPEARANCE_FIELDS = ("appearance", "appearance_low", "appearance_high", "appearance_tied_with")
FIGURES = ("appearance", "score")
_FEW_PAGES = 10  # with fewer, only a large and steady lead shows
_SMALL_LEAD = 0.5  # points: about the least difference that a reader notices

Interval = tuple[float, float] | tuple[None, None]


@dataclass(frozen=True)
class Standing:
    method: str
    pages: int
    score: float  # the mean over the pages, of whichever figure was ranked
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


def rows(by_score: Sequence[Standing], by_appearance: Sequence[Standing], by: str) -> list[dict[str, object]]:
    """A row a method, with FIELDS and APPEARANCE_FIELDS, best first by one of FIGURES."""
    found = {standing.method: standing.row() for standing in by_score}
    for standing in by_appearance:
        values = standing.score, standing.low, standing.high, standing.row()["tied_with"]
        found[standing.method] |= dict(zip(APPEARANCE_FIELDS, values, strict=True))
    return [found[standing.method] for standing in (by_score if by == "score" else by_appearance)]


def verdicts(standings: Sequence[Standing], figure: str = "score") -> list[str]:
    """What the pages show of the best method, and what they do not. The others' ties are in their rows."""
    best, *others = standings
    lead = f"{best.method} has the highest {figure}, {best.score:.2f}."
    if best.pages == 1:
        return [f"{lead} One page cannot show that a method is better: compare {_FEW_PAGES} or more."]
    pages = f"{best.pages:,} pages"
    beaten = [other for other in others if other.method not in best.ties]
    close = [other for other in others if other.method in best.ties and other.behind < _SMALL_LEAD]
    unsteady = [other for other in others if other not in beaten + close]
    if best.ties:
        said = [lead, *([f"It beats {_listed(beaten)}."] if beaten else [])]
    else:
        said = [
            f"{best.method} is best by {figure}: {others[0].behind:.2f} ahead of {others[0].method} "
            f"(95% interval {others[0].behind_low:.2f} to {others[0].behind_high:.2f})."
        ]
    if close:
        said.append(f"From {_listed(close)} it cannot be told apart on {pages}.")
    if unsteady:
        said.append(f"Its lead over {_listed(unsteady)} varies too much from page to page to be proven.")
    if best.pages < _FEW_PAGES:
        said.append(f"{pages} show little: compare {_FEW_PAGES} or more.")
    return [" ".join(said)]


def _listed(standings: Sequence[Standing]) -> str:
    *others, last = (f"{standing.method} ({standing.score:.2f})" for standing in standings)
    return f"{', '.join(others)} and {last}" if others else last
