"""Finding the columns of the rater, the item, the group and the count."""

import re

from ranking.tables import words
from ranking.tables.columns import Columns, flags, listed

_SHORTEST_RUN = 5  # counts may well be 1 to 5, each once


def take_item(columns: Columns) -> None:
    if "item" not in columns.given and not columns.take(
        "item", columns.own("item") if columns.is_ours else []
    ):
        found = columns.distinct(columns.free(words.ITEM) or columns.free(words.TASK))
        if len(found) > 1 and (raters := columns.roles.get("observer") or columns.free(words.RATER)):
            # A condition that each person keeps throughout describes the person.
            found = [heading for heading in found if columns.varies(heading, raters)] or found
        if found:
            found += [one for one in columns.free(words.TREATMENT) if columns.varies(one, found)]
        if len(found) > 1:
            raise columns.doubt(
                f"{listed(found)} could each be the item, or part of it.",
                *(flags(item=heading) for heading in found),
                f"{flags(item=found)}  if they name it together",
                f"{flags(item=found[-1], group=found[:-1])}  for a list of items in each group",
            )
        columns.roles["item"] = found
    if not columns.roles.get("item"):
        names = [heading for heading in columns.free() if not columns.is_numeric(heading)]
        names = [heading for heading in names if not words.means(words.RATER, heading)]
        raise columns.doubt(
            "No column names the item.", *(flags(item=name) for name in names[:5] or ["NAME"])
        )


def take_observer(columns: Columns) -> None:
    columns.take("observer", [one for one in columns.own("observer") if any(columns.table.columns[one])])
    columns.take("observer", columns.free(words.RATER))
    for pattern in (*words.SITTINGS, words.NAME):
        columns.take("observer", [heading for heading in columns.free(pattern) if columns.count(heading) > 1])


def take_count(columns: Columns) -> None:
    sure = [
        one for one in columns.free(words.COUNT) if columns.is_numeric(one) and not columns.is_counter(one)
    ]
    columns.take(
        "count", sure, [one for one in columns.free(words.MAYBE_COUNT) if _counts_rows(columns, one)]
    )


def _counts_rows(columns: Columns, heading: str) -> bool:
    """An `n` may number each rater's trials, `times` be seconds, and a `frequency` describe the item."""
    values = columns.values(heading)
    if not values or not all(re.fullmatch(r"\d{1,9}(\.0+)?", value) for value in values):
        return False
    numbers = [float(value) for value in values]
    is_run = max(numbers) - min(numbers) + 1 == len(numbers) > _SHORTEST_RUN
    if is_run and columns.count(heading, *columns.roles.get("observer", [])) == len(columns.table):
        return False
    item = columns.roles.get("item")
    is_of_item = item and columns.count(*item) < len(columns.table) and not columns.varies(heading, item)
    return columns.count(heading) == 1 or not is_of_item


def take_group(columns: Columns, *item_roles: str) -> None:
    """Several columns make a group together, as a study and its criterion do."""
    if columns.take("group", columns.own("group")) or "group" in columns.given:
        return
    sides = [columns.roles[role] for role in item_roles]
    found = [
        heading
        for heading in columns.free()
        if any(words.means(pattern, heading) for pattern in (words.GROUP, words.TRIAL))
        and _is_group(columns, heading, sides)
    ]
    for heading in sorted(found, key=lambda one: not columns.is_numeric(one)):
        if len(found) > 1 and not columns.varies(heading, [other for other in found if other != heading]):
            found.remove(heading)
    columns.roles["group"] = found


def _is_group(columns: Columns, heading: str, sides: list[list[str]]) -> bool:
    if not 1 < columns.count(heading) < len(columns.table) or columns.is_counter(heading):
        return False
    if columns.is_ours and not any(columns.varies(heading, side) for side in sides):
        return False  # the items are apart already
    is_trial = words.means(words.TRIAL, heading)
    if not (is_trial or words.means(words.TASK, heading)):
        return True
    if is_trial and columns.is_ours and columns.is_numeric(heading):
        return False
    names = [zip(*(columns.table.columns[part] for part in side), strict=True) for side in sides]
    questions = list(map(frozenset, zip(*names, strict=True)))
    if len(set(zip(columns.table.columns[heading], questions, strict=True))) == columns.count(heading):
        # Each value is one question. It is a group only if that tells items of one name apart.
        return (
            len(sides) == 1
            and len(set(questions)) < columns.count(heading)
            and not columns.is_numeric(heading)
        )
    return not is_trial or columns.count(heading, *columns.roles.get("observer", [])) < len(columns.table)
