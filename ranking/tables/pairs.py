"""Pairwise answers from a table in any of the usual shapes."""

from dataclasses import replace
from itertools import compress

import numpy as np

from ranking.methods.answers import GRADES
from ranking.tables import outcomes, words
from ranking.tables.columns import Columns, flags, listed
from ranking.tables.outcomes import GRADED, Codes
from ranking.tables.roles import take_count, take_group, take_observer
from ranking.tables.rows import Judgements, counts, settled
from ranking.tables.table import FLAGS, Table, is_missing

ROLES = ("observer", "group", "left", "right", "winner", "loser", "score", "count", *words.TALLIES)

_WON = GRADES["left"]
_TALLY_GRADES = dict(zip(words.TALLIES, (_WON, -_WON, 0), strict=True))


def read_pairs(columns: Columns, codes: Codes, origin: str | None, ignore_case: bool) -> Judgements:
    has_loser = _take_winner_and_loser(columns)
    sides = ("winner", "loser") if has_loser else ("left", "right")
    if not has_loser:
        _take_sides(columns)
        _take_outcome(columns, codes)
    if codes and (has_loser or columns.roles.get("left_wins")):
        raise columns.doubt("--codes is for a column of codes, and this file names or counts its winners.")
    if not has_loser:
        columns.clear_missing(one for role in ("winner", "score") for one in columns.roles.get(role, []))
    _leave_out_unanswered(columns, codes)
    columns.leave_out_unnamed(*sides)
    take_observer(columns)
    take_group(columns, *sides)
    if not columns.roles.get("left_wins"):  # beside tallies, a count is their sum
        take_count(columns)

    judgements = settled(columns, sides, origin, ignore_case)
    table = judgements.table
    itself = [one == other for one, other in zip(*map(table.text, sides), strict=True)]
    table = judgements.leave_out("comparing an item with itself", itself)
    if has_loser:
        grades = _WON * ~table.flags("ties", False)
        table = replace(
            table, columns={**table.columns, "left": table.columns["winner"], "right": table.columns["loser"]}
        )
    elif "left_wins" in table:
        tallies = [role for role in words.TALLIES if role in table]
        times = np.concatenate([_tally(table, role) for role in tallies])
        rows = np.tile(np.arange(len(table)), len(tallies))
        return judgements.of(
            table, np.repeat([_TALLY_GRADES[role] for role in tallies], len(table)), rows, times
        )
    else:
        grades = outcomes.grades(columns, table, codes)
    return judgements.of(table, grades)


def _tally(table: Table, role: str) -> np.ndarray:
    """Counts, or a yes and a no that count as 1 and 0."""
    cells = [cell or "0" for cell in table.columns[role]]
    cells = [str(int(FLAGS[key])) if (key := cell.strip().casefold()) in FLAGS else cell for cell in cells]
    return counts(replace(table, columns={role: cells}), role)


def _take_winner_and_loser(columns: Columns) -> bool:
    if columns.roles.get("loser"):
        columns.take("winner", columns.own("winner"), columns.free(words.WINNER))
    elif not (columns.is_ours or columns.given & {"left", "right", "loser"}):
        losers = columns.free(words.LOSER)
        winners = columns.roles.get("winner") or columns.free(words.WINNER)
        if losers and winners and not _are_tallies(columns, winners[0], losers[0]):
            # Beside chosen and not_chosen, a tool may write person_chosen and person_not_chosen.
            columns.take("winner", _barest(winners))
            columns.take("loser", _barest(losers))
    if has_loser := bool(columns.roles.get("loser")):
        if not columns.roles.get("winner"):
            raise columns.doubt("No column names the winner.", flags(winner="NAME"))
        columns.take("ties", columns.free(words.TIES))
    return has_loser


def _barest(headings: list[str]) -> list[str]:
    shortest = words.squeezed(min(headings, key=lambda heading: len(words.squeezed(heading))))
    keys = {heading: words.squeezed(heading) for heading in headings}
    return [heading for heading, key in keys.items() if key == shortest or shortest not in key]


def _are_tallies(columns: Columns, won: str, lost: str) -> bool:
    """Numbers under Won and Lost are items, unless other columns name the items and these are not they."""
    if not (columns.is_numeric(won) and columns.is_numeric(lost)):
        return False
    if pairs := _side_candidates(columns):
        return not any(
            columns.values(won) <= columns.values(p.first) | columns.values(p.second) for p in pairs
        )
    return any(columns.count(heading) == len(columns.table) for heading in columns.free(words.ITEM))


def _side_candidates(columns: Columns) -> list[words.Twins]:
    """The likeliest first: a bare left and right, then image_a and image_b, then any other twins."""
    others = (words.WINS, words.SCORE, words.RATER, words.MEASURE)
    pairs = words.twins(columns.free())
    if bare := [pair for pair in pairs if not pair.stem]:
        return bare[:1]
    items = [
        pair for pair in pairs if words.means(words.ITEM, pair.stem) or words.means(words.NAMING, pair.stem)
    ]
    if not items:
        return [pair for pair in pairs if not any(words.means(other, pair.stem) for other in others)]
    treatments = [pair for pair in pairs if words.means(words.TREATMENT, pair.stem)]
    return items + [pair for pair in treatments if columns.varies(pair.first, [items[0].first])]


def _take_sides(columns: Columns) -> None:
    columns.take("left", columns.own("left"))
    columns.take("right", columns.own("right"))
    if not columns.roles.keys() & {"left", "right"}:
        by_first = {pair.first: pair for pair in _side_candidates(columns)}
        firsts = columns.distinct(list(by_first))
        seconds = [by_first[first].second for first in firsts]
        if len(firsts) > 1:
            raise columns.doubt(
                f"An item may be spread over {listed(firsts)}.",
                f"{flags(left=firsts, right=seconds)}  if they name it together",
                *(flags(left=first, right=second) for first, second in zip(firsts, seconds, strict=True)),
            )
        columns.roles |= {"left": firsts, "right": seconds}
    if not (columns.roles.get("left") and columns.roles.get("right")):
        raise columns.doubt(
            "No two columns name the items that were compared. "
            "`scale` takes pairwise answers, and `aggregate` ratings.",
            flags(left="NAME", right="NAME", winner="NAME"),
            flags(winner="NAME", loser="NAME"),
        )


def _take_outcome(columns: Columns, codes: Codes) -> None:
    roles = columns.roles
    is_graded = list(codes) == [GRADED]
    if not any(roles.get(role) for role in ("winner", "score", *words.TALLIES)):
        _find_outcome(columns, is_graded, with_score=not codes)
    if is_graded and roles.get("winner") and not roles.get("score"):
        roles["score"] = roles.pop("winner")
    if bool(roles.get("left_wins")) != bool(roles.get("right_wins")):
        raise columns.doubt("Wins are counted for one side only.", flags(left_wins="NAME", right_wins="NAME"))
    if roles.get("left_wins"):
        columns.take("ties", columns.free(words.TIES))
    elif not (roles.get("winner") or roles.get("score")):
        raise columns.doubt(
            "The header has no column winner or score, and no other that says who won.",
            f"{flags(winner='NAME')}  for a side, a code or the item that won",
            f"{flags(score='NAME')}  for a grade that is positive when {'+'.join(roles['right'])} won",
            f"{flags(left_wins='NAME', right_wins='NAME')}  for counts of wins",
        )


def _find_outcome(columns: Columns, is_graded: bool, with_score: bool) -> None:
    if is_graded and columns.take("score", columns.own("score")):
        return
    if columns.take("winner", columns.own("winner"), columns.own("choice")):
        if with_score and columns.is_ours:
            columns.take("score", columns.own("score"))
        return
    if columns.is_ours and columns.take("score", columns.own("score")):
        return
    sides = outcomes.side_words(columns.roles["left"][0], columns.roles["right"][0])
    asked = {heading: outcomes.side_asked(heading, sides) for heading in columns.free()}
    for_left, for_right = ([heading for heading in asked if asked[heading] == side] for side in (_WON, -_WON))
    if for_left and for_right:
        columns.take("left_wins", for_left)
        columns.take("right_wins", for_right)
        return
    answers = (for_left + for_right, columns.free(words.WINNER), columns.free(words.OUTCOME))
    # A program also logs the key that left its instructions, in rows that have no pair.
    has_pair = [bool(cell.strip()) for cell in columns.table.columns[columns.roles["left"][0]]]
    cells = columns.table.columns
    answers_to_pairs = ([one for one in tier if any(compress(cells[one], has_pair))] for tier in answers)
    if not columns.take("winner", *answers_to_pairs) and not columns.take("score", columns.own("score")):
        columns.take("winner", columns.free(words.SCORE))  # whose direction will be asked for


def _leave_out_unanswered(columns: Columns, codes: Codes) -> None:
    table, roles = columns.table, columns.roles
    if roles.get("loser"):
        return
    answers = [
        table.columns[one] for role in ("winner", "score", *words.TALLIES) for one in roles.get(role, [])
    ]
    items = {cell for side in ("left", "right") for cell in table.columns[roles[side][0]] if cell.strip()}
    # An item may be called None, and a tie may be coded as NA.
    missing = {
        c for cells in answers for c in set(cells) - items if is_missing(c) and outcomes.code(c) not in codes
    }
    if roles.get("left_wins") and "" in missing:
        missing.remove("")
        columns.remarks.append("An empty count is 0.")
    unanswered = [any(cell in missing for cell in cells) for cells in zip(*answers, strict=True)]
    columns.leave_out("without an answer", unanswered)
