"""Scales and labels from a table of judgements, for the terminal and for Python alike."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from imaging.errors import InputError
from ranking.statistics import groups
from ranking.statistics.ratings import aggregate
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

    def open(self, source: Any, own: Needed, roles: Sequence[str]) -> Columns:
        _check_choice("origin", self.origin or "human", ("human", "simulated"))
        given = {}
        for role, name in (self.columns or {}).items():
            _check_choice("role", role, roles)
            given[role] = "+".join(map(str, name)) if isinstance(name, list | tuple) else str(name or "")
        return Columns(read_whole(source, weigher(own, given), self.encoding, self.sheet), own, given)


class Results(NamedTuple):
    fields: list[str]
    rows: list[dict[str, Any]]  # each group's items, best first


def scale_table(
    source: Any, method: str, codes: str | Sequence[object] | None, reading: Reading, say: Say
) -> Results:
    _check_choice("method", method, ("plain", "robust"))
    parsed = parse_codes(codes)
    columns = reading.open(source, PAIR_COLUMNS, pairs.ROLES)
    found = pairs.read_pairs(columns, parsed, reading.origin, reading.ignore_case)
    table = found.table
    _account(columns, found, method if method == "robust" else None, say)
    observers = numbered(table.text("observer", blank="observer" not in table))[1][found.rows]
    group_names, group = numbered(table.text("group", blank=True))
    names, sides = numbered(table.text("left") + table.text("right"))
    group, sides = group[found.rows], sides.reshape(2, -1)[:, found.rows]

    rows: list[dict[str, Any]] = []
    for answers in groups.split(group):
        name = group_names[group[answers[0]]]
        items, (left, right) = groups.renumber(sides[:, answers])
        scale = fit_scale(observers[answers], left, right, found.values[answers], robust=method == "robust")
        where = f"Group {name}" if name else "The file"
        if scale.parts > 1:
            say(
                f"{where} is disconnected: its {len(items):,} items fall into {scale.parts:,} parts with "
                "no comparison between them. Scores compare only within a part: see the column part."
            )
        if "observer" in table and not np.ptp(observers[answers]):
            say(f"{where} has one observer, so its intervals resample that observer's answers.")
        if doubted := len(np.unique(observers[answers][scale.doubted])):
            say(f"{where}: observers taken for random or reversed: {doubted}.")
        for item, *values, part in zip(items, scale.score, scale.low, scale.high, scale.part, strict=True):
            rows.append(dict(zip(FIELDS, (name, names[item], *values), strict=True), part=int(part) + 1))
    disconnected = any(row["part"] > 1 for row in rows)
    return best_first([*FIELDS, "part"] if disconnected else FIELDS, rows, found.simulated)


def aggregate_table(source: Any, method: str, reading: Reading, say: Say) -> Results:
    columns = reading.open(source, RATING_COLUMNS, ratings.ROLES)
    found = ratings.read_ratings(columns, reading.origin, reading.ignore_case)
    table = found.table
    _account(columns, found, method if method in ("p913", "robust") else None, say)
    names, items = numbered(list(zip(table.text("group", blank=True), table.text("item"), strict=True)))
    rated, items = groups.renumber(items[found.rows])
    observers = (
        numbered(table.text("observer"))[1][found.rows] if "observer" in table else np.arange(len(items))
    )
    labels = aggregate(observers, items, found.values, method)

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


def _check_choice(what: str, choice: str, choices: Sequence[str]) -> None:
    if choice not in choices:
        raise InputError(f"There is no {what} {choice!r}. Choose from {', '.join(choices)}.")
