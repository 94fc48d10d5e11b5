"""The roles of a table's columns as they are settled, and the messages that say so or ask for more."""

import re
import shlex
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from imaging.errors import InputError
from ranking.tables import words
from ranking.tables.all_columns import SURE, Weigh
from ranking.tables.judgements import MARK_COLUMNS
from ranking.tables.reading import MissingColumnsError, Needed, heading_key
from ranking.tables.scale_checks import off_the_scale
from ranking.tables.table import FLAGS, Table, is_missing, is_number

_MOST_LISTED = 40  # columns in a message
_COUNTER_STEPS, _COUNTER_SHARE = 5, 0.6  # a column that so often rises by one only numbers the rows
_NO_CODE = "none"  # for --missing: every number is an answer
# Where this share of the rows of a table this narrow lacks only its item, the cells were merged.
_MERGED_SHARE, _MERGED_WIDTH = 1 / 3, 8
MERGED_ADVICE = "If the cells were merged, fill them in, or give the xlsx file itself"
_NUMERIC_ROLES = {
    "count": (words.COUNT, words.MAYBE_COUNT, words.WEIGHT),
    "score": (words.SCORE, words.OTHER_SCORE),
}


def flags(**roles: str | Sequence[str]) -> str:
    """The options that give these roles, ready for a shell."""
    names = {role: name if isinstance(name, str) else "+".join(name) for role, name in roles.items()}
    return " ".join(f"--column {shlex.quote(f'{role}={name}')}" for role, name in names.items())


def listed(names: Iterable[str], most: int = _MOST_LISTED) -> str:
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def _spelling(cell: str) -> str:
    """99, 99.0 and 99,00 are one code."""
    return re.sub(r"^(-?\d+)[.,]0*$", r"\1", cell.strip().casefold().replace("−", "-"))


def _has_all(headings: Iterable[str], needed: Needed) -> bool:
    keys = set(map(heading_key, headings))
    return all(not keys.isdisjoint([names] if isinstance(names, str) else names) for names in needed)


def _parts(name: str, headings: Sequence[str]) -> list[str | None]:
    """The headings that a user's NAME stands for. One of them may have a plus sign of its own."""
    by_key = {heading_key(heading): heading for heading in reversed(headings)}

    def find(part: str) -> str | None:
        return part if part in headings else by_key.get(heading_key(part))

    return [find(name)] if find(name) else [find(part) for part in name.split("+")]


def weigher(own: Needed, given: Mapping[str, str]) -> Weigh:
    def weigh(cells: list[str]) -> int:
        named = [part for name in given.values() if name for part in _parts(name, cells)]
        is_sure = (named and all(named)) or _has_all(cells, own)
        return SURE if is_sure else words.understood(cells) + 2 * sum(map(bool, named))

    return weigh


class Columns:
    """A table, the rows that have been left out of it, and the roles that its columns have so far."""

    def __init__(
        self, table: Table, own: Needed, given: Mapping[str, str], missing: Iterable[str] = ()
    ) -> None:
        self.table = table
        self.missing = set(map(_spelling, missing))  # the user's codes for no answer
        self.is_ours = _has_all(
            table.columns, own
        )  # with Glyphrank's own headings, which others never unsettle
        self.roles: dict[str, list[str]] = {}
        self.remarks: list[str] = []
        self.left_out: Counter[str] = Counter()
        for role, name in given.items():
            parts = _parts(name, list(table.columns)) if name else []
            if not all(parts):
                raise self.doubt(f"There is no column {name}, which is given for {role}.")
            self.roles[role] = list(filter(None, parts))
        self.given = set(given)
        self._declined = {role for role, name in given.items() if not name}

    def doubt(self, problem: str, *options: str) -> InputError:
        """The error that says what is not settled, and what to add."""
        advice = "".join(f"\n  {option}" for option in options)
        return MissingColumnsError(
            f"{self.table.name}: {problem}\nIts columns are {listed(self.table.columns)}."
            + (f"\nAdd {'one of these' if len(options) > 1 else 'this'}:{advice}" if options else "")
        )

    def free(self, pattern: re.Pattern[str] | None = None) -> list[str]:
        """The columns that have no role and are not empty, and whose headings have this meaning."""
        taken = {heading for headings in self.roles.values() for heading in headings}
        return [
            heading
            for heading, cells in self.table.columns.items()
            if heading not in taken and (not pattern or words.means(pattern, heading)) and any(cells)
        ]

    def own(self, name: str) -> list[str]:
        """The column that has Glyphrank's own heading, if it has no role yet."""
        taken = {heading for headings in self.roles.values() for heading in headings}
        found = [
            one
            for one in self.table.columns
            if heading_key(re.sub(r" \(column \d+\)$", "", one)) == heading_key(name)
        ]
        if len(found) > 1 and taken.isdisjoint(found):
            role = name if name in words.ROLES else "ROLE"
            raise self.doubt(f"There are two columns named {name}.", *(flags(**{role: one}) for one in found))
        return [heading for heading in found[:1] if heading not in taken]

    def take(self, role: str, *tiers: Sequence[str]) -> list[str]:
        """Give the role to the first tier that has a column, unless the user has given it."""
        if role not in self.roles and (found := next(filter(None, tiers), None)):
            distinct = self.distinct(found)
            if len(distinct) > 1:
                raise self.doubt(
                    f"{listed(distinct)} could each be the {role}.",
                    *(flags(**{role: one}) for one in distinct),
                )
            self.roles[role] = distinct
        return self.roles.get(role, [])

    def distinct(self, headings: Sequence[str]) -> list[str]:
        """Without those that only repeat another, or never change. Names come before numbers."""
        if len(headings) < 2:
            return list(headings)
        kept: list[str] = []
        for heading in sorted([one for one in headings if self.count(one) > 1], key=self.is_numeric):
            if not any(self.same(heading, other) for other in kept):
                kept.append(heading)
        return kept or [headings[0]]

    def count(self, *headings: str) -> int:
        """How many different values the columns have together."""
        return len(set(zip(*(self.table.columns[heading] for heading in headings), strict=True))) or 1

    def same(self, one: str, other: str) -> bool:
        """Whether two columns are two names for one thing."""
        return self.count(one) == self.count(one, other) == self.count(other)

    def varies(self, heading: str, within: Sequence[str]) -> bool:
        return self.count(heading, *within) > self.count(*within)

    def values(self, heading: str) -> set[str]:
        return {cell.strip() for cell in set(self.table.columns[heading]) if not is_missing(cell)}

    def is_numeric(self, heading: str) -> bool:
        """Mostly, so that a slip of the pen is pointed at and does not hide its column."""
        cells = Counter(self.table.columns[heading])
        filled = {
            cell: count for cell, count in cells.items() if not (is_missing(cell) or self._is_code(cell))
        }
        return 2 * sum(count for cell, count in filled.items() if is_number(cell)) > sum(filled.values())

    def _is_code(self, cell: str) -> bool:
        return bool(self.missing) and _spelling(cell) in self.missing

    def clear_missing(self, headings: Iterable[str]) -> None:
        """Only in columns of answers: a rater or an item may well be number 99."""
        for heading in headings if self.missing else ():
            cells = self.table.columns[heading]
            codes = set(filter(self._is_code, set(cells)))
            cells[:] = ["NA" if cell in codes else cell for cell in cells]

    def check_scale(self, numbers: np.ndarray, what: str, counts: np.ndarray | None = None) -> None:
        """Refuse what looks like a code for no answer. An export has none."""
        if _NO_CODE in self.missing or (self.is_ours and "excluded" in self.roles):
            return
        if strays := off_the_scale(numbers, counts):
            rest, codes = numbers[~np.isin(numbers, strays)], [f"{value:.15g}" for value in strays]
            raise self.doubt(
                f"The {what} run from {rest.min():g} to {rest.max():g}, apart from {listed(codes)}, which "
                "may stand for no answer.",
                f"{' '.join(f'--missing {code}' for code in codes)}  to leave those out",
                f"--missing {_NO_CODE}  if they are {what} too",
            )

    def is_counter(self, heading: str) -> bool:
        cells = [cell.strip() for cell in self.table.columns[heading]]
        steps = sum(
            one.isdecimal() and len(one) < 10 and other == str(int(one) + 1) for one, other in pairwise(cells)
        )
        return steps >= max(_COUNTER_STEPS, _COUNTER_SHARE * len(cells))

    def leave_out(self, reason: str, rows: Sequence[bool]) -> None:
        self.table = self.table.without(rows, reason, self.left_out)

    def leave_out_unnamed(self, *roles: str) -> None:
        """The rows in which an experiment's program logs its other screens."""
        for role in roles:
            parts = zip(*(self.table.columns[heading] for heading in self.roles[role]), strict=True)
            unnamed = [not "".join(cells).strip() for cells in parts]
            if self._were_merged(self.roles[role], unnamed):
                problem = f"names no item, and neither do {sum(unnamed) - 1:,} more. {MERGED_ADVICE}"
                raise self.table.error(unnamed.index(True), self.roles[role][0], problem)
            self.leave_out("without an item", unnamed)

    def _were_merged(self, headings: list[str], unnamed: list[bool]) -> bool:
        """Saved as CSV, a merged cell keeps its value in the first of its rows only."""
        others = [self.table.columns[heading] for heading in self.table.columns if heading not in headings]
        is_common = sum(unnamed) >= max(2, _MERGED_SHARE * len(unnamed))
        if unnamed[0] or not is_common or len(others) >= _MERGED_WIDTH:
            return False
        return all(all(cells) for cells in others if cells[0])

    def take_marks(self) -> None:
        """The columns by which an export marks rows. Another program's `finished` may be a time."""
        for mark in MARK_COLUMNS:
            for heading in self.own(mark):
                is_flag = all(cell.casefold() in FLAGS for cell in self.values(heading))
                if self.is_ours or is_flag or mark in ("purpose", "origin"):
                    self.roles[mark] = [heading]

    def by_role(self) -> Table:
        """The table with a column for each role."""
        table, roles = self.table, {role: headings for role, headings in self.roles.items() if headings}

        def joined(role: str, headings: list[str]) -> list[str]:
            if len(headings) == 1:
                return table.columns[headings[0]]
            parts = zip(*(table.text(heading, blank=True) for heading in headings), strict=True)
            return list(map(("-" if role == "group" else "_").join, parts))

        return replace(
            table,
            columns={role: joined(role, headings) for role, headings in roles.items()},
            places={role: table.places[headings[0]] for role, headings in roles.items()},
            headings={role: "+".join(headings) for role, headings in roles.items()},
        )

    def account(self) -> str:
        """How the file was read, in one line."""
        roles = [
            f"{role} = {'+'.join(headings) if len(headings) < 5 else f'{headings[0]} to {headings[-1]}'}"
            for role in words.ROLES
            if (headings := self.roles.get(role))
        ]
        if marks := [mark for mark in MARK_COLUMNS if mark in self.roles]:
            roles.append(f"rows are marked by {listed(marks)}")
        free = self.free()
        taken = {heading for headings in self.roles.values() for heading in headings}
        passed = [
            heading
            for heading in self.table.columns
            if heading not in taken and (heading in free or not re.fullmatch(r"column \d+", heading))
        ]
        sentences = [f"Read as: {'; '.join(roles)}.", *self.remarks]
        if passed:
            sentences.append(f"Passed over: {listed(passed, len(passed))}.")
        return " ".join([*sentences, *filter(None, map(self._warning, free))]).replace("\n", " ")

    def _warning(self, heading: str) -> str | None:
        """For a column that is passed over, though it looks as if it mattered."""
        if self.count(heading) == 1 or self.is_counter(heading):
            return None
        if self.is_numeric(heading):
            for role, kinds in _NUMERIC_ROLES.items():
                if role not in self._declined and any(words.means(kind, heading) for kind in kinds):
                    return f"{heading} could be the {role}: {flags(**{role: heading})}."
        if self.count(heading) == len(self.table):
            return None
        if words.means(words.MAY_MATTER, heading):
            return f"{heading} may matter, but every row counts alike."
        patterns = (words.GROUP, words.MAYBE_GROUP, words.TRIAL, words.ITEM, words.TREATMENT)
        group = self.roles.get("group", [])
        if "group" in self._declined or not any(words.means(pattern, heading) for pattern in patterns):
            return None
        items = self.roles.get("item") or self.roles.get("left") or self.roles.get("winner") or []
        if not self.varies(heading, [*group, *items]):
            return None
        return f"The values of {heading} are pooled; {flags(group=[*group, heading])} keeps them apart."
