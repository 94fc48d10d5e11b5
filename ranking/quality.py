"""How careful a session was, and whether the study's rules exclude it."""

from statistics import median

from django.db import transaction

from ranking import labels
from ranking.methods.answers import GRADES
from ranking.models import Comparison, Origin, Session, Study

# With fewer answers that name a side, a careful volunteer could favour one by chance.
LEAST_ANSWERS_FOR_BIAS = 15
VERDICT = ["broken_rules", "excluded"]
MEASURES = ["checks_asked", "checks_passed", "median_ms", "side_bias"]


def assess(session: Session, study: Study) -> None:
    """Measure a finished session and apply the rules. Its agreement comes later, with the set's summary."""
    standing = session.comparisons.filter(undone=False).exclude(purpose=Comparison.Purpose.PRACTICE)
    answers = standing.values_list("passed", "response_ms", "choice")
    checks = [passed for passed, _, _ in answers if passed is not None]
    times = [taken for _, taken, _ in answers if taken is not None]
    lefts = [GRADES[choice] > 0 for _, _, choice in answers if GRADES[choice]]
    session.checks_asked, session.checks_passed = len(checks), sum(checks)
    session.median_ms = median(times) if times else None
    session.side_bias = 2 * sum(lefts) / len(lefts) - 1 if len(lefts) >= LEAST_ANSWERS_FOR_BIAS else None
    judge(session, study)
    session.save(update_fields=MEASURES + VERDICT)


def _above(value: float | None, limit: float | None) -> bool:
    return value is not None and limit is not None and value > limit


def judge(session: Session, study: Study) -> bool:
    """Set the session's verdict without saving it. Return whether it changed."""
    bias = session.side_bias and abs(session.side_bias)
    rules = {
        "failed checks": _above(session.checks_asked - session.checks_passed, study.most_failed_checks),
        "too fast": _above(study.least_median_ms, session.median_ms),
        "favours one side": _above(bias, study.most_side_bias),
        "disagrees with the others": _above(study.least_agreement, session.agreement),
    }
    before = (session.broken_rules, session.excluded)
    session.broken_rules = ", ".join(rule for rule, broken in rules.items() if broken)
    ruled = session.overrule
    session.excluded = ruled == Session.Overrule.EXCLUDE if ruled else bool(session.broken_rules)
    return before != (session.broken_rules, session.excluded)


@transaction.atomic
def overrule(session: Session, decision: str, reason: str) -> None:
    """Include or exclude a session whatever the rules say. An empty decision leaves it to them again."""
    image_set = labels.lock(session.image_set_id)
    session.refresh_from_db()
    session.overrule, session.overrule_reason = decision, reason if decision else ""
    judge(session, image_set.study)
    session.save(update_fields=["overrule", "overrule_reason", *VERDICT])
    if session.origin != Origin.PREVIEW:
        labels.update(image_set, session.origin)
