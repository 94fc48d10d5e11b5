"""What a session asks next: practice, then the method's pairs with the checks among them.

A plan is fixed when the session starts, so the next question follows from the plan and the answers
alone, and an undo gives back the very question. Images are indices into the plan's shuffled list.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ranking.methods import adaptive, bubble

METHODS: dict[str, Any] = {"adaptive": adaptive, "bubble": bubble}
RANKING, PRACTICE, CHECK, REPEAT = "ranking", "practice", "check", "repeat"
USUAL_SIZE = 20
# A smaller set has no pairs to spare for practice and checks.
LEAST_SIZE_FOR_EXTRAS = 8
# A pair has a right answer only if its images differ by this share of the whole range of quality.
OBVIOUS_GAP = 0.35
# A repeat of one of the last few questions would test memory, not care.
REPEAT_DISTANCE = 4

Plan = dict[str, Any]
Question = dict[str, Any]


class Answer(NamedTuple):
    left: int
    right: int
    grade: int
    purpose: str


def budget_for(questions: int, size: int) -> int:
    """A study's number of questions, raised for large sets and to connect all the images."""
    return max(size - 1, round(questions * max(1, size / USUAL_SIZE)))


def make_plan(
    method: str, damage: Sequence[float | None], *, questions: int, practice: int, checks: int, seed: int
) -> Plan:
    """`damage` is each image's known damage, from 0 to 1. Without it, only repeats can check a volunteer."""
    size = len(damage)
    if size < LEAST_SIZE_FOR_EXTRAS:
        practice = checks = 0
    known = [value for value in damage if value is not None]
    ranked = sorted(range(size), key=known.__getitem__) if len(known) == size else []

    def obvious(better: int, worse: int) -> list[int] | None:
        if ranked and known[ranked[worse]] - known[ranked[better]] >= OBVIOUS_GAP:
            return [ranked[better], ranked[worse]]
        return None

    budget = budget_for(questions, size)
    return {
        "method": method,
        "size": size,
        "budget": budget,
        "seed": seed,
        "practice": [pair for n in range(practice) if (pair := obvious(n, -2 - n))],
        "checks": [
            {"after": budget * (n + 1) // (checks + 1), "pair": None if n % 2 else obvious(n // 2 % 2, -1)}
            for n in range(checks)
        ],
    }


def _ranking(trail: Sequence[Sequence[Any]]) -> list[tuple[int, int, int]]:
    return [(left, right, grade) for left, right, grade, purpose in trail if purpose == RANKING]


def order(plan: Plan, trail: Sequence[Sequence[Any]]) -> list[int]:
    """Best first, from this volunteer's own answers."""
    return [int(image) for image in METHODS[plan["method"]].order(plan["size"], _ranking(trail))]


def most_remaining(plan: Plan, trail: Sequence[Sequence[Any]]) -> int:
    answers = _ranking(trail)
    extras = len(plan["practice"]) + len(plan["checks"]) - (len(trail) - len(answers))
    return extras + METHODS[plan["method"]].remaining(plan["size"], answers, plan["budget"])


def next_question(plan: Plan, trail: Sequence[Sequence[Any]]) -> Question | None:
    """`expected` is the sign of the right grade, where there is one. None when the comparing is over."""
    rng = np.random.default_rng([plan["seed"], len(trail)])
    swap = bool(rng.random() < 0.5)
    if len(trail) < len(plan["practice"]):
        return _ask(plan["practice"][len(trail)], swap, PRACTICE, expected=1)
    answers = _ranking(trail)
    checked = len(trail) - len(answers) - len(plan["practice"])
    if checked < len(plan["checks"]) and len(answers) >= plan["checks"][checked]["after"]:
        pair = plan["checks"][checked]["pair"]
        check = _ask(pair, swap, CHECK, expected=1) if pair else _repeat(plan, trail)
        if check and _may_follow(check, trail):
            return check
    shown = [(answer[0], answer[1]) for answer in trail]
    method = METHODS[plan["method"]]
    pair = method.next_pair(plan["size"], answers, rng, plan["budget"], plan.get("crowd"), shown=shown)
    return None if pair is None else _ask(pair, swap, RANKING)


def passed(plan: Plan, question: Question, grade: int) -> bool | None:
    """Whether practice, a check or a repeat was answered rightly. None for any other question."""
    if question["expected"] is None:
        return None
    if question["purpose"] == REPEAT and not any(check["pair"] for check in plan["checks"]):
        # With no obvious pair, even the surest one may be a close call. Only changing sides then fails.
        return grade * question["expected"] >= 0
    return bool(np.sign(grade) == question["expected"])


def _ask(pair: Sequence[int], swap: bool, purpose: str, expected: int | None = None) -> Question:
    left, right = reversed(pair) if swap else pair
    if swap and expected:
        expected = -expected
    return {"left": int(left), "right": int(right), "purpose": purpose, "expected": expected}


def _may_follow(question: Question, trail: Sequence[Sequence[Any]]) -> bool:
    """No image three times running, and no pair twice running."""
    pair = {question["left"], question["right"]}
    recent = [set(answer[:2]) for answer in trail[-2:]]
    return len(recent) == 2 and pair != recent[1] and not pair & recent[0] & recent[1]


def _repeat(plan: Plan, trail: Sequence[Sequence[Any]]) -> Question | None:
    """The earlier pair that the volunteer was surest of, so that a careful one will not waver."""
    answers = [Answer(*answer) for answer in trail]
    repeated = {(answer.right, answer.left) for answer in answers if answer.purpose == REPEAT}
    earlier = [a for a in answers[:-REPEAT_DISTANCE] if a.purpose == RANKING and a[:2] not in repeated]
    if not earlier:
        return None
    place = {image: rank for rank, image in enumerate(order(plan, trail))}
    surest = max(earlier, key=lambda a: a.grade * (place[a.right] - place[a.left]))
    return _ask(surest[:2], True, REPEAT, expected=int(np.sign(surest.grade)))
