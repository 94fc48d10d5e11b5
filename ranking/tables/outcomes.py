"""What the cells of an answer's column say about who won. A direction is read, never guessed."""

import re
import shlex
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from imaging.errors import InputError
from ranking.methods.answers import GRADES
from ranking.tables import words
from ranking.tables.columns import Columns, flags, listed
from ranking.tables.judgements import WINNERS, checked_grades, graded_by_name
from ranking.tables.table import FLAGS, Table, is_json, is_number

GRADED, NAMES = "graded", "names"  # in place of codes: a signed score; the winning item's name

_LEFT, _RIGHT = GRADES["left"], GRADES["right"]
_TIES = dict.fromkeys(("tie", "tied", "draw", "equal", "same", "=", "tie_(bothbad)", "no_preference"), 0)
_HALF_FOR_A_TIE = {0, 0.5, 1}
_MOST_CODES = 3

Codes = Sequence[str]


def code(cell: str) -> str:
    """A cell in the form in which codes are compared: 1.0 is 1, and `Model A` is model_a."""
    cell = cell.strip().casefold()
    if re.fullmatch(r"[+-]?\d+([.,]\d+)?(e[+-]\d+)?", cell):
        return f"{float(cell.replace(',', '.')):.15g}"
    return re.sub(r"[\s-]+", "_", cell)


def parse_codes(codes: str | Sequence[object] | None) -> Codes:
    if codes is None:
        return ()
    parts = [code(str(part)) for part in (codes.split(",") if isinstance(codes, str) else codes)]
    if parts not in ([GRADED], [NAMES]) and not 2 <= len(set(parts)) == len(parts) <= _MOST_CODES:
        raise InputError(
            f"--codes takes LEFT,RIGHT or LEFT,RIGHT,TIE, all different, or {GRADED} or {NAMES}."
        )
    return parts


def side_words(left: str, right: str) -> dict[str, int]:
    """The words by which a file with these two headings would name a side."""
    sides = {"left": _LEFT, "right": _RIGHT, "first": _LEFT, "second": _RIGHT}
    sides |= {"arrowleft": _LEFT, "arrowright": _RIGHT}  # keys, as a browser names them
    for pair in words.twins([left, right])[:1]:
        first = _LEFT if pair.first == left else _RIGHT
        sides |= {"first": first, "second": -first, pair.marks[0]: first, pair.marks[1]: -first}
        if pair.marks[0] == "left":
            sides |= {"l": first, "r": -first}
    return sides | {words.squeezed(left): _LEFT, words.squeezed(right): _RIGHT}


def side_asked(heading: str, sides: Mapping[str, int]) -> int | None:
    """The side that a heading such as is_A_selected asks about."""
    for mark, side in sides.items():
        if any(words.means(words.WINS, before + after) for before, after in words.without(mark, heading)):
            return side
    return None


def grades(columns: Columns, table: Table, codes: Codes) -> np.ndarray:
    """Each row's grade, positive when the left item is better."""
    if len(codes) > 1:
        meanings = dict(zip(codes, (_LEFT, _RIGHT, 0), strict=False))
        return _decoded(columns, table, "winner" if "winner" in table else "score", meanings)
    if "winner" not in table:
        return _graded(columns, table, is_sure=bool(codes))
    named = _named(columns, table, by_name=list(codes) == [NAMES])
    return checked_grades(table, "winner", named) if "score" in table else named


def _decoded(columns: Columns, table: Table, column: str, meanings: Mapping[str, int]) -> np.ndarray:
    def read(cell: str) -> int:
        if code(cell) not in meanings:
            raise ValueError(f"is none of the codes {listed(meanings)}")
        return meanings[code(cell)]

    found = np.array(table.convert(column, read), dtype=float)
    used = set(map(code, set(table.columns[column])))
    for grade, role in ((_LEFT, "left"), (_RIGHT, "right")):
        if cells := [cell for cell, meaning in meanings.items() if meaning == grade and cell in used]:
            columns.remarks.append(f"{listed(cells)} means that {table.headings[role]} won.")
    return found


def _graded(columns: Columns, table: Table, is_sure: bool) -> np.ndarray:
    scores, heading = table.numbers("score"), table.headings["score"]
    columns.check_scale(scores, "grades")
    values = set(scores.tolist())
    if not is_sure and min(values) >= 0:
        if len(values) == 2 or values == _HALF_FOR_A_TIE:
            raise _which_way(columns, table, "score", f"{heading} is never negative, so it may be a code.")
        columns.remarks.append(
            f"{heading} is never negative, so left never wins: if it is a code, add --codes."
        )
    # Only beside our own left and right is the sign of a score a known thing.
    has_our_sides = all(
        words.squeezed(table.headings[side]) in (side, f"{side}condition") for side in ("left", "right")
    )
    if not (is_sure or "score" in columns.given or has_our_sides):
        raise _which_way(columns, table, "score", f"Nothing says which way {heading} runs.")
    columns.remarks.append(f"A positive score means that {table.headings['right']} won.")
    return -scores


def _named(columns: Columns, table: Table, by_name: bool) -> np.ndarray:
    heading = table.headings["winner"]
    sides = side_words(columns.roles["left"][0], columns.roles["right"][0])
    cells = set(table.text("winner"))
    used = set(map(code, cells))
    for cell in filter(is_json, cells - {*table.text("left"), *table.text("right")}):
        raise table.error(table.text("winner").index(cell), "winner", "is JSON")
    if side := side_asked(heading, sides):
        meanings = {word: side if flag else -side for word, flag in FLAGS.items()} | _TIES | {"0.5": 0}
        if used <= set(meanings):
            return _decoded(columns, table, "winner", meanings)
    own_words = WINNERS | _TIES
    by_side = own_words | {code(cell): sides[key] for cell in cells if (key := _plain(cell)) in sides}
    # A lone 1 beside condition_1 may as well be a 1 for yes, or for the second of 0 and 1.
    names_sides = used <= set(by_side) and used - set(_TIES) != {"1"}
    try:
        named = graded_by_name(table, "winner", own_words)
    except InputError:
        if names_sides and not by_name:
            return _decoded(columns, table, "winner", by_side)
        if by_name or not _looks_coded(table, used, by_side.__contains__):
            raise
        raise _which_way(
            columns, table, "winner", f"Nothing says what the values of {heading} mean."
        ) from None
    if names_sides and not (by_name or columns.is_ours):
        as_sides = table.convert("winner", lambda cell: by_side[code(cell)])
        if not np.array_equal(named, as_sides):
            raise _which_way(columns, table, "winner", f"{heading} may name the items or the sides.", NAMES)
    return named


def _plain(cell: str) -> str:
    return code(cell) if is_number(cell) else words.squeezed(cell)


def _looks_coded(table: Table, used: set[str], is_side: Callable[[str], bool]) -> bool:
    """Or else it names sides or items, with a slip that is best pointed at."""
    items = set(map(code, {*table.columns["left"], *table.columns["right"]}))
    if all(map(is_number, used)):
        return len(used) <= _MOST_CODES or not used <= items
    return not any(is_side(cell) or cell in items for cell in used - set(_TIES))


def _which_way(columns: Columns, table: Table, column: str, problem: str, *others: str) -> InputError:
    left, right, heading = (table.headings[role] for role in ("left", "right", column))
    values = sorted(set(map(code, set(table.columns[column]))))
    options = [f"--codes {other}  if it names the item that won" for other in others]
    if len(values) <= _MOST_CODES:
        ties = [value for value in values if value in (*_TIES, "0.5", "undecided")]
        if len(values) == _MOST_CODES and not ties:
            ties = ["0"] if "0" in values else values[-1:]
        one, other = [*(value for value in values if value not in ties[:1]), "OTHER", "OTHER"][:2]
        for first, second in ((one, other), (other, one)):
            given = shlex.quote(",".join([first, second, *ties[:1]]))
            tie = f", and {ties[0]} is a tie" if ties else ""
            options.append(f"--codes {given}  if {first} means that {left} won{tie}")
    if all(map(is_number, values)):
        options.append(f"--codes {GRADED}  if it is a grade, with 0 a tie, that is positive when {right} won")
        if len(values) > _MOST_CODES:
            options.append(
                f"--codes {GRADED} {flags(left=right, right=left)}  if it is positive when {left} won"
            )
    fallback = f"--codes LEFT,RIGHT,TIE  with the values that mean {left}, {right} and a tie"
    return columns.doubt(f"{problem} {heading} holds {listed(values, 10)}.", *options or [fallback])
