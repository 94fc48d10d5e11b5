"""A table of metrics: a row an item, and a column a metric."""

import math
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from imaging.errors import InputError
from ranking.statistics.agreement import PEOPLE, Metric
from ranking.tables import words
from ranking.tables.all_columns import read_whole
from ranking.tables.columns import Columns, listed, weigher
from ranking.tables.reading import heading_key
from ranking.tables.table import Table, is_missing

Key = tuple[str, str]  # group and item

_NEEDED = (("item", "condition"),)
_INFINITE = re.compile(r"([+\-−]?)(?:inf|infinity|∞)", re.IGNORECASE)  # the PSNR of a perfect copy
_EXAMPLES = 3  # names in a message


@dataclass(frozen=True)
class Metrics:
    file: str
    names: list[str]
    rows: dict[Key, list[float]]  # turned so that higher is better, with NaN where there is no value
    account: str  # how the file was read, in one line

    def for_items(
        self, keys: Collection[Key], say: Callable[[str], None], ignore_case: bool = False
    ) -> dict[str, Metric]:
        """Each metric's values for the items that people judged."""
        has_groups = all(any(group for group, _ in side) for side in (keys, self.rows))

        def plain(key: Key) -> Key:
            group, item = (name.casefold() if ignore_case else name for name in key)
            return group * has_groups, item

        rows: dict[Key, list[float]] = {}
        for key, values in self.rows.items():
            if not np.array_equal(rows.setdefault(plain(key), values), values, equal_nan=True):
                cause = "in case" if ignore_case and has_groups else "by group, and the answers have none"
                raise InputError(f"{self.file}: the rows of {key[1]} differ only {cause}.")
        if not (found := {key: rows[plain(key)] for key in keys if plain(key) in rows}):
            raise InputError(
                f"{self.file}: none of its items was judged. It has {_examples(self.rows)}; "
                f"the answers have {_examples(keys)}. Spell the names alike."
            )
        if absent := [key for key in keys if key not in found]:
            say(f"{self.file} has no row for {_examples(absent)}. Answers about those are left out.")
        metrics: dict[str, Metric] = {}
        for place, name in enumerate(self.names):
            metrics[name] = {key: row[place] for key, row in found.items() if not math.isnan(row[place])}
            if empty := [key for key in found if key not in metrics[name]]:
                say(f"{name} has no value for {_examples(empty)}. Answers about those are left out of it.")
        return metrics


def _examples(keys: Collection[Key]) -> str:
    return listed((f"{item} in {group}" if group else item for group, item in sorted(keys)), _EXAMPLES)


def read_metrics(
    source: Any,
    lower_is_better: str | Sequence[str] = (),
    encoding: str | None = None,
    sheet: str | None = None,
) -> Metrics:
    """`source` is a path, a stream or a table in memory. Every other column of numbers is a metric."""
    try:
        columns = Columns(read_whole(source, weigher(_NEEDED, {}), encoding, sheet), _NEEDED, {})
    except InputError as error:
        raise type(error)(str(error).replace("with --sheet", "with --metrics-sheet")) from None
    _take(columns, "item", ("condition", "item"), words.ITEM)
    _take(columns, "group", ("scene", "group"), words.GROUP)
    if not columns.roles["item"]:
        raise columns.doubt("No column names the items. Give that column the heading item or condition.")
    if not (names := [heading for heading in columns.free() if _is_metric(columns, heading)]):
        raise columns.doubt("No column holds the numbers of a metric.")
    if PEOPLE in names:
        raise columns.doubt(f"A metric cannot be called {PEOPLE}, as that row gives people's own agreement.")
    turned = _turned(
        columns, names, [lower_is_better] if isinstance(lower_is_better, str) else lower_is_better
    )

    table, (item,) = columns.table, columns.roles["item"]
    groups = table.text(columns.roles["group"][0]) if columns.roles["group"] else [""] * len(table)
    values = np.column_stack([_numbers(table, name) * (-1 if name in turned else 1) for name in names])
    rows: dict[Key, list[float]] = {}
    for row, key in enumerate(zip(groups, table.text(item), strict=True)):
        if not np.array_equal(rows.setdefault(key, values[row].tolist()), values[row], equal_nan=True):
            advice = f" in {key[0]}" if key[0] else ". If those are of other scenes, add a column named scene"
            raise table.error(row, item, f"has other values on an earlier {table.unit}{advice}")
    return Metrics(table.name, names, rows, _account(columns, names, turned))


def _take(columns: Columns, role: str, headings: Sequence[str], pattern: re.Pattern[str]) -> None:
    """Our own headings come first. A column of measurements never names things, whatever it is called."""
    own = [one for name in headings for one in columns.free() if heading_key(one) == name]
    others = [one for one in columns.free(pattern) if not any("." in cell for cell in _numeric(columns, one))]
    if len(found := own[:1] or columns.distinct(others)) > 1:
        raise columns.doubt(
            f"{listed(found)} could each be the {role}. Rename the right one to {headings[0]}."
        )
    columns.roles[role] = found


def _numeric(columns: Columns, heading: str) -> set[str]:
    return {cell.replace(",", ".") for cell in columns.values(heading) if columns.is_numeric(heading)}


def _is_metric(columns: Columns, heading: str) -> bool:
    cells = columns.values(heading)
    if words.means(words.ROW_NUMBER, heading) or heading_key(heading) in ("item", "group"):
        return False
    return columns.is_numeric(heading) or any(map(_INFINITE.fullmatch, cells))


def _turned(columns: Columns, names: list[str], given: Sequence[str]) -> list[str]:
    by_key = {heading_key(name): name for name in names}
    for name in given:
        if heading_key(name) not in by_key:
            raise InputError(
                f"{columns.table.name}: --lower-is-better names {name}, but there is no such metric. "
                f"The metrics are {listed(names)}."
            )
    return [name if name in names else by_key[heading_key(name)] for name in given]


def _numbers(table: Table, heading: str) -> np.ndarray:
    cells = table.columns[heading]
    infinite = [_INFINITE.fullmatch(cell) for cell in cells]
    values = np.array(
        [np.nan if not one else -np.inf if one[1] in ("-", "−") else np.inf for one in infinite]
    )
    finite = [not (one or is_missing(cell)) for one, cell in zip(infinite, cells, strict=True)]
    values[finite] = table.where(finite).numbers(heading)
    return values


def _account(columns: Columns, names: list[str], turned: list[str]) -> str:
    roles = "; ".join(f"{role} = {found[0]}" for role, found in columns.roles.items() if found)
    sentences = [f"Metrics read as: {roles}."]
    for direction, these in (("Higher", [name for name in names if name not in turned]), ("Lower", turned)):
        if these:
            sentences.append(f"{direction} is better for {listed(these)}.")
    if passed := [heading for heading in columns.free() if heading not in names]:
        sentences.append(f"Passed over: {listed(passed)}.")
    return " ".join(sentences).replace("\n", " ")
