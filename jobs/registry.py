"""The kinds of job. Each app declares its own in a module named `tasks`."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Kind:
    function: Callable[..., Any]
    every: timedelta | None
    on_failure: Callable[..., None] | None


KINDS: dict[str, Kind] = {}


def job(
    name: str, *, every: timedelta | None = None, on_failure: Callable[..., None] | None = None
) -> Callable[[Function], Function]:
    """Declare `function(run, **arguments)` as a kind of job. It may run twice, so it must be idempotent.

    The name is stored in the database and must never change. With `every`, the scheduler queues the job
    by itself. `on_failure(message, **arguments)` is called once a job has failed for good.
    """

    def register(function: Function) -> Function:
        KINDS[name] = Kind(function, every, on_failure)
        return function

    return register
