"""The held-out answers about passages, on which every version's appearance part is judged."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np
from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from imaging.errors import InputError
from jobs import queue
from ranking.errors import Conflict
from ranking.labelling import evidence
from ranking.models import Image, Session
from ranking.statistics.evidence import Evidence
from ranking.statistics.ruled import RULER, fit_labels
from scoring.appearance import samples
from scoring.appearance.measure_keys import measure_key
from scoring.appearance.model import AppearanceModel, packaged_appearance
from scoring.models import ModelVersion, PassageAnswers
from scoring.runs import evaluation, passage_answers, training_labels, versions
from scoring.runs.passage_answers import Passage
from synthesis.passages import ruler

JOB, KEY = "scoring.gather_passage_answers", "gather the answers about passages"
DELAY = timedelta(seconds=5)  # sessions that end together make one job
# To compare each person with the others takes a fit without them. People are left out in so many groups.
_FOLDS = 5
# Of the active model's margin over 50%. With few held-out pages, chance could explain almost any loss.
_TOLERATED = 0.2

Pairs = list[list[int]]  # each as [the better image's key, the worse one's, how many said so]


class Agreement(NamedTuple):
    """The share of some answers that were foreseen, with its 95% interval."""

    share: float
    low: float
    high: float
    answers: int


def _agreement(pairs: np.ndarray, right: np.ndarray) -> Agreement | None:
    """Wilson's interval, for as many independent answers as these are worth."""
    from scipy.stats import binomtest

    if not (answers := int(pairs[:, 2].sum())):
        return None
    share = float(right.sum() / answers)
    variance = evaluation.variance_by_image(pairs[:, :2], right - share * pairs[:, 2]) / answers**2
    worth = min(max(round(share * (1 - share) / variance), 1), answers) if variance else answers
    low, high = binomtest(round(share * worth), worth).proportion_ci(method="wilson")
    return Agreement(share, min(float(low), share), max(float(high), share), answers)


def _right(better: np.ndarray, worse: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """For each pair, the answers that these scores order rightly. A tie gets half of them."""
    return counts * (1 + np.sign(better - worse)) / 2


@dataclass(frozen=True)
class HeldOut:
    name: str
    pairs: np.ndarray
    _measures: dict[str, np.ndarray] = field(default_factory=dict)  # by `measure_key`

    @classmethod
    def of(cls, name: str, pairs: Pairs) -> "HeldOut":
        """Without the pairs whose images have been deleted."""
        table = np.array(pairs, int).reshape(-1, 3)
        present = Image.objects.only("pk").in_bulk(np.unique(table[:, :2]).tolist())
        return cls(name, table[np.isin(table[:, :2], list(present)).all(axis=1)])

    @property
    def answers(self) -> int:
        return int(self.pairs[:, 2].sum())

    @property
    def missing(self) -> str:
        """How much more it takes to judge a model; empty if there is enough."""
        lack = evaluation.LEAST_ANSWERS - self.answers
        return f"{lack} more {self.name} pair answers about scanned pages" if lack > 0 else ""

    def _right(self, part: AppearanceModel) -> np.ndarray:
        keys, places = np.unique(self.pairs[:, :2], return_inverse=True)
        if (way := measure_key(part)) not in self._measures:
            self._measures[way] = passage_answers.measures(part, keys.tolist())
        ratings = part.predict(self._measures[way]).appearance
        better, worse = np.nan_to_num(ratings)[places.reshape(-1, 2)].T
        return _right(better, worse, self.pairs[:, 2])

    def agreement(self, part: AppearanceModel) -> Agreement | None:
        return _agreement(self.pairs, self._right(part)) if self.answers else None

    def orders_worse(self, candidate: AppearanceModel, current: AppearanceModel) -> bool:
        """Whether the candidate orders fewer answers rightly, by more than chance or than is tolerated."""
        lost = (right := self._right(current)) - self._right(candidate)
        tolerated = _TOLERATED * max(right.sum() - self.answers / 2, 0)
        return bool(lost.sum() > tolerated) or evaluation.beyond_chance(self.pairs[:, :2], lost)


def _latest(counted: QuerySet[Session]) -> QuerySet[Session]:
    keys = counted.order_by("-pk").values_list("pk", flat=True)[: training_labels.MOST_EXAM_SESSIONS]
    return passage_answers.varied(Session.objects.filter(pk__in=list(keys)))


def _held_out(counted: QuerySet[Session], shown: list[Passage], drawn_too: bool) -> np.ndarray:
    """Rows of a session, the better image and the worse one. Answers that name no winner are left out."""

    def rows(answers: Any) -> np.ndarray:
        found = list(answers.values_list("session", "left", "right", evidence.GRADE))
        return np.array(found, int).reshape(-1, 4)

    table = rows(answers := evidence.answers_of(counted))
    table = table[np.isin(table[:, 1:3], [one.pk for one in shown if one.held_out]).any(axis=1)]
    if drawn_too:
        table = np.vstack([table, rows(answers.filter(passage_answers.HELD_OUT_STEPS))])
    known = np.isin(table[:, 1:3], [one.pk for one in shown] + list(passage_answers.ruler_steps()))
    session, left, right, grade = table[known.all(axis=1) & (table[:, 3] != 0)].T
    return np.column_stack([session, np.where(grade > 0, left, right), np.where(grade > 0, right, left)])


def _tally(answers: np.ndarray) -> Pairs:
    return [[*pair, count] for pair, count in sorted(Counter(map(tuple, answers[:, 1:].tolist())).items())]


def _pairs(counted: QuerySet[Session], drawn_too: bool = False) -> Pairs:
    counted = _latest(counted)
    return _tally(_held_out(counted, passage_answers.passages(counted), drawn_too))


def held_out(include_simulated: bool = False, drawn_too: bool = False) -> HeldOut:
    """The answers about held-out pages as they are now. Simulated ones stand in only if people gave none."""
    pairs = _pairs(passage_answers.sessions(), drawn_too)
    if pairs or not include_simulated:
        return HeldOut.of("held-out", pairs)
    return HeldOut.of("held-out simulated", _pairs(passage_answers.sessions(True), drawn_too))


def results(shown: Iterable[ModelVersion], test: HeldOut) -> list[dict[str, Any]]:
    """For each version: its `agreement` with the answers, and how it rates `clean` print."""
    return [_result(version, test) for version in shown]


def _result(version: ModelVersion, test: HeldOut) -> dict[str, Any]:
    try:
        part = versions.load(version).appearance
    except InputError:  # one damaged file must not hide the other versions
        return {"agreement": None, "clean": None}
    return {"agreement": test.agreement(part), "clean": samples.clean_appearance(part)}


def approved() -> HeldOut | None:
    row = PassageAnswers.objects.filter(approved=True).first()
    return HeldOut.of("approved", row.pairs) if row else None


def approve() -> int:
    """Freeze the answers about held-out pages, in place of those approved before. Return how many."""
    pairs = _pairs(passage_answers.sessions(least_raters=settings.MIN_RATERS))
    if not pairs:
        raise Conflict(
            f"There are no held-out answers about passages with {settings.MIN_RATERS} raters or more to "
            "approve. Only passages that were cut from scans have them."
        )
    with transaction.atomic():
        versions.lock()
        PassageAnswers.objects.update_or_create(
            approved=True, defaults={"pairs": pairs, "made_at": timezone.now()}
        )
    return sum(count for *_, count in pairs)


def _among_people(counted: QuerySet[Session], shown: list[Passage], answers: np.ndarray) -> Agreement | None:
    """How often all the other people's answers foresee one person's, where they have seen both passages."""
    rows = list(counted.order_by("pk").values_list("pk", "image_set__study", "rater"))
    people = {person: n for n, person in enumerate(dict.fromkeys(row[1:] for row in rows))}
    fold_of = {row[0]: people[row[1:]] % _FOLDS for row in rows}
    folds = np.array([fold_of.get(session, -1) for session in answers[:, 0].tolist()])
    numbers = {passage.pk: number for number, passage in enumerate(shown)}
    numbers |= {pk: len(shown) + position for pk, position in passage_answers.ruler_steps().items()}
    sides = np.array([numbers.get(pk, -1) for pk in answers[:, 1:].ravel().tolist()], int).reshape(-1, 2)
    sets = np.array([passage.set_id for passage in shown] + [RULER] * len(ruler.LEVELS))
    right = np.full(len(answers), np.nan)
    for fold in np.unique(folds).tolist():
        others = Session.objects.filter(pk__in=[pk for pk, own in fold_of.items() if own != fold])
        said = Evidence.of(passage_answers.gather(others, shown).answers)
        seen = np.append(said.answers[:, 1:3], np.flatnonzero(sets == RULER))
        if (own := (folds == fold) & np.isin(sides, seen).all(axis=1)).any():
            better, worse = fit_labels(said, sets, np.zeros(len(sets), bool))[sides[own], 0].T
            right[own] = _right(better, worse, np.ones(len(better)))
    known = ~np.isnan(right)
    return _agreement(np.column_stack([sides, np.ones(len(sides), int)])[known], right[known])


def request_refresh() -> None:
    queue.enqueue(JOB, key=KEY, delay=DELAY)


def refresh(progress: Callable[[float], None] = lambda share: None) -> None:
    """Store what the Models page shows of people's answers, so that the page fits and measures nothing."""
    everyone = passage_answers.sessions()
    counted = _latest(everyone)
    shown = passage_answers.passages(counted)
    answers = _held_out(counted, shown, drawn_too=True)
    passage_answers.measures(packaged_appearance(), np.unique(answers[:, 1:]).tolist(), progress)
    approvable = _pairs(passage_answers.sessions(least_raters=settings.MIN_RATERS))
    summary = {
        "evidence": passage_answers.counts(passage_answers.varied(everyone)),
        "people": passage_answers.counts(counted.filter(pk__in=np.unique(answers[:, 0]).tolist()))["people"],
        "among_people": _among_people(counted, shown, answers),
        "approvable": sum(count for *_, count in approvable),
    }
    PassageAnswers.objects.update_or_create(
        approved=False, defaults={"pairs": _tally(answers), "summary": summary, "made_at": timezone.now()}
    )


def latest() -> tuple[HeldOut, dict[str, Any]]:
    """All held-out answers by people at the last refresh, those about drawn passages too, and its summary."""
    row = PassageAnswers.objects.filter(approved=False).first() or PassageAnswers(pairs=[])
    summary = {"evidence": {"people": 0, "answers": 0}, "people": 0, "approvable": 0} | row.summary
    among = summary.get("among_people")
    return HeldOut.of("held-out", row.pairs), summary | {"among_people": among and Agreement(*among)}
