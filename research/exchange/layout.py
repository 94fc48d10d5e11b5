"""The files of an export and their columns. The README, croissant.json and the import all follow this."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

FORMAT = "glyphrank-export"
# Raise it only for a change that an older release would misread. New columns need no new version.
FORMAT_VERSION = 2
# Release 0.2.0 would take passages and scenes for letters. Any other study is still written as this version.
FIRST_VERSION = 1
MANIFEST = "study.json"
EXTRAPOLATED = "extrapolated"

STUDY_FIELDS = (
    *("uid", "slug", "title", "licence", "created_at", "method", "label_rule", "questions", "practice_pairs"),
    *("checks", "consent_text", "instructions", "target_raters", "target_precision", "most_failed_checks"),
    *("least_median_ms", "most_side_bias", "least_agreement", "asks_participant_id"),
)
# An export of 0.1.0 lacks these.
LATER_STUDY_FIELDS = ("ruler_pairs", "full_size", "shows_agreement", "creator", "url")
SECOND_VERSION_FIELDS = ("subject", "reference")
# Whoever has the completion code can claim payment, so these travel only with the participant ids.
RECRUITING_FIELDS = ("completion_code", "return_url")
SET_FIELDS = ("name", "source", "details", "held_out")
FEATURES = tuple(f"f{number}" for number in range(1, 22))

Progress = Callable[[float, str], None]
Kind = Literal["text", "integer", "number", "flag", "time"]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    meaning: str
    optional: bool = False  # an export of 0.1.0 lacks it


@dataclass(frozen=True)
class Sheet:
    name: str
    meaning: str
    columns: tuple[Column, ...]

    @property
    def file(self) -> str:
        return f"{self.name}.csv"

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]


_OBSERVER = Column("observer", "text", "The session: one volunteer on one set.")
_GROUP = Column("group", "text", "The set's name.")
_MARKS = (
    Column("origin", "text", "human or simulated."),
    Column("finished", "flag", "Whether the session was finished. Only finished ones count."),
    Column("excluded", "flag", "Whether the study's rules or its researcher excluded the session."),
)
PARTICIPANT_ID = Column("participant_id", "text", "The volunteer's id on the recruiting platform.")

METADATA = Sheet(
    "metadata",
    "A row for each image.",
    (
        Column("file_name", "text", "The image's path. The other files name images by it."),
        Column("set", "text", "The set's name."),
        Column("score", "number", "The label, from 1 (worst) to 10 (best). Empty if nobody has rated it."),
        Column("low", "number", "The lower end of the label's 95% interval."),
        Column("high", "number", "The upper end."),
        Column("raters", "integer", "The sessions that rated it, those with a dropped rating included."),
        Column("removed", "integer", "The ratings that the label rule dropped."),
        Column("origin", "text", "Where the label comes from: human, simulated or extrapolated."),
        Column("name", "text", "The image's name in its set."),
        Column("source", "text", "synthetic, upload, scan or ruler."),
        Column("kind", "text", "The degradation, where it is known."),
        Column("level", "number", "How much of it, from 0 to 1."),
        Column("character", "text", "The character of a synthetic image."),
        Column("font", "text", "Its font."),
        Column("estimate", "number", "A model's score when the set was made. It is not a label."),
        Column("x_height", "number", "The height of a small x at this scale, in pixels."),
        *(
            Column(name, "number", "A character feature. Empty for an image with no ink.")
            for name in FEATURES
        ),
        Column("scan_id", "integer", "A number for the scanned page that the image was cut from.", True),
        Column("page", "integer", "That page's number in its file.", True),
        Column("box", "text", "Where on it, in the scan's pixels: left, top, right and bottom.", True),
        Column("scan_file", "text", "That file's name, if the study's owner asked to include it.", True),
    ),
)
SESSIONS = Sheet(
    "sessions",
    "A row for each session, finished or not.",
    (
        _OBSERVER,
        _GROUP,
        Column("rater", "text", "The volunteer's pseudonym, the same in all their sessions of this study."),
        *_MARKS,
        Column("state", "text", "How far it got: comparing, rescoring or done."),
        Column("answered", "integer", "The answers that were not undone."),
        Column("started_at", "time", "When it began, in UTC."),
        Column("active_at", "time", "When the volunteer last acted."),
        Column("finished_at", "time", "When it was finished."),
        Column("checks_asked", "integer", "The attention checks that it had."),
        Column("checks_passed", "integer", "Those that it passed."),
        Column("median_ms", "number", "The median time of an answer, in milliseconds."),
        Column("side_bias", "number", "1 is always left, -1 always right."),
        Column("agreement", "number", "Spearman's correlation with the set's other raters."),
        Column("broken_rules", "text", "The study's rules that it broke."),
        Column("overrule", "text", "include or exclude, if the researcher overruled them."),
        Column("overrule_reason", "text", "The researcher's reason."),
        Column("display", "text", "The zoom, screen size and pixel ratio, as JSON."),
        Column("pattern", "text", "A sign of carelessness in its answers as a whole.", True),
    ),
)
COMPARISONS = Sheet(
    "comparisons",
    "A row for every answer given.",
    (
        _OBSERVER,
        _GROUP,
        Column("left", "text", "The image shown on the left."),
        Column("right", "text", "The image shown on the right."),
        Column("winner", "text", "left, right or tie."),
        Column("score", "integer", "The answer from -2 (left is better) to 2 (right is better)."),
        Column("choice", "text", "The button: left, slightly_left, same, slightly_right or right."),
        Column("step", "integer", "Its place in the session. An undo takes a step too."),
        Column("purpose", "text", "ranking; ruler, against the ruler; or practice, check or repeat."),
        Column("passed", "flag", "Whether practice, a check or a repeat was answered rightly."),
        Column("undone", "flag", "Whether the volunteer took it back."),
        Column("response_ms", "integer", "How long it took, in milliseconds."),
        Column("answered_at", "time", "When it was stored, in UTC."),
        *_MARKS,
        Column("zoom", "number", "Device pixels an image pixel, if the browser said so.", True),
        Column(
            "left_seen",
            "text",
            "The left image's size on the screen, in device pixels: width x height.",
            True,
        ),
        Column("right_seen", "text", "The right image's.", True),
    ),
)
RATINGS = Sheet(
    "ratings",
    "A row for each score that a session gave an image.",
    (
        _OBSERVER,
        _GROUP,
        Column("item", "text", "The image."),
        Column("score", "number", "From 1 to 10."),
        Column("source", "text", "edited or confirmed by the volunteer, or interpolated."),
        Column("dropped", "flag", "Whether the label rule dropped it."),
        *_MARKS,
    ),
)


def without_ruler(sheet: Sheet) -> Sheet:
    """The sheet as the export of a study with no ruler describes it."""

    def meaning(column: Column) -> str:
        return column.meaning.replace(", scan or ruler", " or scan").replace(" ruler, against the ruler;", "")

    return replace(sheet, columns=tuple(replace(column, meaning=meaning(column)) for column in sheet.columns))


_SCENE = Column(
    "scene", "text", "The page or picture that the conditions were applied to. Empty for the ruler."
)
_OF_CONDITIONS = {
    "metadata": (_SCENE, Column("condition", "text", "The method that made the image.")),
    "comparisons": (
        _SCENE,
        Column("left_condition", "text", "The method that made the left image."),
        Column("right_condition", "text", "The method that made the right image."),
    ),
}
_MEANINGS_FOR_CONDITIONS = {
    "observer": "The session: one volunteer's sitting, over many scenes.",
    "group": "The scene. For a session, and for a pair from the ruler, the scene that it began with.",
    "source": "scene or ruler.",
    "agreement": "The correlation of its answers with those that the other raters would lead one to expect.",
}


def of_conditions(sheet: Sheet) -> Sheet:
    """The sheet as the export of a study of conditions has it."""
    if sheet.name == RATINGS.name:
        return replace(sheet, meaning="Empty: a study of conditions asks for no scores.")
    columns = (replace(c, meaning=_MEANINGS_FOR_CONDITIONS.get(c.name, c.meaning)) for c in sheet.columns)
    return replace(sheet, columns=(*columns, *_OF_CONDITIONS.get(sheet.name, ())))
