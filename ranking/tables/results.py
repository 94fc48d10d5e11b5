"""Scales and labels from a table of judgements, for the terminal and for Python alike."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from imaging.errors import InputError
from ranking.statistics import groups
from ranking.statistics.ratings import RULES, aggregate, aggregate_counts
from ranking.statistics.scale import fit_scale
from ranking.tables import pairs, ratings
from ranking.tables.all_columns import read_whole
from ranking.tables.columns import Columns, flags, weigher
from ranking.tables.judgements import PAIR_COLUMNS, RATING_COLUMNS, numbered
from ranking.tables.outcomes import parse_codes
from ranking.tables.reading import Needed
from ranking.tables.rows import Judgements

FIELDS = ("group", "item", "score", "low", "high")
_TIE_DECIMALS = 9  # scores that differ only by rounding are listed by name

Say = Callable[[str], None]


@dataclass(frozen=True)
class Reading:
    """What the user says about a file, where it does not say so itself."""

    columns: Mapping[str, str | Sequence[str] | None] | None = None  # by role
    ignore_case: bool = False
    origin: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    missing: object = None  # a code for no answer, or several

    def open(self, source: Any, own: Needed, roles: Sequence[str]) -> Columns:
        check_choice("origin", self.origin or "human", ("human", "simulated"))
        given = {}
        for role, name in (self.columns or {}).items():
            check_choice("role", role, roles)
            given[role] = "+".join(map(str, name)) if isinstance(name, list | tuple) else str(name or "")
        codes = self.missing
        codes = codes if isinstance(codes, Iterable) and not isinstance(codes, str) else [codes]
        missing = [str(code) for code in codes if code is not None]
        table = read_whole(source, weigher(own, given), self.encoding, self.sheet)
        return Columns(table, own, given, missing)


class Results(NamedTuple):
    fields: list[str]
    rows: list[dict[str, Any]]  # each group's items, best first


class Answers(NamedTuple):
    """Arrays by answer, whose groups and items are places in the lists of names."""

    observer: np.ndarray  # all 0 if no column names them
    group: np.ndarray
    sides: np.ndarray  # the left items, then the right
    grades: np.ndarray
    counts: np.ndarray  # how many times each was given
    has_observers: bool
    group_names: list[str]
    names: list[str]
    simulated: set[str]  # the groups whose answers are simulated

    @property
    def observers(self) -> np.ndarray | None:
        return self.observer if self.has_observers else None

    @property
    def items(self) -> np.ndarray:
        """The sides, with another number for an item in each group."""
        return self.group * len(self.names) + self.sides

    def named(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The names of each answer's group, left item and right item."""
        left, right = np.array(self.names, object)[self.sides]
        return np.array(self.group_names, object)[self.group], left, right

    def where(self, keep: np.ndarray) -> "Answers":
        return self._replace(
            observer=self.observer[keep],
            group=self.group[keep],
            sides=self.sides[:, keep],
            grades=self.grades[keep],
            counts=self.counts[keep],
        )


def read_answers(
    columns: Columns, method: str, codes: str | Sequence[object] | None, reading: Reading, say: Say
) -> Answers:
    check_choice("method", method, ("plain", "robust"))
    found = pairs.read_pairs(columns, parse_codes(codes), reading.origin, reading.ignore_case)
    table, rows = found.table, found.rows
    _account(columns, found, method if method == "robust" else None, say)
    observer = numbered(table.text("observer", blank="observer" not in table))[1]
    group_names, group = numbered(table.text("group", blank=True))
    names, sides = numbered(table.text("left") + table.text("right"))
    arrays = observer[rows], group[rows], sides.reshape(2, -1)[:, rows], found.values
    counts = np.ones(len(rows), int) if found.counts is None else found.counts
    return Answers(*arrays, counts, "observer" in table, group_names, names, found.simulated)


def scale_table(
    source: Any, method: str, codes: str | Sequence[object] | None, reading: Reading, say: Say
) -> Results:
    columns = reading.open(source, PAIR_COLUMNS, pairs.ROLES)
    found = read_answers(columns, method, codes, reading, say)
    if "group" in columns.given and not columns.roles["group"]:
        say(
            "With --column group= all answers are fitted as one group, so the intervals hold for these "
            "scenes only. --pool in its place allows for other scenes too."
        )
    rows: list[dict[str, Any]] = []
    for answers in map(found.where, groups.split(found.group)):
        name = found.group_names[answers.group[0]]
        items, (left, right) = groups.renumber(answers.sides)
        scale = fit_scale(
            answers.observer, left, right, answers.grades, robust=method == "robust", counts=answers.counts
        )
        where = f"Group {name}" if name else "The file"
        if scale.parts > 1:
            say(
                f"{where} is disconnected: its {len(items):,} items fall into {scale.parts:,} parts with "
                "no comparison between them. Scores compare only within a part: see the column part."
            )
        if found.has_observers and not np.ptp(answers.observer):
            say(f"{where} has one observer, so its intervals resample that observer's answers.")
        if doubted := len(np.unique(answers.observer[scale.doubted])):
            say(f"{where}: observers taken for random or reversed: {doubted}.")
        for item, *values, part in zip(items, scale.score, scale.low, scale.high, scale.part, strict=True):
            rows.append(
                dict(zip(FIELDS, (name, found.names[item], *values), strict=True), part=int(part) + 1)
            )
    disconnected = any(row["part"] > 1 for row in rows)
    return best_first([*FIELDS, "part"] if disconnected else FIELDS, rows, found.simulated)


def aggregate_table(source: Any, method: str, reading: Reading, say: Say) -> Results:
    columns = reading.open(source, RATING_COLUMNS, ratings.ROLES)
    found = ratings.read_ratings(columns, reading.origin, reading.ignore_case)
    table = found.table
    _account(columns, found, method if method in ("p913", "robust") else None, say)
    if "observer" in table or method != RULES[0]:
        found = found.repeated()
    names, items = numbered(list(zip(table.text("group", blank=True), table.text("item"), strict=True)))
    rated, items = groups.renumber(items[found.rows])
    observers = (
        numbered(table.text("observer"))[1][found.rows] if "observer" in table else np.arange(len(items))
    )
    if found.counts is None:
        labels = aggregate(observers, items, found.values, method)
    else:
        labels = aggregate_counts(items, found.values, found.counts)

    fields = [*FIELDS, "raters", "removed"]
    figures = (labels.score, labels.low, labels.high, labels.raters.tolist(), labels.removed.tolist())
    rows = [
        dict(zip(fields, (*names[item], *values), strict=True))
        for item, *values in zip(rated, *figures, strict=True)
    ]
    return best_first(fields, rows, found.simulated)


def best_first(fields: Sequence[str], rows: list[dict[str, Any]], simulated: set[str]) -> Results:
    rows.sort(
        key=lambda row: (row["group"], row.get("part", 0), -round(row["score"], _TIE_DECIMALS), row["item"])
    )
    for row in rows:
        row["origin"] = "simulated" if row["group"] in simulated else "human"
        row["group"] = row["group"] or None
        row |= {key: None if math.isnan(row[key]) else float(row[key]) for key in ("score", "low", "high")}
    fields = [*fields, "origin"] if simulated else list(fields)
    return Results(fields, [{field: row.get(field) for field in fields} for row in rows])


def say_left_out(left_out: Mapping[str, int], simulated: set[str], say: Say) -> None:
    if left_out:
        say(f"Rows left out: {', '.join(f'{count:,} {reason}' for reason, count in left_out.items())}.")
    if simulated:
        say("Simulated volunteers stand behind some or all of these scores: see the column origin.")


def _account(columns: Columns, found: Judgements, needs_raters: str | None, say: Say) -> None:
    if "observer" not in found.table:
        if needs_raters:
            raise columns.doubt(
                f"--method {needs_raters} judges raters, and no column names them.", flags(observer="NAME")
            )
        columns.remarks.append("No column names the raters, so each judgement counts as another person's.")
    for line in (columns.account(), *found.notes):
        say(line)
    say_left_out(found.left_out, found.simulated, say)


def check_choice(what: str, choice: str, choices: Sequence[str]) -> None:
    if choice not in choices:
        raise InputError(f"There is no {what} {choice!r}. Choose from {', '.join(choices)}.")
