"""One scale of conditions over many scenes, with intervals and tests that allow for other people and scenes.

The results are plain dicts and lists, which can be stored as JSON.
"""

from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

from imaging.errors import InputError
from ranking.statistics import groups
from ranking.statistics.multiple_tests import LEVEL, corrected
from ranking.statistics.scene_model import SceneFit, fit_scenes
from ranking.statistics.scene_variance import contrast_variance

# Time and memory grow with the scenes times the square of the conditions.
MOST_CONDITIONS = 200
MOST_SCENE_PAIRS = 10_000_000

_FEW = 4  # with fewer scenes or raters, their variance is little more than a guess
_LEAST_SCENE_VARIANCE = 1.0  # JOD², for a scene's own scale: its answers show even if scenes seem alike
_DECIMALS = 9  # beyond these lies only rounding error
_MOST_NAMED = 8  # conditions in a sentence


class Condition(TypedDict):
    condition: str
    score: float  # JOD
    low: float  # the 95% interval
    high: float
    tied_with: str | None  # those that it is not shown to differ from, joined by "; "
    part: int  # from 1. No answer links two parts, so scores compare only within one
    scenes: int
    answers: int


class Spread(TypedDict):
    """The fields of `scene_variance.Variance`, for one pair."""

    scenes: float
    people: float
    answers: float
    scene_freedom: float
    people_freedom: float


class Pair(TypedDict):
    better: str
    worse: str
    difference: float
    low: float  # the 95% interval of this pair alone
    high: float
    p: float
    p_corrected: float
    differs: bool
    variance: Spread


class Scene(TypedDict):
    scene: str
    scores: dict[str, float]  # its own scale, best first
    deviation: float  # the root mean square of its distances from the overall scores
    reversed_pairs: int  # those that it orders the other way
    answers: int


class Pooled(TypedDict):
    conditions: list[Condition]  # best first, part by part
    pairs: list[Pair]
    scenes: list[Scene]  # the most unlike the average first
    reference: str | None
    raters: int
    answers: int
    notes: list[str]  # what cannot be concluded


def pool(
    observers: ArrayLike | None,
    scenes: ArrayLike,
    left: ArrayLike,
    right: ArrayLike,
    grades: ArrayLike,
    reference: str | None = None,
    counts: ArrayLike | None = None,
) -> Pooled:
    """Scale the conditions that `left` and `right` name. A grade is positive when left is better.

    Scores have mean 0, or are differences from `reference`. The order of the answers does not matter.
    Without `observers`, each answer is another person's. With `counts`, each stands for that many.
    """
    grade = np.asarray(grades, dtype=float)
    if not len(grade):
        notes = ["There are no answers yet."]
        return Pooled(conditions=[], pairs=[], scenes=[], reference=None, raters=0, answers=0, notes=notes)
    observer = groups.renumber(np.zeros(len(grade)) if observers is None else np.asarray(observers))[1]
    times = np.ones(len(grade), int) if counts is None else np.asarray(counts)
    raters = int(times.sum()) if observers is None else int(observer.max()) + 1
    scene_names, scene = groups.named(scenes)
    names, (first, second) = groups.named([left, right])
    _check(first, second, len(names), len(scene_names))
    grade = np.where(first < second, grade, -grade)
    answers = np.array([observer, scene, np.minimum(first, second), np.maximum(first, second), times])
    order = np.lexsort([grade, *answers[[4, 3, 2, 0, 1]]])
    answers, grade = answers[:, order], grade[order]

    scale = _Scale(names, scene_names, names.index(reference) if reference in names else None)
    part = groups.components(first, second, len(names))
    for rows in groups.split(part[answers[2]]):
        scale.add_part(answers[:, rows], grade[rows])
        if observer.max() and not np.ptp(answers[0, rows]):
            judged = _listed([names[one] for one in np.unique(answers[2:4, rows])])
            scale.notes.append(f"One rater compared {judged}: other people may see them otherwise.")
    conditions, pairs = scale.tested(part)
    return Pooled(
        conditions=conditions,
        pairs=pairs,
        scenes=scale.scenes(part, np.bincount(scene, times)),
        reference=reference if reference in names else None,
        raters=raters,
        answers=int(times.sum()),
        notes=_notes(conditions, raters, len(scene_names), reference) + scale.notes,
    )


def _check(first: np.ndarray, second: np.ndarray, conditions: int, scenes: int) -> None:
    if (first == second).any():
        raise InputError("A condition cannot be compared with itself.")
    if conditions > MOST_CONDITIONS:
        raise InputError(f"At most {MOST_CONDITIONS} conditions can be pooled, and there are {conditions:,}.")
    if scenes > (most := MOST_SCENE_PAIRS // conditions**2):
        raise InputError(
            f"With {conditions} conditions at most {most:,} scenes can be pooled, and there are {scenes:,}."
        )


class _Scale:
    """Collects the fits of the parts, by the numbers of the whole study."""

    def __init__(self, names: list[str], scene_names: list[str], reference: int | None) -> None:
        self.names, self.scene_names, self.reference = names, scene_names, reference
        self.score, self.margin = np.zeros((2, len(names)))
        self.shown = np.zeros((len(scene_names), len(names)), int)  # answers
        self.values = np.zeros(self.shown.shape)
        self.p = np.ones((len(names), len(names)))
        self.pairs: dict[tuple[int, int], tuple[float, Spread]] = {}
        self.notes: list[str] = []

    def add_part(self, answers: np.ndarray, grades: np.ndarray) -> None:
        """The rows of `answers` are the observer, the scene, the two conditions and the count."""
        observer, counts = groups.renumber(answers[0])[1], answers[4]
        scenes, scene = groups.renumber(answers[1])
        members, (left, right) = groups.renumber(answers[2:4])
        fit, size = fit_scenes(scene, left, right, grades, counts), len(members)
        each, (first, second) = np.eye(size), np.triu_indices(size, 1)
        origin = members == self.reference if self.reference in members else np.full(size, 1 / size)
        # The same contrasts whatever the reference, so that it changes no test.
        contrasts = np.vstack([each - 1 / size, each[first] - each[second]])
        variance = contrast_variance(fit, observer, scene, left, right, counts, contrasts)
        error, freedom = np.sqrt(variance.total), variance.freedom
        margins = error * stdtrit(freedom, 1 - LEVEL / 2)
        p = 2 * stdtr(freedom, -abs(contrasts @ fit.score) / error)

        self.score[members] = (fit.score - origin @ fit.score).round(_DECIMALS) + 0.0  # never -0
        self.margin[members] = 0 if self.reference in members else margins[:size]
        for row, (one, other) in enumerate(zip(members[first], members[second], strict=True), size):
            self.p[one, other] = self.p[other, one] = p[row]
            spread = Spread(
                scenes=float(variance.scenes[row]),
                people=float(variance.people[row]),
                answers=float(variance.answers[row]),
                scene_freedom=float(variance.scene_freedom[row]),
                people_freedom=float(variance.people_freedom[row]),
            )
            self.pairs[one, other] = self.pairs[other, one] = float(margins[row]), spread
            if self.reference in (one, other):
                self.margin[one + other - self.reference] = margins[row]
        np.add.at(self.shown, (answers[1], answers[2:4]), [counts, counts])
        self.values[np.ix_(scenes, members)] = self.score[members] + _scene_effects(fit)
        self._note_limits(fit, members, np.where(grades > 0, [left, right], [right, left]), grades)

    def _note_limits(self, fit: SceneFit, members: np.ndarray, ends: np.ndarray, grades: np.ndarray) -> None:
        names, size = [self.names[member] for member in members], len(members)
        if not fit.scene_freedom and len(self.scene_names) > 1:
            self.notes.append(
                f"No comparison among {_listed(names)} was made in two scenes, so their intervals and "
                "tests hold for these scenes only."
            )
        shown = np.bincount(ends.ravel(), minlength=size)
        for end, verb in zip(ends[:, grades != 0], ("won", "lost"), strict=True):
            if always := [names[one] for one in np.flatnonzero(np.bincount(end, minlength=size) == shown)]:
                self.notes.append(
                    f"{_listed(always)} {verb} every comparison. Unanimous answers show the direction of "
                    "a gap but not its size, which may be larger than the interval says."
                )

    def tested(self, part: np.ndarray) -> tuple[list[Condition], list[Pair]]:
        names, score, adjusted = self.names, self.score.tolist(), corrected(self.p)
        order = np.lexsort([-self.score, part]).tolist()
        conditions, pairs = [], []
        for place, one in enumerate(order):
            tied = [names[other] for other in order if other != one and adjusted[one, other] > LEVEL]
            conditions.append(
                Condition(
                    condition=names[one],
                    score=score[one],
                    low=score[one] - float(self.margin[one]),
                    high=score[one] + float(self.margin[one]),
                    tied_with="; ".join(tied) or None,
                    part=int(part[one]) + 1,
                    scenes=int(np.count_nonzero(self.shown[:, one])),
                    answers=int(self.shown[:, one].sum()),
                )
            )
            for other in (other for other in order[place + 1 :] if part[other] == part[one]):
                gap, (margin, spread) = score[one] - score[other], self.pairs[one, other]
                pairs.append(
                    Pair(
                        better=names[one],
                        worse=names[other],
                        difference=gap,
                        low=gap - margin,
                        high=gap + margin,
                        p=float(self.p[one, other]),
                        p_corrected=float(adjusted[one, other]),
                        differs=bool(adjusted[one, other] <= LEVEL),
                        variance=spread,
                    )
                )
        return conditions, pairs

    def scenes(self, part: np.ndarray, answers: np.ndarray) -> list[Scene]:
        scenes = []
        for number, name in enumerate(self.scene_names):
            shown = np.flatnonzero(self.shown[number])
            own, overall = self.values[number, shown].round(_DECIMALS) + 0.0, self.score[shown]
            against = (own[:, None] > own) & (overall[:, None] < overall) & (part[shown, None] == part[shown])
            scenes.append(
                Scene(
                    scene=name,
                    scores={
                        self.names[shown[one]]: float(own[one]) for one in np.argsort(-own, kind="stable")
                    },
                    deviation=round(float(np.sqrt(np.mean((own - overall) ** 2))), _DECIMALS),
                    reversed_pairs=int(against.sum()),
                    answers=int(answers[number]),
                )
            )
        return sorted(scenes, key=lambda scene: -scene["deviation"])


def _scene_effects(fit: SceneFit) -> np.ndarray:
    """Each scene's distance from the scores, shrunk towards 0 where it has few answers."""
    linear, each = fit.linear, np.eye(len(fit.score))
    pull = (each + linear.scene_variance * linear.information) @ fit.scene_residual[..., None]
    prior = each / max(linear.scene_variance, _LEAST_SCENE_VARIANCE)
    return np.linalg.solve(linear.information + prior, pull)[..., 0]


def _listed(names: list[str]) -> str:
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1} others"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _notes(conditions: list[Condition], raters: int, scenes: int, reference: str | None) -> list[str]:
    notes = []
    for count, one, others in ((scenes, "scene", "scenes"), (raters, "rater", "people")):
        if count == 1:
            notes.append(
                f"There is only one {one}, so nothing can be concluded about other {others}: the intervals "
                f"and tests hold for this {one} only."
            )
        elif count < _FEW:
            notes.append(
                f"With only {count} {one}s, how much {others} differ is poorly known, so the intervals and "
                "tests are rough."
            )
    if scenes > 1 and (lone := [row["condition"] for row in conditions if row["scenes"] == 1]):
        notes.append(f"Judged in one scene only, so the results may not hold for others: {_listed(lone)}.")
    if (parts := conditions[-1]["part"]) > 1:
        notes.append(
            f"The conditions fall into {parts} parts with no comparison between them. Scores compare only "
            "within a part, and conditions of different parts are listed as tied."
        )
    if reference is not None and all(row["condition"] != reference for row in conditions):
        notes.append(f"The reference, {reference}, has no answers, so the scores have mean 0 instead.")
    elif reference is not None and parts > 1:
        notes.append(f"Parts that do not hold the reference, {reference}, have mean 0 instead.")
    return notes
