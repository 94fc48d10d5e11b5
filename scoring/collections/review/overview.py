"""What is wrong with a collection as a whole. Pages are numbered through it, in the order of their names."""

import json
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from django.db.models import Case, Q, QuerySet, TextField, Value, When
from django.db.models.functions import Cast

from scoring.collections.intake.queueing import INCOMPLETE, WITHOUT_APPEARANCE
from scoring.collections.models import Collection, Page
from scoring.collections.review.filters import DECISIONS, PAGE_ORDER, UNDECIDED
from scoring.collections.review.stretches import Stretch, stretch_of
from scoring.grades import grade
from scoring.ocr.predictor import TRIAGE, triage
from scoring.verdict import DEFECTS

_OVER_LIMIT = "Word error over your limit"  # the finding for the triage `rescan`, whatever its cause
_YES = "yes"


class Finding(NamedTuple):
    defect: str | None  # None for the pages whose triage is `rescan`
    faulty: np.ndarray  # a truth value a page
    stretch: Stretch | None

    @property
    def title(self) -> str:
        return DEFECTS[self.defect].title if self.defect else _OVER_LIMIT

    @property
    def pages(self) -> int:
        return int(self.faulty.sum())

    @property
    def extent(self) -> str:
        return f"{self.pages:,} page{'s' * (self.pages != 1)}"

    @property
    def where(self) -> str:
        if not self.stretch:
            return ""
        first, last = f"{self.stretch.first + 1:,}", f"{self.stretch.last + 1:,}"
        some = f"{self.stretch.faulty:,} of them " if self.stretch.faulty < self.pages else ""
        if self.stretch.to_end:
            return f"{some}from page {first} on"
        return some + (f"up to page {last}" if self.stretch.from_start else f"from page {first} to {last}")

    @property
    def sentence(self) -> str:
        return ", ".join(filter(None, [f"{self.title} on {self.extent}", self.where])) + "."


@dataclass(frozen=True)
class Overview:
    ids: Sequence[int]  # in page order
    scores: np.ndarray  # NaN for none
    findings: list[Finding]  # those with a stretch first, then the commonest
    decisions: dict[str, int]
    returned: int  # new scans that wait for a decision
    counts: dict[str, int]  # of each triage, and of the pages that `_columns` tells apart
    in_view: list[str | None]  # the decisions of the pages in view
    ids_in_view: Sequence[int] = ()
    appearances: Sequence[float] = ()  # of the pages that have one
    grades: Mapping[str, int] = field(default_factory=dict)


def overview(
    collection: Collection, limit: float, pages: QuerySet[Page] | None = None, in_view: Q | None = None
) -> Overview:
    """Of these pages, or of all the scans that stand. Those `in_view` are counted on the way."""
    pages = collection.pages.filter(superseded=False) if pages is None else pages
    columns = _columns(collection, pages, in_view or Q(pk__isnull=False))
    intervals = zip(columns["predicted_wer_low"], columns["predicted_wer_high"], strict=True)
    steps = [None if low is None else triage(low, high, limit) for low, high in intervals]
    faulty = _faulty(columns["named"]) | {None: np.array([step == "rescan" for step in steps], bool)}
    findings = [Finding(name, each, stretch_of(each)) for name, each in faulty.items() if each.any()]
    made, states = Counter(columns["decision"]), Counter(columns["state"])
    looks = [
        (value, step) for value, step in zip(columns["appearance"], steps, strict=True) if value is not None
    ]
    return Overview(
        ids=columns["id"],
        scores=np.array(columns["score"], float),
        findings=sorted(findings, key=lambda found: (not found.stretch, not found.defect, -found.pages)),
        decisions={name: made[None if name == UNDECIDED else name] for name in DECISIONS},
        returned=columns["returned"].count(_YES),
        counts={step: steps.count(step) for step in TRIAGE}
        | {state: states[state] for state in ("unreadable", "no_text", "outdated")}
        | {
            flag: columns[flag].count(_YES)
            for flag in ("incomplete", "without_appearance", "appearance_unchecked")
        },
        in_view=list(compress(columns["decision"], columns["in_view"])),
        ids_in_view=list(compress(columns["id"], columns["in_view"])),
        appearances=[value for value, _ in looks],
        grades=Counter(grade(*look) for look in looks),
    )


def _columns(collection: Collection, pages: QuerySet[Page], in_view: Q) -> dict[str, Sequence[Any]]:
    """All that is counted, from one query: the rows are wide, so each pass over them is costly."""
    derived = {
        "named": Cast("defects", TextField()),
        "returned": _flag(Q(rescan_of__isnull=False, decision=None)),
        "incomplete": _flag(INCOMPLETE),
        "without_appearance": _flag(WITHOUT_APPEARANCE),
        "appearance_unchecked": _flag(Q(appearance_calibrated=False)),
        "in_view": _flag(in_view),
        "state": Case(
            When(error__isnull=False, then=Value("unreadable")),
            When(score=None, characters__isnull=False, then=Value("no_text")),
            When(Q(score__isnull=False) & ~Q(version=collection.version_id), then=Value("outdated")),
        ),
    }
    names = ("id", "score", "appearance", "predicted_wer_low", "predicted_wer_high", "decision", *derived)
    rows = list(pages.annotate(**derived).order_by(*PAGE_ORDER).values_list(*names))
    return dict(zip(names, zip(*rows, strict=True), strict=True)) if rows else dict.fromkeys(names, ())


def _flag(rule: Q) -> Case:
    """Text or null, which Django hands on as they are. It would convert a number, row by row."""
    return Case(When(rule, then=Value(_YES)))


def _faulty(named: Sequence[str | None]) -> dict[str | None, np.ndarray]:
    """Which pages have each defect, from their lists as JSON. Few differ, so each is decoded once."""
    decoded = cache(json.loads)
    faulty: dict[str | None, np.ndarray] = defaultdict(lambda: np.zeros(len(named), bool))
    for index, names in enumerate(named):
        for name in decoded(names or "[]"):
            faulty[name][index] = True
    return faulty
