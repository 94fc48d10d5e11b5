"""Ratings from a table with a row a rating, or with a row an item and a column a rater."""

from collections import defaultdict

import numpy as np

from ranking.tables import roles, words
from ranking.tables.columns import Columns, flags, listed
from ranking.tables.grids import grid_columns, numbered_columns, on_one_scale, read_grid, stem
from ranking.tables.rows import Judgements, settled
from ranking.tables.scale_checks import lists_each_grade_once
from ranking.tables.surveys import find_survey
from ranking.tables.table import JSON_ADVICE, MISSING_ADVICE, Table, is_json, is_missing, is_number

ROLES = ("observer", "group", "item", "score", "count")

_PSYCHOPY_ANSWER = ".response"  # after the name of each slider
_MEDIA_TRIALS = ("image", "audio", "video", "canvas")  # how the names of jsPsych's plugins begin


def read_ratings(columns: Columns, origin: str | None, ignore_case: bool) -> Judgements:
    judgements = _read(columns, origin, ignore_case)
    columns.check_scale(judgements.values, "ratings", judgements.counts)
    return judgements


def _read(columns: Columns, origin: str | None, ignore_case: bool) -> Judgements:
    survey = find_survey(columns)
    _take_scores(columns, survey.questions if survey else [])
    columns.clear_missing(columns.roles["score"])
    if len(columns.roles["score"]) > 1:
        return read_grid(columns, origin, ignore_case, survey)
    (score,) = columns.roles["score"]
    _leave_out_other_trials(columns, score)
    columns.leave_out("without a rating", list(map(is_missing, columns.table.columns[score])))
    roles.take_item(columns)
    columns.leave_out_unnamed("item")
    roles.take_observer(columns)
    roles.take_group(columns, "item")
    roles.take_count(columns)
    judgements = settled(columns, ["item"], origin, ignore_case)
    ratings = judgements.table.numbers("score", MISSING_ADVICE)
    _refuse_unnamed_counts(columns, judgements.table, ratings)
    return judgements.of(judgements.table, ratings)


def _refuse_unnamed_counts(columns: Columns, table: Table, ratings: np.ndarray) -> None:
    """Read as single ratings, the rows of a table of counts would make all items equal."""
    if "count" in columns.given or "count" in table:
        return
    items = list(zip(*(table.columns[role] for role in ("group", "item") if role in table), strict=True))
    if not lists_each_grade_once(items, ratings):
        return
    raters = [] if "observer" in columns.given else columns.roles.get("observer", [])
    for heading in (*raters, *columns.free()):
        is_whole = all(map(str.isdecimal, columns.values(heading))) and columns.is_numeric(heading)
        # The numbers of raters would be the same few for every item.
        differs = columns.count(heading) > len(table) / len(set(items))
        is_other = columns.is_counter(heading) or words.means(words.MEASURE, heading)
        if is_whole and differs and not is_other:
            raise columns.doubt(
                f"No item has the same rating twice, so {heading} may count how many gave each.",
                flags(count=heading),
                f"{flags(count='')}  if each row is one rating",
            )


def _take_scores(columns: Columns, questions: list[str]) -> None:
    """One column, or those of a grid."""
    if columns.roles.get("score") or (columns.is_ours and columns.take("score", columns.own("score"))):
        return
    _refuse_pairs(columns)
    if questions:
        columns.roles["score"] = on_one_scale(columns, questions, [], are_items=True)
        return
    family = numbered_columns(columns)
    if family and words.means(words.RATER, stem(family[0])):
        columns.roles["score"] = family
        return
    others = [
        one for one in columns.free(words.OTHER_SCORE) if columns.is_numeric(one) or _is_jspsych(columns)
    ]
    others = [heading for heading in others if not words.means(words.SUMMARY, heading)]
    plain = columns.free(words.SCORE)
    if any(heading.endswith(_PSYCHOPY_ANSWER) for heading in plain):
        plain += [one for one in others if one.endswith(_PSYCHOPY_ANSWER) and one not in plain]
    for found in (columns.own("score"), plain, others):
        found = [heading for heading in found if columns.is_numeric(heading)] or found
        if len(found) > 1:
            raise columns.doubt(
                f"{listed(found)} could each be the rating.",
                *(flags(score=heading) for heading in found),
                f"{flags(score=found)}  if each is a rater's",
            )
        if found:
            columns.roles["score"] = found
            return
    for heading in columns.free(words.ANNOTATION):
        if any(map(is_json, columns.values(heading))):
            raise columns.doubt(f"No column is plainly the rating. {heading} holds JSON, {JSON_ADVICE}.")
    columns.roles["score"] = grid_columns(columns, family)


def _refuse_pairs(columns: Columns) -> None:
    has_sides = any(pair.marks == ("left", "right") for pair in words.twins(columns.free()))
    if "item" not in columns.given and (
        has_sides or (columns.free(words.WINNER) and columns.free(words.LOSER))
    ):
        raise columns.doubt(
            "These look like pairs. `scale` takes pairwise answers, and `aggregate` ratings.",
            f"{flags(item='NAME', score='NAME')}  if they are ratings",
        )


def _is_jspsych(columns: Columns) -> bool:
    return "trial_type" in columns.table and "trial_index" in columns.table


def _leave_out_other_trials(columns: Columns, score: str) -> None:
    """jsPsych logs every screen in the same columns, and a button under instructions is a number too."""
    if columns.is_ours or not _is_jspsych(columns):
        return
    kinds, answers = columns.table.columns["trial_type"], defaultdict(set)
    for kind, cell in set(zip(kinds, columns.table.columns[score], strict=True)):
        if is_number(cell):
            answers[kind].add(cell)
    varied = [kind for kind in answers if len(answers[kind]) > 1]
    if rated := [kind for kind in varied if kind.startswith(_MEDIA_TRIALS)] or varied:
        columns.leave_out(
            f"of trials other than {listed(sorted(rated))}", [kind not in rated for kind in kinds]
        )
