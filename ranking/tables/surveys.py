"""What a survey tool exports: a row a person, who is known by a time, and a column a question."""

import re
from dataclasses import dataclass, replace
from itertools import takewhile

from ranking.tables import words
from ranking.tables.columns import Columns, flags
from ranking.tables.table import is_json, is_missing, is_number

# A date in any order, then a time of day.
_TIMESTAMP = re.compile(r"\d{1,4}([-/.]) ?\d{1,2}\1 ?\d{1,4}\.?[ T,]+\D{0,6}\d{1,2}[:.]\d{2}")
_QUESTION = re.compile(r".*[?\[].*|Q\d+(_\d+)*")
_QUIZ_TOTAL = re.compile(r"Score|SC\d+", re.IGNORECASE)  # in Google Forms; in Qualtrics
_TOOLS_HEADINGS = ({"lastpage", "startlanguage"}, {"startdate", "responseid"})  # LimeSurvey's; Qualtrics's
_MORE_HEADERS = 2  # under its header, Qualtrics puts each question's text and then its own id for it


@dataclass(frozen=True)
class Survey:
    questions: list[str]  # the headings of those that are answered with numbers
    names: dict[str, str]  # what to call a question, where a second header has its text


def is_timestamp(columns: Columns, heading: str) -> bool:
    cells = columns.values(heading)
    return 2 * sum(bool(_TIMESTAMP.match(cell)) for cell in cells) > len(cells)


def find_survey(columns: Columns) -> Survey | None:
    """If the table is one, this also leaves out its further headers and its previews."""
    table = columns.table
    rows = zip(*(cells[:_MORE_HEADERS] for cells in table.columns.values()), strict=True)
    headers = list(takewhile(_is_header, rows))
    if columns.is_ours or len(headers) == len(table):
        return None
    is_export = _has_a_tools_headings(columns)
    if _has_a_rating_a_row(columns, is_export):
        if is_export:
            _leave_out_extra_rows(columns, len(headers))
        return None
    body = Columns(table.where([row >= len(headers) for row in range(len(table))]), ["item"], {})
    body.missing = columns.missing
    # The tool's own columns come first, so no names of items stand before the time.
    first = next((heading for heading in body.free() if not _is_id(body, heading)), None)
    if not (is_export or (first and is_timestamp(body, first))):
        return None
    questions = [heading for heading in body.free() if _is_question(body, heading)]
    if is_export and not questions:
        raise columns.doubt(
            "This looks like a survey's export, but no question is answered with numbers. Export the "
            "answers as numbers, or replace their words with numbers."
        )
    if is_export and "item" not in columns.given and (named := columns.free(words.ITEM)):
        raise columns.doubt(
            f"The items may be the survey's questions, or the values of {named[0]}.",
            f"{flags(item='')}  if they are the questions",
            flags(item=named[0], score=questions[0]),
        )
    if len(questions) < 2 or any(words.means(words.RATER, re.sub(r"\d", "", one)) for one in questions):
        return None
    if not (
        is_export or headers or columns.roles.get("observer") or any(map(_QUESTION.fullmatch, questions))
    ):
        for heading in (heading for heading in body.free() if _may_name_items(body, heading)):
            raise columns.doubt(
                f"The rows may be people or items, as {heading} may name either.",
                flags(observer=heading),
                flags(item=heading),
            )

    _leave_out_extra_rows(columns, len(headers))
    texts = dict(zip(table.columns, headers[0], strict=True)) if headers else {}
    names = {
        one: texts[one] for one in questions if not (is_missing(texts.get(one, "")) or is_json(texts[one]))
    }
    if len(set(names.values())) < len(names):
        names = {heading: f"{heading}: {text}" for heading, text in names.items()}
    return Survey(questions, names)


def _has_a_tools_headings(columns: Columns) -> bool:
    """These tell an export whose times were left out, or changed by a spreadsheet."""
    headings = list(columns.table.columns)
    keys = list(map(words.squeezed, headings))
    is_form = keys[0] == "timestamp" and sum(bool(_QUESTION.fullmatch(one)) for one in headings) > 1
    return is_form or any(own <= set(keys) for own in _TOOLS_HEADINGS)


def _has_a_rating_a_row(columns: Columns, is_export: bool) -> bool:
    if columns.roles.get("item") or len(columns.roles.get("score", "..")) < 2:
        return True
    has_items, has_scores = bool(columns.free(words.ITEM)), bool(columns.free(words.SCORE))
    if is_export:  # which may have a quiz's score, or each person's condition
        return has_items and has_scores and not {"item", "score"} & columns.given
    return has_items or (has_scores and "score" not in columns.given)


def _leave_out_extra_rows(columns: Columns, headers: int) -> None:
    columns.leave_out("of headings", [row < headers for row in range(len(columns.table))])
    if channel := columns.table.columns.get("DistributionChannel"):
        columns.leave_out("of previews", [cell == "preview" for cell in channel])


def number_the_people(columns: Columns) -> None:
    """Two people may answer in the same second, so a row's own number names its rater."""
    table, heading = columns.table, f"the {columns.table.unit}'s number"
    cells, places = {heading: list(map(str, table.lines))}, {heading: 0}
    columns.table = replace(table, columns=table.columns | cells, places=table.places | places)
    columns.roles["observer"] = [heading]


def _is_header(cells: tuple[str, ...]) -> bool:
    return not any(is_number(cell) or _TIMESTAMP.match(cell) for cell in cells)


def _is_id(columns: Columns, heading: str) -> bool:
    return columns.is_numeric(heading) or words.means(words.SURVEY_FIELD, heading)


def _may_name_items(columns: Columns, heading: str) -> bool:
    is_known = any(words.means(kind, heading) for kind in (words.RATER, *words.SITTINGS, words.MEASURE))
    is_unique = len(columns.values(heading)) == len(columns.table)
    return is_unique and not (is_known or _is_id(columns, heading) or is_timestamp(columns, heading))


def _is_question(columns: Columns, heading: str) -> bool:
    others = (words.SURVEY_FIELD, words.MEASURE, words.SUMMARY, words.RATER)
    is_other = not _QUESTION.fullmatch(heading) and any(words.means(kind, heading) for kind in others)
    return columns.is_numeric(heading) and not (is_other or _QUIZ_TOTAL.fullmatch(heading))
