"""The pictures that go with a page's result. scoring.overlay draws them."""

from typing import NamedTuple


class Character(NamedTuple):
    png: str  # base64
    score: float
    kind: str  # good, broken or filled


class Pictures(NamedTuple):
    overlay: bytes  # PNG
    worst: list[Character]
