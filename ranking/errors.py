from typing import Any

from imaging.errors import InputError


class Conflict(InputError):
    """A well-formed request that the present state does not allow. The API answers 409."""

    def __init__(self, message: str, code: str = "conflict", current: dict[str, Any] | None = None) -> None:
        super().__init__(message)
        self.code = code
        self.current = current or {}
