"""What is known of a page once it is scored."""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple

NO_TEXT = "No text was found."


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

    def row(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in FIELDS}


FIELDS = tuple(field.name for field in fields(Result) if field.name not in ("pictures", "metrics"))
