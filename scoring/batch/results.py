"""What is known of a page once it is scored."""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple

NO_TEXT = "No text was found."
ERROR_LIMIT = 0.1  # one word in ten wrong, unless the user chooses another


class Character(NamedTuple):
    png: str  # base64
    score: float
    kind: str  # good, broken or filled


class Pictures(NamedTuple):
    overlay: bytes  # PNG
    worst: list[Character]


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

    def row(self, error_limit: float | None = None) -> dict[str, Any]:
        row = {name: getattr(self, name) for name in FIELDS}
        return row if error_limit is None else row | {"triage": self.triage(error_limit)}

    def triage(self, error_limit: float) -> str | None:
        if self.predicted_wer_low is None or self.predicted_wer_high is None:
            return None
        from scoring.ocr.predictor import triage  # `--help` needs no numpy

        return triage(self.predicted_wer_low, self.predicted_wer_high, error_limit)


FIELDS = tuple(field.name for field in fields(Result) if field.name not in ("pictures", "metrics"))
