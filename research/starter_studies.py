"""The two studies that a new installation opens, on the paper's sets and a few more."""

from typing import Any

from ranking.models import Study
from research.synthetic_sets import add_synthetic_sets

SETS = {"broken": "AFem", "filled": "saeg"}
NO_RULES = dict.fromkeys(["most_failed_checks", "least_median_ms", "most_side_bias"])
STUDIES: dict[str, dict[str, Any]] = {
    # As the paper ran it: no practice, no checks, and nobody excluded.
    "classic": {"title": "Classic ranking", "method": "bubble", "practice_pairs": 0, "checks": 0, **NO_RULES},
    "quick": {"title": "Quick ranking", "method": "adaptive"},
}


def create(slug: str) -> None:
    defaults = {"state": Study.State.OPEN, "starter": True, "listed": True, "feeds_training": True}
    study, new = Study.objects.get_or_create(slug=slug, defaults=defaults | STUDIES[slug])
    if new:
        for kind, characters in SETS.items():
            add_synthetic_sets(study, characters, kind, seed=list(STUDIES).index(slug))
