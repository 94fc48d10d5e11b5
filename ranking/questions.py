"""What a session asks next: practice, then the method's pairs with the ruler's and the checks among them.

A plan is fixed when the session starts, so the next question follows from the plan and the answers
alone, and an undo gives back the very question. Images are indices into the plan's shuffled list,
in which the ruler's steps, if any, follow the set's `size` images.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ranking.methods import adaptive, bubble, curves, placing, proposing, rescoring
from ranking.methods.answers import Pair, pair_count

METHODS: dict[str, Any] = {"adaptive": adaptive, "bubble": bubble}
# Not among METHODS, as it needs each image's kind and level. Without those, `adaptive` stands in for it.
CURVES = "curves"
# Not among them either: a sitting's pairs are all chosen at its start, and it ends with no order.
CONDITIONS = "conditions"
RANKING, PRACTICE, CHECK, REPEAT, RULER = "ranking", "practice", "check", "repeat", "ruler"
USUAL_SIZE = 20
# A smaller set has no pairs to spare for practice and checks.
LEAST_SIZE_FOR_EXTRAS = 8
# A pair has a right answer only if its images differ by this share of the whole range of quality.
OBVIOUS_GAP = 0.35
# A repeat of one of the last few questions would test memory, not care.
REPEAT_DISTANCE = 4
# A failed check can cost a volunteer their pay, so its images must differ by more still.
CHECK_GAP = 0.6
# The share of the ranking questions that comes first, so that a step near the image can be found.
RULER_START = 1 / 3
MOST_RULER_PAIRS_AN_IMAGE = 3  # no more steps than this are near it
CURVES_REVIEWED = 10  # half of a set for the curves would be dozens of images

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
    method: str,
    damage: Sequence[float | None],
    *,
    questions: int,
    practice: int,
    checks: int,
    seed: int,
    ruler: Sequence[float] = (),
    ruler_pairs: int = 0,
    marks: curves.Marks = (),
) -> Plan:
    """`damage` is each image's known damage, from 0 to 1. Without it, only repeats can check a volunteer.

    `ruler` has its steps' scores, and `marks` the kind, level and letter of every image and step.
    """
    size = len(damage)
    if method == CURVES and not (ruler and marks and size >= LEAST_SIZE_FOR_EXTRAS):
        method = "adaptive"
    if ruler:
        plan = {"method": method, "size": size, "seed": seed, "ruler": list(ruler)}
        plan["clean"] = [image for image, value in enumerate(damage) if value == 0]
        plan |= {"marks": list(marks)} if method == CURVES else {}
        return plan | _schedule_with_ruler(plan, questions, ruler_pairs, practice, checks)
    if size < LEAST_SIZE_FOR_EXTRAS:
        practice = checks = 0
    known = [value for value in damage if value is not None]
    ranked = sorted(range(size), key=known.__getitem__) if len(known) == size else []

    def obvious(better: int, worse: int, gap: float = OBVIOUS_GAP) -> list[int] | None:
        if ranked and known[ranked[worse]] - known[ranked[better]] >= gap:
            return [ranked[better], ranked[worse]]
        return None

    budget = budget_for(questions, size)
    return {
        "method": method,
        "size": size,
        "budget": budget,
        "seed": seed,
        "clean": [image for image, value in enumerate(damage) if value == 0],
        "practice": [pair for n in range(practice) if (pair := obvious(n, -2 - n))],
        "checks": [
            {
                "after": budget * (n + 1) // (checks + 1),
                "pair": None if n % 2 else obvious(n // 2 % 2, -1, CHECK_GAP),
            }
            for n in range(checks)
        ],
    }


def _schedule_with_ruler(plan: Plan, questions: int, ruler_pairs: int, practice: int, checks: int) -> Plan:
    """The ruler's pairs take the place of some of the method's. Practice and checks show its two ends."""
    size = plan["size"]
    first, last = size, size + len(plan["ruler"]) - 1
    if plan["method"] == CURVES:
        total, pairs = questions, min(ruler_pairs, questions, size)
    else:
        total = budget_for(questions, size)
        pairs = min(round(ruler_pairs * max(1, size / USUAL_SIZE)), total, MOST_RULER_PAIRS_AN_IMAGE * size)
    budget = min(total - pairs, pair_count(size))
    return {
        "budget": budget,
        "ruler_after": [int(n) for n in np.linspace(RULER_START * budget, budget, pairs)],
        **_extras_on_ruler(first, last, budget, practice, checks),
    }


def _extras_on_ruler(first: int, last: int, budget: int, practice: int, checks: int) -> Plan:
    return {
        "practice": [[first + n % 3, last - 2 + (n + n // 3) % 3] for n in range(practice)],
        "checks": [
            {"after": budget * (n + 1) // (checks + 1), "pair": [first + n % 2, last - n // 2 % 2]}
            for n in range(checks)
        ],
    }


def make_sitting_plan(
    pairs: Sequence[Sequence[int]],
    conditions: Sequence[int],
    *,
    steps: int,
    practice: int,
    checks: int,
    seed: int,
) -> Plan:
    """`conditions` has each image's. With no `steps` of a ruler there is no practice, and checks repeat."""
    size, budget = len(conditions), len(pairs)
    plan = {"method": CONDITIONS, "size": size, "budget": budget, "seed": seed}
    plan |= {"pairs": list(pairs), "conditions": list(conditions)}
    # Checks need some questions before them, and should not outnumber those.
    checks = min(checks, budget // 2 if steps else max(0, budget - REPEAT_DISTANCE) // 2)
    extras = _extras_on_ruler(size, size + steps - 1, budget, practice if steps else 0, checks)
    if not steps:
        extras["checks"] = [check | {"pair": None} for check in extras["checks"]]
    return plan | extras


def is_sitting(plan: Plan) -> bool:
    return plan.get("method") == CONDITIONS


def judgements(trail: Sequence[Sequence[Any]]) -> list[tuple[int, int, int]]:
    """The answers that say something of the set's images."""
    return [(left, right, grade) for left, right, grade, purpose in trail if purpose in (RANKING, RULER)]


def _ranking(trail: Sequence[Sequence[Any]]) -> list[tuple[int, int, int]]:
    return [(left, right, grade) for left, right, grade, purpose in trail if purpose == RANKING]


def order(plan: Plan, trail: Sequence[Sequence[Any]]) -> list[int]:
    """Best first, from this volunteer's own answers."""
    return outcome(plan, trail)["order"]


def outcome(plan: Plan, trail: Sequence[Sequence[Any]]) -> Question:
    """The volunteer's `order` and, except after a bubble sort, the `scores` to propose.

    Without a ruler the ratings make the labels, so all the `fitted` scores are kept to interpolate by.
    """
    size = plan["size"]
    if "ruler" not in plan and plan["method"] != "adaptive":
        return {"order": [int(image) for image in METHODS[plan["method"]].order(size, _ranking(trail))]}
    if "ruler" not in plan:
        placed, shown = proposing.scores(size, _ranking(trail), plan.get("clean", ())), None
    elif plan["method"] == CURVES:
        placed, shown = curves.scores(plan["marks"], judgements(trail))[:size], CURVES_REVIEWED
    else:
        placed, shown = placing.scores(size, judgements(trail), plan["ruler"], plan["clean"]), None
    ranked = np.argsort(-placed.round(9), kind="stable")
    scores = placed[ranked[rescoring.shown_places(size, shown)]].clip(
        rescoring.WORST_SCORE, rescoring.BEST_SCORE
    )
    found = {"order": ranked.tolist(), "scores": scores.round().astype(int).tolist()}
    return found if "ruler" in plan else found | {"fitted": placed[ranked].tolist()}


def most_remaining(plan: Plan, trail: Sequence[Sequence[Any]]) -> int:
    answers = _ranking(trail)
    extras = len(plan["practice"]) + len(plan["checks"]) + len(plan.get("ruler_after", ()))
    if is_sitting(plan):
        return extras + plan["budget"] - len(trail)
    method = METHODS.get(plan["method"], adaptive)
    return extras - (len(trail) - len(answers)) + method.remaining(plan["size"], answers, plan["budget"])


def next_question(plan: Plan, trail: Sequence[Sequence[Any]]) -> Question | None:
    """`expected` is the sign of the right grade, where there is one. None when the comparing is over."""
    rng = np.random.default_rng([plan["seed"], len(trail)])
    swap = bool(rng.random() < 0.5)
    if len(trail) < len(plan["practice"]):
        return _ask(plan["practice"][len(trail)], swap, PRACTICE, expected=1)
    answers = _ranking(trail)
    ruled = sum(answer[3] == RULER for answer in trail)
    checked = len(trail) - len(answers) - len(plan["practice"]) - ruled
    if checked < len(plan["checks"]) and len(answers) >= plan["checks"][checked]["after"]:
        pair = plan["checks"][checked]["pair"]
        check = _ask(pair, swap, CHECK, expected=1) if pair else _repeat(plan, trail)
        if check and _may_follow(check, trail):
            return check
    waiting = plan.get("ruler_after", ())[ruled:]
    if not (waiting and len(answers) >= waiting[0]) and (pair := _ranking_pair(plan, trail, rng)):
        return _ask(pair, swap, RANKING)
    return _ask(_ruler_pair(plan, trail, rng), swap, RULER) if waiting else None


def _ranking_pair(plan: Plan, trail: Sequence[Sequence[Any]], rng: np.random.Generator) -> Pair | None:
    size, answers = plan["size"], _ranking(trail)
    if is_sitting(plan):
        return tuple(plan["pairs"][len(answers)]) if len(answers) < plan["budget"] else None
    if plan["method"] != CURVES:
        shown = [(answer[0], answer[1]) for answer in trail]
        return METHODS[plan["method"]].next_pair(
            size, answers, rng, plan["budget"], plan.get("crowd"), shown=shown
        )
    allowed = _allowed(plan, trail)
    allowed[:, size:] = False
    if len(answers) >= plan["budget"] or not allowed.any():
        return None
    return curves.next_pair(plan["marks"], judgements(trail), allowed, rng)


def _ruler_pair(plan: Plan, trail: Sequence[Sequence[Any]], rng: np.random.Generator) -> Pair:
    size, allowed = plan["size"], _allowed(plan, trail)
    if plan["method"] != CURVES:
        return placing.next_pair(
            size, judgements(trail), plan["ruler"], plan["clean"], allowed[:size, size:], rng
        )
    # Only the ruler's two ends have a known score, so only they tell anything of the curves.
    allowed[size:] = allowed[:, :size] = allowed[:, size + 1 : -1] = False
    return curves.next_pair(plan["marks"], judgements(trail), allowed, rng)


def _allowed(plan: Plan, trail: Sequence[Sequence[Any]]) -> np.ndarray:
    """A square array over the images and the ruler's steps, true above the diagonal where a pair may come."""
    count = plan["size"] + len(plan["ruler"])
    allowed = np.zeros((count, count), bool)
    allowed.put(adaptive.allowed_pairs(count, trail), True)
    return allowed


def has_obvious_check(plan: Plan) -> bool:
    return any(check["pair"] for check in plan["checks"])


def passed(plan: Plan, question: Question, grade: int) -> bool | None:
    """Whether practice, a check or a repeat was answered rightly. None for any other question."""
    if question["expected"] is None:
        return None
    if question["purpose"] == REPEAT and not has_obvious_check(plan):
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
    if is_sitting(plan):
        surest = max(earlier, key=lambda a: abs(a.grade))
    else:
        place = {image: rank for rank, image in enumerate(order(plan, trail))}
        surest = max(earlier, key=lambda a: a.grade * (place[a.right] - place[a.left]))
    return _ask(surest[:2], True, REPEAT, expected=int(np.sign(surest.grade)))
