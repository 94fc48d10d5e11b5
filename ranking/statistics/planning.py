"""How many raters and scenes it takes to separate two conditions."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cache
from math import ceil, isfinite
from typing import Literal, TypedDict

import numpy as np
from scipy.special import stdtrit

from imaging.errors import InputError
from ranking.methods import ordinal
from ranking.statistics.conditions import MOST_CONDITIONS, Pooled
from ranking.statistics.multiple_tests import LEVEL, set_factors
from ranking.statistics.scene_variance import Variance

POWER = 0.8  # the customary aim
MOST_RATERS, MOST_SCENES = 1000, 1000  # a larger study is called out of reach

_LEAST = 4  # raters, and scenes: fewer cannot show how much they differ
_DRAWS = 2000  # simulated outcomes behind a power, which is then good to about 1 point
_RATER_GROWTH = 10  # where more than this many times the raters are needed, scenes are the cheaper way

Power = Callable[[int, int], float]  # of so many raters and scenes


@dataclass(frozen=True)
class Assumptions:
    """What a study is taken to be like before it has answers. The two spreads are guesses."""

    answers_each: int = 48  # that count, in one sitting
    scene_spread: float = 0.8  # JOD
    taste: float = 0.3  # JOD


class Plan(TypedDict):
    advice: Literal["enough", "raters", "scenes", "out_of_reach", "unknown"]
    raters: int | None  # in all
    scenes: int | None
    more_raters: int | None
    more_scenes: int | None
    difference: float | None  # the true difference that is assumed
    power: float | None  # the chance that a study of that size separates the two, if so
    sentence: str
    assumptions: dict[str, float]
    assumed: list[str]  # the same, as sentences


def plan_ahead(
    difference: float,
    conditions: int,
    scenes: int,
    assumptions: Assumptions = Assumptions(),
) -> Plan:
    """The raters that would show a difference of so many JOD, and more scenes if raters cannot."""
    _check_difference(difference)
    if not 2 <= conditions <= MOST_CONDITIONS or scenes < 1 or assumptions.answers_each < 1:
        raise InputError(
            f"A plan needs 2 to {MOST_CONDITIONS} conditions, one scene, and one answer per rater."
        )

    def power(raters: int, scenes: int) -> float:
        return power_ahead(difference, conditions, scenes, raters, assumptions)

    assumed = [
        f"One condition is truly {difference:g} JOD better than the others, which are equal.",
        f"Each rater gives {assumptions.answers_each} five-way answers that count, spread evenly over the "
        "scenes and pairs.",
        f"A condition's value varies from scene to scene with a standard deviation of "
        f"{assumptions.scene_spread:g} JOD, and from rater to rater with one of {assumptions.taste:g} JOD. "
        "Both are guesses until there are answers.",
    ]
    return _plan(power, 0, scenes, difference, asdict(assumptions), assumed)


def power_ahead(
    difference: float,
    conditions: int,
    scenes: int,
    raters: int,
    assumptions: Assumptions = Assumptions(),
) -> float:
    """The chance that the one better condition is separated from a given other."""
    spread, dimensions = assumptions.scene_spread, conditions - 1
    gaps = difference + 2**0.5 * spread * _normals(2)[:100, 0]
    # What one answer tells about its gap. For the usual rater a point is about one JOD.
    information = float(ordinal.information(gaps).mean())
    answers = raters * assumptions.answers_each
    # Where a scene has fewer answers than pairs, its effects are averaged over less evenly.
    sparse = max(0, 1 - 2 * answers / (scenes * conditions * dimensions))
    variance = _variance(
        scenes=2 * spread**2 * (1 / scenes + sparse * dimensions / answers),
        people=2 * assumptions.taste**2 / raters,
        answers=dimensions / (answers * information),
        scene_freedom=max(min(scenes * dimensions, answers) - dimensions, 1),
        people_freedom=max(raters - 1, 1) * dimensions,
    )
    return _power(np.append(difference, np.zeros(dimensions)), variance)


def plan_more(pooled: Pooled, one: str, other: str, difference: float | None = None) -> Plan:
    """What would separate two conditions, if they truly differ by `difference`, or else as measured."""
    pair = next((pair for pair in pooled["pairs"] if {pair["better"], pair["worse"]} == {one, other}), None)
    raters, scenes = pooled["raters"], len(pooled["scenes"])
    if pair is None:
        return _no_plan("unknown", f"No answers link {one} and {other} yet.")
    if min(raters, scenes) < 2:
        return _no_plan("unknown", "It takes at least two scenes and two raters to tell how many are needed.")
    if difference is not None:
        _check_difference(difference)
    elif pair["differs"]:
        return _no_plan("enough", f"{pair['better']} and {pair['worse']} are separated already.")
    gap, now = difference or pair["difference"], pair["variance"]
    rows = {row["condition"]: row for row in pooled["conditions"]}
    worse = rows.pop(pair["worse"])
    del rows[pair["better"]]
    others = [row["score"] - worse["score"] for row in rows.values()]

    def power(all_raters: int, all_scenes: int) -> float:
        variance = _variance(
            scenes=now["scenes"] * scenes / all_scenes,
            people=now["people"] * raters / all_raters,
            answers=now["answers"] * raters / all_raters,
            scene_freedom=now["scene_freedom"] * (all_scenes - 1) / (scenes - 1),
            people_freedom=now["people_freedom"] * (all_raters - 1) / (raters - 1),
        )
        return _power(np.array([gap, 0, *others]), variance)

    each = pooled["answers"] / raters
    assumed = [
        f"{pair['better']} is truly {gap:.2f} JOD better than {pair['worse']}. The answers so far allow "
        f"{pair['low']:.2f} to {pair['high']:.2f}, and half the difference takes about four times the study.",
        f"New raters give {each:.0f} answers that count, and raters and scenes vary as they have so far.",
    ]
    return _plan(power, raters, scenes, gap, {"answers_each": each}, assumed)


def _check_difference(difference: float) -> None:
    if not (isfinite(difference) and 0 < difference <= 10):  # beyond 10 JOD, every answer is the same
        raise InputError("The difference must be above 0 and at most 10 JOD.")


def _variance(**parts: float) -> Variance:
    return Variance(**{name: np.array(value, dtype=float) for name, value in parts.items()})


@cache
def _normals(conditions: int) -> np.ndarray:
    return np.random.default_rng(0).normal(size=(_DRAWS, conditions + 1))


def _power(scores: np.ndarray, variance: Variance) -> float:
    """How often the corrected test separates the first two scores, if every gap has this variance."""
    normals, freedom = _normals(len(scores)), float(variance.freedom)
    # The estimated error over the true one, by Wilson and Hilferty's approximation to chi-squared.
    misjudged = (1 - 2 / (9 * freedom) + normals[:, :1] * (2 / (9 * freedom)) ** 0.5).clip(0.01) ** 1.5
    seen = (scores / np.sqrt(variance.total) + normals[:, 1:] / 2**0.5) / misjudged
    gap = seen[:, :1] - seen[:, 1:2]
    widest = np.maximum(np.maximum(abs(seen - seen[:, :1]), abs(seen - seen[:, 1:2])), gap)
    critical = stdtrit(freedom, 1 - LEVEL / 2 / set_factors(len(scores)))
    return float(((np.sort(widest, axis=1)[:, 1:] >= critical).all(axis=1) & (gap[:, 0] > 0)).mean())


def _least(power: Callable[[int], float], start: int, most: int) -> int | None:
    if start > most or power(most) < POWER:
        return None
    return start + bisect_left(range(start, most), True, key=lambda count: power(count) >= POWER)


def _plan(
    power: Power, raters: int, scenes: int, gap: float, assumptions: dict[str, float], assumed: list[str]
) -> Plan:
    fewest, all_scenes = max(raters, _LEAST), max(scenes, _LEAST)
    most = min(MOST_RATERS, max(raters, 10) * _RATER_GROWTH)
    all_raters = _least(lambda count: power(count, all_scenes), fewest, most)
    if all_raters is None:
        # New scenes need answers too, so raters grow in step: at least one a scene, before any answers.
        def needed(count: int) -> int:
            return max(fewest, min(ceil(count * (raters / scenes or 1)), MOST_RATERS))

        found = _least(lambda count: power(needed(count), count), all_scenes, MOST_SCENES)
        all_scenes = found or MOST_SCENES
        limit = max(MOST_RATERS, fewest) if found is None else needed(found)
        all_raters = _least(lambda count: power(count, all_scenes), fewest, limit)
    details = {"difference": gap, "level": LEVEL, "power": POWER, **assumptions}
    assumed = [*assumed, f"Tests are at the {LEVEL:.0%} level, corrected for the number of pairs."]
    if all_raters is None:
        sentence = (
            f"A difference of {gap:.2f} JOD is too small to show, even with {MOST_RATERS:,} raters and "
            f"{MOST_SCENES:,} scenes."
        )
        plan = _no_plan("out_of_reach", sentence)
        plan.update({"difference": gap, "assumptions": details, "assumed": assumed})
        return plan
    chance = power(all_raters, all_scenes)
    return Plan(
        advice="scenes" if all_scenes > scenes else "raters" if all_raters > raters else "enough",
        raters=all_raters,
        scenes=all_scenes,
        more_raters=all_raters - raters,
        more_scenes=all_scenes - scenes,
        difference=gap,
        power=chance,
        sentence=_sentence(raters, all_raters - raters, all_scenes - scenes, gap, chance),
        assumptions=details,
        assumed=assumed,
    )


def _sentence(raters: int, more_raters: int, more_scenes: int, gap: float, chance: float) -> str:
    counts = ((more_scenes, "more scene"), (more_raters, "more rater" if raters else "rater"))
    more = " and ".join(f"{count:,} {noun}{'s' * (count > 1)}" for count, noun in counts if count)
    outcome = f"the chance of showing a true difference of {gap:.2f} JOD is about {min(chance, 0.99):.0%}."
    if not more:
        return f"The study is large enough: at its size, {outcome}"
    return f"{'More raters alone are unlikely to be enough. ' * bool(more_scenes)}With {more}, {outcome}"


def _no_plan(advice: Literal["enough", "out_of_reach", "unknown"], sentence: str) -> Plan:
    return Plan(
        advice=advice,
        raters=None,
        scenes=None,
        more_raters=None,
        more_scenes=None,
        difference=None,
        power=None,
        sentence=sentence,
        assumptions={},
        assumed=[],
    )
