"""Files of pairwise answers and of ratings, an export's among them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from imaging.errors import InputError
from ranking.methods.answers import GRADES
from ranking.tables.table import Table

PAIR_COLUMNS = ("observer", "left", "right", ("winner", "score", "choice"))
RATING_COLUMNS = ("observer", "item", "score")
MARK_COLUMNS = ("purpose", "undone", "finished", "excluded", "origin")
OPTIONAL_COLUMNS = ("group", *MARK_COLUMNS)
WINNERS = {**GRADES, "tie": 0, "draw": 0, "equal": 0}

_OUTSIDE_THE_SCALE = ("practice", "check", "repeat")


def numbered(names: Sequence) -> tuple[list, np.ndarray]:
    """The distinct names in sorted order, and each row's place among them."""
    distinct = sorted(set(names))
    place = {name: number for number, name in enumerate(distinct)}
    return distinct, np.array([place[name] for name in names], dtype=np.intp)


def _among(table: Table, column: str, words: Sequence[str]) -> np.ndarray:
    if column not in table:
        return np.zeros(len(table), bool)
    return np.array(table.convert(column, lambda cell: cell.casefold() in words))


@dataclass(frozen=True)
class Counted:
    """The rows that count."""

    table: Table
    left_out: dict[str, int]  # rows, by the first reason that applies
    simulated: set[str]  # the groups whose rows are simulated


def counted(table: Table, origin: str | None = None) -> Counted:
    """Leave out what an export marks, as the site does.

    People and simulated volunteers never mix: unless `origin` chooses, a group takes the people's rows
    if it has any.
    """
    marks = {
        "practice or checks": _among(table, "purpose", _OUTSIDE_THE_SCALE),
        "against the ruler": _among(table, "purpose", ["ruler"]),
        "undone": table.flags("undone", False),
        "unfinished": ~table.flags("finished", True),
        "excluded": table.flags("excluded", False),
    }
    keep = ~np.any(list(marks.values()), axis=0)
    names, group = numbered(table.text("group", blank=True))
    simulated = _among(table, "origin", ["simulated"])
    has_people = np.bincount(group[keep & ~simulated], minlength=len(names)) > 0
    wanted = np.full(len(names), origin == "simulated") if origin else ~has_people
    marks |= {"simulated": simulated & ~wanted[group], "human": ~simulated & wanted[group]}

    keep, left_out = np.ones(len(table), bool), {}
    for reason, marked in marks.items():
        if count := int((keep & marked).sum()):
            left_out[reason] = count
        keep &= ~marked
    if not keep.any():
        raise InputError(f"{table.name}: no row counts. They are all {' or '.join(left_out)}.")
    groups = {names[number] for number in np.unique(group[keep & simulated])}
    return Counted(table.where(keep.tolist()) if left_out else table, left_out, groups)


def grades_of(table: Table) -> np.ndarray:
    """Each answer's grade, positive when the left item is better. A file's `score` runs the other way."""
    left, right = table.text("left"), table.text("right")
    for row, (first, second) in enumerate(zip(left, right, strict=True)):
        if first == second:
            raise table.error(row, "right", "is compared with itself")
    column = next((column for column in ("winner", "choice") if column in table), None)
    if column is None:
        return -table.numbers("score")
    named = graded_by_name(table, column, WINNERS)
    return checked_grades(table, column, named) if "score" in table else named


def checked_grades(table: Table, column: str, named: np.ndarray) -> np.ndarray:
    """The grades of a table that has both a score and a winner, which must agree."""
    grades = -table.numbers("score")
    for row in np.flatnonzero(np.sign(grades) != np.sign(named))[:1]:
        raise table.error(
            row,
            "score",
            f"contradicts the {table.headings.get(column, column)}: a positive score means that right won. "
            "--column score= passes the scores over",
        )
    return grades


def graded_by_name(table: Table, column: str, sides: Mapping[str, int]) -> np.ndarray:
    """A winner is one of the words for a side or a tie, or the name of one of the two items."""
    cells, left, right = map(table.text, (column, "left", "right"))
    words = {cell: sides.get(re.sub(r"[\s-]+", "_", cell.casefold())) for cell in set(cells)}
    grades = []
    for row, cell in enumerate(cells):
        grade = words[cell]
        # An item may be called by a word that only other programs use for a tie.
        if cell in (left[row], right[row]) and (grade is None or cell.casefold() not in WINNERS):
            grade = GRADES["left" if cell == left[row] else "right"]
        if grade is None:
            raise table.error(row, column, "is not left, right, tie or the name of either item")
        grades.append(grade)
    return np.array(grades, dtype=float)
