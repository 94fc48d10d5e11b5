"""From a table whose columns are settled to the judgements that count."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from imaging.errors import InputError
from ranking.spreadsheet import guard
from ranking.tables.columns import Columns, flags, listed
from ranking.tables.judgements import counted
from ranking.tables.table import Table, is_missing

MOST_JUDGEMENTS = 10_000_000  # once counted rows are repeated: three times what the largest file holds
_MOST_SPELLINGS = 10  # in a message


@dataclass
class Judgements:
    table: Table  # a column a role
    left_out: Counter[str]  # rows, by reason
    simulated: set[str]  # the groups whose rows are simulated
    notes: list[str] = field(default_factory=list)
    rows: np.ndarray = field(default_factory=lambda: np.zeros(0, int))  # for each judgement, its row
    values: np.ndarray = field(default_factory=lambda: np.zeros(0))  # and its grade or rating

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
            rows, values = (np.repeat(array, times.astype(int)) for array in (rows, values))
        return replace(self, table=table, rows=rows, values=values.astype(float))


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
    judgements = Judgements(rows.table, columns.left_out + Counter(rows.left_out), rows.simulated, notes)
    if "count" in table:
        judgements.leave_out("without a count", list(map(is_missing, rows.table.columns["count"])))
    return judgements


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
