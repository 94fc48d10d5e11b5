"""From a table whose columns are settled to the judgements that count."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from imaging.errors import InputError
from ranking.spreadsheet import guard
from ranking.tables.columns import MERGED_ADVICE, Columns, flags, listed
from ranking.tables.judgements import counted
from ranking.tables.table import Table, is_missing

MOST_JUDGEMENTS = 10_000_000  # in counted rows: three times what the largest file holds
_MOST_REPEATED = 100_000  # judgements; beyond these, counted rows keep their counts and are not repeated
_MOST_SPELLINGS = 10  # in a message


@dataclass
class Judgements:
    table: Table  # a column a role
    left_out: Counter[str]  # rows, by reason
    simulated: set[str]  # the groups whose rows are simulated
    notes: list[str] = field(default_factory=list)
    rows: np.ndarray = field(default_factory=lambda: np.zeros(0, int))  # for each judgement, its row
    values: np.ndarray = field(default_factory=lambda: np.zeros(0))  # and its grade or rating
    counts: np.ndarray | None = None  # and how many times it was given, if any was more than once

    def leave_out(self, reason: str, rows: Sequence[bool]) -> Table:
        self.table = self.table.without(rows, reason, self.left_out)
        return self.table

    def of(
        self,
        table: Table,
        values: np.ndarray,
        rows: np.ndarray | None = None,
        times: np.ndarray | None = None,
    ) -> "Judgements":
        """With each value as many times as it was given: once, unless the table has a count."""
        rows = np.arange(len(table)) if rows is None else rows
        if "count" in table:
            times = counts(table, "count")[rows] * (1 if times is None else times)
        if times is not None:
            if not 0 < times.sum() <= MOST_JUDGEMENTS:
                raise InputError(
                    f"{table.name}: the counts add up to {times.sum():,.0f}, and must be from 1 to "
                    f"{MOST_JUDGEMENTS:,}."
                )
            rows, values, times = rows[times > 0], values[times > 0], times[times > 0].astype(int)
        found = replace(self, table=table, rows=rows, values=values.astype(float), counts=times)
        return found.repeated() if times is not None and times.sum() <= _MOST_REPEATED else found

    def repeated(self) -> "Judgements":
        """With no counts, but each judgement as many times as it was given."""
        if self.counts is None:
            return self
        rows, values = (np.repeat(array, self.counts) for array in (self.rows, self.values))
        return replace(self, rows=rows, values=values, counts=None)


def counts(table: Table, role: str) -> np.ndarray:
    numbers = table.numbers(role)
    for row in np.flatnonzero((numbers < 0) | (numbers % 1 != 0))[:1]:
        advice = f". If the column counts nothing, add {flags(count='')}" if role == "count" else ""
        raise table.error(row, role, f"is not a whole number of times{advice}")
    return numbers


def settled(columns: Columns, item_roles: Sequence[str], origin: str | None, ignore_case: bool) -> Judgements:
    """The rows that count, with one spelling of each name if `ignore_case`."""
    columns.take_marks()
    table, notes = columns.by_role(), []
    for roles in (["group"], ["observer"], item_roles):
        present = [role for role in roles if role in table]
        names = {name for role in present for name in table.text(role, blank=True)}
        if alike := _spellings({name.casefold(): name for name in sorted(names)}.values(), _looks):
            notes.append(
                f"Names that look alike are kept apart: {alike}. If they are one, spell them as one."
            )
        if not ignore_case and (cased := _spellings(names, str.casefold)):
            notes.append(
                f"Names that differ only in case are kept apart: {cased}. --ignore-case merges them."
            )
        elif ignore_case:
            table = _respelt(table, present)
    rows = counted(table, origin)
    _check_groups(columns, rows.table)
    judgements = Judgements(rows.table, columns.left_out + Counter(rows.left_out), rows.simulated, notes)
    if "count" in table:
        judgements.leave_out("without a count", list(map(is_missing, rows.table.columns["count"])))
    return judgements


def _check_groups(columns: Columns, counted: Table) -> None:
    """Rows that lack their group would be pooled as one more."""
    kept = set(counted.lines)
    for heading in columns.roles.get("group", []):
        cells = zip(columns.table.lines, columns.table.columns[heading], strict=True)
        empty = [row for row, (line, cell) in enumerate(cells) if not cell and line in kept]
        # A later part of a joined name may be empty, unless it begins as merged cells do.
        if 0 < len(empty) < len(kept) and (heading == columns.roles["group"][0] or empty[0] == 1):
            others = f", and neither do {len(empty) - 1:,} more" * (len(empty) > 1)
            advice = f"{MERGED_ADVICE}. {flags(group='')} pools all the groups"
            raise columns.table.error(empty[0], heading, f"names no group{others}. {advice}")


def _spellings(names: Iterable[str], key: Callable[[str], str]) -> str:
    """The names that share a key, for a message."""
    spellings = defaultdict(list)
    for name in sorted(names):
        spellings[key(name)].append(name)
    return listed((" and ".join(same) for same in spellings.values() if len(same) > 1), _MOST_SPELLINGS)


def _looks(name: str) -> str:
    """Without what the eye passes over: the kind of space, the width of a letter, a last full stop."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def _respelt(table: Table, roles: Sequence[str]) -> Table:
    """Each name in its commonest spelling."""
    uses = Counter(name for role in roles for name in table.text(role, blank=True))
    usual = {name.casefold(): name for name in sorted(uses, key=lambda name: (uses[name], name))}
    if "left" in roles and "winner" in table:
        roles = [*roles, "winner"]  # it may name an item
    respelt = {
        role: [guard(usual.get(name.casefold(), name)) for name in table.text(role, blank=True)]
        for role in roles
    }
    return replace(table, columns=table.columns | respelt)
