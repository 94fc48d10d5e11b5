"""What is known of a page once it is scored."""

from dataclasses import dataclass, fields
from typing import Any

from scoring.pictures import Character as Character
from scoring.pictures import Pictures
from scoring.verdict import TEXT, Region, advice

NO_TEXT = "No text was found."
ERROR_LIMIT = 0.1  # one word in ten wrong, unless the user chooses another
VERDICT_FIELDS = ("content", "lost", "defects", "advice")
APPEARANCE_FIELDS = ("appearance", "appearance_calibrated")


@dataclass(frozen=True)
class Result:
    file: str
    page: int | None = None  # from 1; None if the file could not be opened
    score: float | None = None
    characters: int | None = None
    good: float | None = None  # shares of the characters
    broken: float | None = None
    filled: float | None = None
    predicted_wer: float | None = None
    predicted_wer_low: float | None = None
    predicted_wer_high: float | None = None
    model: str | None = None
    calibrated: bool | None = None
    error: str | None = None
    warning: str | None = None
    pictures: Pictures | None = None
    metrics: dict[str, float | None] | None = None
    content: str | None = None  # one of scoring.verdict.CONTENTS
    lost: float | None = None  # the share of the text that gave no characters to judge
    defects: list[str] | None = None  # keys of scoring.verdict.DEFECTS, worst first
    advice: str | None = None
    regions: list[Region] | None = None
    layer: bytes | None = None  # PNG: the coloured characters alone, to be stretched over the scan
    appearance: float | None = (
        None  # how the page looks as it stands; `score` judges its letters' shapes alone
    )
    appearance_calibrated: bool | None = None

    def row(self, error_limit: float | None = None) -> dict[str, Any]:
        if error_limit is None:
            return {name: getattr(self, name) for name in FIELDS}
        triage = self.triage(error_limit)
        row = {name: triage if name == "triage" else getattr(self, name) for name in FIELDS_WITH_TRIAGE}
        if triage == "rescan" and not self.advice:  # `advice` was written for ERROR_LIMIT
            row["advice"] = advice(self.content or TEXT, [], hard_for_ocr=True)
        return row

    def triage(self, error_limit: float) -> str | None:
        if self.predicted_wer_low is None or self.predicted_wer_high is None:
            return None
        from scoring.ocr.predictor import triage  # `--help` needs no numpy

        return triage(self.predicted_wer_low, self.predicted_wer_high, error_limit)


_NOT_IN_ROWS = ("pictures", "metrics", "regions", "layer")
FIELDS = tuple(field.name for field in fields(Result) if field.name not in _NOT_IN_ROWS)
# Later fields follow `triage`, so that no column that a program may count on moves.
_AFTER_TRIAGE = (*VERDICT_FIELDS, *APPEARANCE_FIELDS)
FIELDS_WITH_TRIAGE = (*FIELDS[: -len(_AFTER_TRIAGE)], "triage", *_AFTER_TRIAGE)
