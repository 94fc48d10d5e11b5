"""How many more raters a set needs to reach its study's target."""

from ranking.models import Study

# Two or three raters can agree by luck, so precision closes no set with fewer than this.
LEAST_RATERS_FOR_PRECISION = 5


def raters_needed(study: Study, raters: int = 0, for_precision: int | None = None) -> int | None:
    """To reach the nearer of the study's two targets; None if it has neither.

    `for_precision` is how many more the target of precision needs, once the labels have intervals.
    """
    needs = []
    if study.target_raters:
        needs.append(study.target_raters - raters)
    if study.target_precision:
        needs.append(max(1 if for_precision is None else for_precision, LEAST_RATERS_FOR_PRECISION - raters))
    return max(0, min(needs)) if needs else None
