"""The order of urgency. Reports sort results by it, and a collection turns it into SQL."""

import math
from typing import NamedTuple

from scoring.batch.results import Result


class Rank(NamedTuple):
    """The pages that have this field of a `Result`, or else this triage."""

    field: str = ""
    triage: str = ""


# Most urgent first. A page has advice if it has a defect: one that OCR will read may still be cut off.
RANKS = (Rank("error"), Rank(triage="rescan"), Rank(triage="unsure"), Rank("advice"))
# Within a rank: a field, and whether its high values come first. Pages without a value come last.
TIE_BREAKS = (("predicted_wer", True), ("score", False))


def urgency(page: Result, error_limit: float) -> tuple[float, ...]:
    """A key that sorts first what needs a person first."""
    triage = page.triage(error_limit)
    holds = [getattr(page, rank.field) if rank.field else triage == rank.triage for rank in RANKS]
    values = ((getattr(page, field), high_first) for field, high_first in TIE_BREAKS)
    return (
        next((place for place, held in enumerate(holds) if held), len(RANKS)),
        *(math.inf if value is None else -value if high_first else value for value, high_first in values),
    )
