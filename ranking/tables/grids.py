"""Ratings in a grid: a row an item and a column a rater, or the other way round."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from imaging.errors import InputError
from ranking.tables import roles, scale_checks, words
from ranking.tables.columns import Columns, flags, listed
from ranking.tables.rows import Judgements, settled
from ranking.tables.surveys import Survey, is_timestamp, number_the_people
from ranking.tables.table import MISSING_ADVICE, Table, is_missing

_FEW_ROWS = 3  # without one of these, too few are left to tell a summary


def stem(heading: str) -> str:
    return re.sub(r"\d+", "", words.squeezed(heading))


def numbered_columns(columns: Columns) -> list[str]:
    """The largest family of numeric columns whose headings differ only in a number: user1, user2."""
    families = defaultdict(list)
    for heading in columns.free():
        is_other = words.means(words.SUMMARY, heading) or words.means(words.MEASURE, heading)
        if stem(heading) != words.squeezed(heading) and not is_other and columns.is_numeric(heading):
            families[stem(heading)].append(heading)
    raters = [family for stem, family in families.items() if words.means(words.RATER, stem)]
    largest = sum(raters, []) or max(families.values(), key=len, default=[])  # noqa: RUF017
    return largest if len(largest) > 1 else []


def grid_columns(columns: Columns, family: list[str]) -> list[str]:
    known = (words.SUMMARY, words.MEASURE, words.TREATMENT, words.GROUP, words.TRIAL, words.RATER, words.ITEM)
    numeric = [heading for heading in columns.free() if columns.is_numeric(heading)]
    found = [one for one in numeric if one in family or not any(words.means(kind, one) for kind in known)]
    columns.clear_missing(found)
    found = _without_extremes(columns, found)
    is_long = (columns.free(words.RATER) or columns.roles.get("observer")) and (
        columns.free(words.ITEM) or columns.roles.get("item")
    )
    if len(found) < 2 or is_long:
        raise columns.doubt(
            "No column is plainly the rating. `scale` takes pairwise answers, and `aggregate` ratings.",
            *(flags(score=heading) for heading in (found or numeric)[:5] or ["NAME"]),
        )
    are_items = bool(columns.free(words.RATER) or columns.roles.get("observer"))
    return on_one_scale(columns, found, family, are_items)


def on_one_scale(columns: Columns, headings: list[str], family: Sequence[str], are_items: bool) -> list[str]:
    """Without the columns that sum up the others. What is left must look like ratings on one scale."""
    columns.clear_missing(headings)
    found = _without_summaries(columns, headings, family, are_items)
    if not are_items and scale_checks.are_counts_of_grades(_cells(columns.table, found)):
        raise columns.doubt(
            f"{listed(found)} look like counts or shares of each grade, not like raters. If so, give the "
            "table a row for each item and grade, under the headings item, score and count.",
            f"{flags(score=found)}  if each is a rater's",
        )
    if strays := _off_the_scale(columns, found):
        numbers = _cells(columns.table, found)
        numbers = numbers[~np.isnan(numbers)]
        if len(scale_checks.off_the_scale(numbers)) == 1:  # a rater who mostly gave no answer
            columns.check_scale(numbers, "ratings")
        rest = [heading for heading in found if heading not in strays]
        raise columns.doubt(
            f"The numbers under {listed(strays)} are unlike the others, and may be no ratings.",
            *(flags(score=headings) for headings in (rest, found) if headings),
        )
    return found


def _cells(table: Table, headings: list[str]) -> np.ndarray:
    """Rows by columns, with NaN where a rating is missing."""
    numbers = np.full((len(table), len(headings)), np.nan)
    for place, heading in enumerate(headings):
        filled = [not is_missing(cell) for cell in table.columns[heading]]
        if any(filled):
            column = replace(table, columns={heading: table.columns[heading]}).where(filled)
            numbers[filled, place] = column.numbers(heading, MISSING_ADVICE)
    return numbers


def _without_extremes(columns: Columns, headings: list[str]) -> list[str]:
    """Max may be a rater, so the cells decide."""
    extremes = {
        heading: words.squeezed(heading) for heading in headings if words.squeezed(heading) in ("min", "max")
    }
    rest = [heading for heading in headings if heading not in extremes]
    for heading, kind in extremes.items():
        summary = (np.fmin if kind == "min" else np.fmax).reduce(
            _cells(columns.table, rest), axis=1, initial=np.nan
        )
        if not np.array_equal(summary, _cells(columns.table, [heading])[:, 0], equal_nan=True):
            rest.append(heading)
    return [heading for heading in headings if heading in rest]


def _without_summaries(
    columns: Columns, headings: list[str], family: Sequence[str], are_items: bool
) -> list[str]:
    never = {place for place, heading in enumerate(headings) if heading in family}
    grid = _cells(columns.table, headings)
    places = scale_checks.summaries(grid, never, are_items)
    if not places[0] and len(grid) > _FEW_ROWS:  # the last row may be a summary itself
        places = scale_checks.summaries(grid[:-1], never, are_items)
    sums, unexplained = ([headings[place] for place in part] for part in places)
    rest = [heading for heading in headings if heading not in sums]
    if unexplained:
        raise columns.doubt(
            f"{listed(sums)} sums up the columns apart from {listed(unexplained)}, which may be no ratings.",
            flags(score=[heading for heading in rest if heading not in unexplained]),
            flags(score=rest),
        )
    if sums:
        columns.remarks.append(f"The numbers under {listed(sums)} only sum up the others.")
    return rest


def _leave_out_summaries(columns: Columns, naming: str) -> None:
    names = columns.table.columns[naming]
    columns.leave_out("of summaries", [words.means(words.SUMMARY_ROW, name) for name in names])
    grid = _cells(columns.table, columns.roles["score"]).T
    # A row may sum up those above it, so the first are ratings.
    sums = scale_checks.summaries(grid, (), are_items=True, first_are_ratings=True)[0]
    columns.leave_out("of summaries", [row in sums for row in range(len(columns.table))])


def _off_the_scale(columns: Columns, headings: list[str]) -> list[str]:
    """The columns whose usual value lies further outside the typical column's range than that is wide."""
    numbers = _cells(columns.table, headings)
    low, high = (np.sort(ends(numbers, axis=0))[(len(headings) - 1) // 2] for ends in (np.nanmin, np.nanmax))
    reach = max(high - low, abs(high))
    usual = np.nanmedian(numbers, axis=0)
    return [
        one for one, value in zip(headings, usual, strict=True) if not low - reach <= value <= high + reach
    ]


def read_grid(
    columns: Columns, origin: str | None, ignore_case: bool, survey: Survey | None = None
) -> Judgements:
    """The rows are items and the columns raters, unless the rows are plainly raters."""
    has_items = columns.roles.get("item") or columns.free(words.ITEM)
    by_rater = not has_items and columns.take("observer", columns.free(words.RATER))
    if survey and not by_rater:
        number_the_people(columns)
    elif not by_rater:
        _take_row_names(columns)
    down, across = ("observer", "item") if by_rater or survey else ("item", "observer")
    if columns.roles.get(across):
        raise columns.doubt(
            "With a row for each rater and item, there is one column of ratings.", flags(score="NAME")
        )
    columns.leave_out_unnamed(down)
    _leave_out_summaries(columns, next(iter(columns.table.columns)) if survey else columns.roles[down][0])
    if not survey:  # whose other columns describe the people
        roles.take_group(columns, down)
    headings = columns.roles["score"]
    columns.remarks.append(
        f"Each of those {len(headings):,} columns is {'an item' if across == 'item' else 'a rater'}."
    )
    grid = columns.table
    judgements = settled(columns, [down], origin, ignore_case)
    table, kept = judgements.table, set(judgements.table.lines)
    numbers = _cells(grid.where([line in kept for line in grid.lines]), headings)
    rows, places = np.nonzero(~np.isnan(numbers))
    if not len(rows):
        raise InputError(f"{table.name}: there is no rating under {listed(headings)}.")
    if missing := numbers.size - len(rows):
        judgements.notes.append(f"Ratings left out: {missing:,} missing.")
    cells = {role: [table.columns[role][row] for row in rows] for role in (down, "group") if role in table}
    names = [survey.names.get(heading, heading) if survey else heading for heading in headings]
    cells[across] = [names[place] for place in places]
    return judgements.of(
        replace(table, columns=cells, lines=[table.lines[row] for row in rows]), numbers[rows, places]
    )


def _row_names(columns: Columns) -> list[str]:
    """Whatever its heading, a first column that never repeats itself names the rows. A time is no name."""
    unique = [heading for heading in columns.free() if columns.count(heading) == len(columns.table)]
    names = [one for one in unique if not columns.is_numeric(one) and not is_timestamp(columns, one)]
    return names or [one for one in unique if columns.table.places[one] == 0 and columns.is_numeric(one)]


def _take_row_names(columns: Columns) -> None:
    if "item" not in columns.given and not columns.free(words.ITEM):
        if words.means(words.ITEM, stem(columns.roles["score"][0])):
            first = next(iter(columns.free()), "NAME")
            raise columns.doubt(
                "The columns look like items, and no column names the raters.", flags(observer=first)
            )
        if names := _row_names(columns):
            columns.roles["item"] = names[:1]
            return
    roles.take_item(columns)
