"""How careful a session was, and whether the study's rules exclude it."""

from collections.abc import Sequence
from statistics import median
from typing import Any

import numpy as np
from django.db import transaction

from ranking import questions
from ranking.labelling import labels
from ranking.methods import care
from ranking.methods.answers import GRADES
from ranking.models import Comparison, Origin, Session, Study

# With fewer answers that name a side, a careful volunteer could favour one by chance.
LEAST_ANSWERS_FOR_BIAS = 15
# Among fewer answers, a pattern could be chance.
LEAST_ANSWERS_FOR_PATTERN = 10
# As a logarithm: with no failed check to go by, chance must explain the answers seven times better than care.
ODDS_WITHOUT_A_CHECK = 2.0
# One in a hundred random orders of 20 images agrees this well with the other raters, so it clears a session.
CLEARING_AGREEMENT = 0.5
VERDICT = ["broken_rules", "excluded"]
MEASURES = ["checks_asked", "checks_passed", "median_ms", "side_bias", "pattern"]


def assess(session: Session, study: Study) -> None:
    """Measure a finished session and apply the rules. Its agreement comes later, with the set's summary."""
    standing = session.comparisons.filter(undone=False).exclude(purpose=Comparison.Purpose.PRACTICE)
    answers = standing.values_list("passed", "response_ms", "choice")
    # Where no pair has a right answer, a careful volunteer may waver too. Repeats then only back `pattern`.
    knowable = questions.has_obvious_check(session.plan)
    checks = [passed for passed, _, _ in answers if passed is not None and knowable]
    session.pattern = pattern(session.plan, session.trail)
    times = [taken for _, taken, _ in answers if taken is not None]
    lefts = [GRADES[choice] > 0 for _, _, choice in answers if GRADES[choice]]
    session.checks_asked, session.checks_passed = len(checks), sum(checks)
    session.median_ms = median(times) if times else None
    session.side_bias = 2 * sum(lefts) / len(lefts) - 1 if len(lefts) >= LEAST_ANSWERS_FOR_BIAS else None
    judge(session, study)
    session.save(update_fields=MEASURES + VERDICT)


def pattern(plan: questions.Plan, trail: Sequence[Sequence[Any]]) -> str:
    """What the answers as a whole show of carelessness, if anything. Only a session with checks is asked."""
    answers = [questions.Answer(*answer) for answer in trail[len(plan["practice"]) :]]
    if not plan["checks"] or len(answers) < LEAST_ANSWERS_FOR_PATTERN:
        return ""
    buttons = len({answer.grade for answer in answers})
    if buttons == 1:
        return Session.Pattern.CONSTANT
    # The sign that a check or a repeat should have, by its left and right image.
    checks = {tuple(check["pair"]): 1 for check in plan["checks"] if check["pair"]}
    signs = {(a.right, a.left): -np.sign(a.grade) for a in answers if a.purpose == questions.RANKING}
    signs |= checks | {pair[::-1]: -1 for pair in checks}
    tests = [a for a in answers if a.purpose in (questions.CHECK, questions.REPEAT)]
    missed = {a.purpose for a in tests if np.sign(a.grade) != signs.get(a[:2])}
    if not missed:
        return ""
    # A failed check is reason enough to suspect someone who keeps to two or three buttons, too.
    buttons, odds = (buttons, 0.0) if questions.CHECK in missed else (len(GRADES), ODDS_WITHOUT_A_CHECK)
    judged = [answer[:3] for answer in answers if answer.purpose != questions.CHECK]
    if questions.is_sitting(plan):
        found = care.odds_of_random_sitting(plan["conditions"], judged, buttons)
    else:
        found = care.odds_of_random(plan["size"], judged, plan.get("ruler", ()), buttons)
    return Session.Pattern.RANDOM if found > odds else ""


def _above(value: float | None, limit: float | None) -> bool:
    return value is not None and limit is not None and value > limit


def judge(session: Session, study: Study) -> bool:
    """Set the session's verdict without saving it. Return whether it changed."""
    bias = session.side_bias and abs(session.side_bias)
    clearing = CLEARING_AGREEMENT
    if study.compares_conditions:  # its agreement is over its answers, and chance falls with their root
        clearing *= (questions.USUAL_SIZE / max(session.answered, 1)) ** 0.5
    cleared = session.pattern == Session.Pattern.RANDOM and _above(session.agreement, clearing)
    rules = {
        "failed checks": _above(session.checks_asked - session.checks_passed, study.most_failed_checks),
        session.pattern: bool(session.pattern) and not cleared and study.most_failed_checks is not None,
        "too fast": _above(study.least_median_ms, session.median_ms),
        "favours one side": _above(bias, study.most_side_bias),
        "disagrees with the others": _above(study.least_agreement, session.agreement),
    }
    before = (session.broken_rules, session.excluded)
    session.broken_rules = ", ".join(rule for rule, broken in rules.items() if broken)
    ruled = session.overrule
    session.excluded = ruled == Session.Overrule.EXCLUDE if ruled else bool(session.broken_rules)
    return before != (session.broken_rules, session.excluded)


def overrule(session: Session, decision: str, reason: str) -> None:
    """Include or exclude a session whatever the rules say. An empty decision leaves it to them again."""
    with transaction.atomic():
        image_set = labels.lock(session.image_set_id)
        session.refresh_from_db()
        session.overrule, session.overrule_reason = decision, reason if decision else ""
        judge(session, image_set.study)
        session.save(update_fields=["overrule", "overrule_reason", *VERDICT])
        if session.origin == Origin.PREVIEW:
            return
        labels.queue_refit(image_set)
    labels.relabel_aside(image_set.pk, session.origin)
