"""How many more raters or scenes a study of conditions needs."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from imaging.errors import InputError
from ranking.methods.answers import pair_count
from ranking.models import Study
from ranking.statistics.planning import Assumptions, Plan, plan_ahead, plan_more
from research.conditions import results, scenes

_MOST_SHOWN = 6  # tied pairs on a page: all pairs of four conditions


def plan(study: Study, origin: str, difference: float | None = None, one: str = "", other: str = "") -> Plan:
    """From the answers so far for two named conditions, and else from assumptions about a study like this."""
    names = scenes.conditions_of(study)
    if one or other:
        if one == other or not {one, other} <= set(names):
            raise InputError(f"`one` and `other` must be two of the conditions: {', '.join(names)}.")
        found: Any = results.of(study, origin)
        return plan_more(found, one, other, difference)
    if difference is None:
        raise InputError("Give the difference to find, or two conditions as `one` and `other`.")
    if not (count := study.sets.count()):
        raise InputError(
            "Upload the scenes first: the plan depends on how many scenes and conditions there are."
        )
    conditions = len(names)
    answers = min(study.questions, count * pair_count(conditions))
    return plan_ahead(difference, conditions, count, Assumptions(answers_each=answers))


def for_ties(found: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A plan for each pair that still ties. Where there are many, for the best of the neighbours."""
    tied = [(pair["better"], pair["worse"]) for pair in found["pairs"] if not pair["differs"]]
    if len(tied) > _MOST_SHOWN:
        neighbours = pairwise(row["condition"] for row in found["conditions"])
        tied = [pair for pair in neighbours if pair in tied][:_MOST_SHOWN]
    pooled: Any = found
    return [{"one": one, "other": other, **plan_more(pooled, one, other)} for one, other in tied]
