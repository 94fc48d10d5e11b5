"""Results over all the groups of a table of answers: one pooled scale, and how well metrics agree."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ranking.statistics import groups
from ranking.statistics.agreement import agreement
from ranking.statistics.conditions import pool
from ranking.statistics.scale import fit_scale
from ranking.tables import pairs
from ranking.tables.columns import Columns, listed
from ranking.tables.judgements import PAIR_COLUMNS
from ranking.tables.metrics import Metrics
from ranking.tables.results import FIELDS, Answers, Reading, Results, Say, best_first, read_answers

TABLES = ("items", "pairs", "scenes")

_PAIR_FIELDS = ("better", "worse", "difference", "low", "high", "p", "p_corrected", "differs")
_SCENE_FIELDS = ("scene", "deviation", "reversed_pairs", "answers", "order")
_MOST_COUNTED = 1_000_000  # answers in counted rows, which `agreement` needs one by one
_EXPORTED = {"left": "left_condition", "right": "right_condition"}

Codes = str | Sequence[object] | None


def pool_table(
    source: Any, method: str, codes: Codes, reference: str | None, reading: Reading, say: Say
) -> dict[str, Results]:
    """Each of `TABLES`. The groups are the scenes, and the items the conditions."""
    columns = reading.open(source, PAIR_COLUMNS, pairs.ROLES)
    _take_conditions(columns)
    answers = _of_one_origin(read_answers(columns, method, codes, reading, say), say)
    if method == "robust":
        answers = _careful(answers, say)
    shown = [answers.names[item] for item in np.unique(answers.sides)]
    if reference is not None:
        spellings = {name.casefold(): name for name in shown if reading.ignore_case}
        reference = spellings.get(str(reference).casefold(), str(reference))
        if reference not in shown:
            raise columns.doubt(f"The reference, {reference}, is not among the items: {listed(shown)}.")
    if np.ptp(answers.group) and len(np.unique(answers.items)) == len(shown):
        raise columns.doubt(
            "No item is in two groups, so there is nothing to pool. --pool needs a condition to have the "
            "same name in every scene."
        )
    pooled = pool(answers.observers, *answers.named(), answers.grades, reference, answers.counts)
    for note in pooled["notes"]:
        say(note)

    rows = [{**row, "group": "", "item": row["condition"]} for row in pooled["conditions"]]
    fields = [*FIELDS, "tied_with", *["part"] * (pooled["conditions"][-1]["part"] > 1)]
    scenes = [{**scene, "order": "; ".join(scene["scores"])} for scene in pooled["scenes"]]
    return {
        "items": best_first(fields, rows, {""} if answers.simulated else set()),
        "pairs": _results(_PAIR_FIELDS, pooled["pairs"], answers),
        "scenes": _results(_SCENE_FIELDS, scenes, answers),
    }


def agree_table(source: Any, metrics: Metrics, codes: Codes, reading: Reading, say: Say) -> Results:
    columns = reading.open(source, PAIR_COLUMNS, pairs.ROLES)
    # The metrics of an export may be those of its conditions, or of its single images.
    measured = {item for _, item in metrics.rows}
    if not any(measured & columns.values(heading) for heading in columns.table.columns.keys() & _EXPORTED):
        _take_conditions(columns)
    answers = _of_one_origin(read_answers(columns, "plain", codes, reading, say), say)
    if (total := answers.counts.sum()) > max(_MOST_COUNTED, len(answers.counts)):
        raise columns.doubt(f"The counts add up to {total:,}, and `agree` takes at most {_MOST_COUNTED:,}.")
    answers = answers.where(np.repeat(np.arange(len(answers.counts)), answers.counts))
    say(metrics.account)
    scenes, left, right = answers.named()
    keys = {key for side in (left, right) for key in zip(scenes, side, strict=True)}
    values = metrics.for_items(keys, say, reading.ignore_case)
    if answers.observers is not None and not np.ptp(answers.observers):
        say("There is only one rater, so nothing can be concluded about other people, and people is empty.")
    if not np.ptp(answers.group):
        say("There is only one group, so the intervals hold for its items only.")
    rows = agreement(answers.observers, scenes, left, right, answers.grades, values)
    return _results(list(rows[0]), rows, answers)


def _take_conditions(columns: Columns) -> None:
    """An export names the images under left and right, and their conditions beside them."""
    if columns.given & {"left", "right", "loser"} or not all(map(columns.own, _EXPORTED.values())):
        return
    if not (columns.is_ours and any(columns.table.columns[columns.own("left_condition")[0]])):
        return
    for role, heading in _EXPORTED.items():
        columns.take(role, columns.own(heading))
    columns.take("group", columns.own("scene"))
    if columns.own("purpose"):
        unnamed = [not cell for cell in columns.table.columns[columns.roles["left"][0]]]
        columns.leave_out("on the ruler", unnamed)


def _of_one_origin(answers: Answers, say: Say) -> Answers:
    """People and simulated volunteers never mix, and here all groups give one result."""
    simulated = np.array([name in answers.simulated for name in answers.group_names])[answers.group]
    if simulated.all() or not simulated.any():
        return answers
    say("The simulated groups are left out, since others have people's answers.")
    return answers.where(~simulated)._replace(simulated=set())


def _careful(answers: Answers, say: Say) -> Answers:
    """Without the observers who are taken for random or reversed, judged on each scene's own scale."""
    left, right = groups.renumber(answers.items)[1]
    doubted = fit_scale(
        answers.observer, left, right, answers.grades, robust=True, resamples=0, counts=answers.counts
    ).doubted
    if doubted.all():
        say("No observer can be told from a random one, so none is left out.")
        return answers
    if count := len(np.unique(answers.observer[doubted])):
        say(f"Observers left out as random or reversed: {count}.")
    return answers.where(~doubted)


def _results(fields: Sequence[str], rows: Sequence[Mapping[str, Any]], answers: Answers) -> Results:
    origin = {"origin": "simulated"} if answers.simulated else {}
    return Results([*fields, *origin], [{field: row[field] for field in fields} | origin for row in rows])
