"""Which of a collection's pages are in view, and in what order. Lists, downloads and the queue share it."""

from dataclasses import dataclass
from typing import Any

from django.db.models import Case, F, OrderBy, Prefetch, Q, QuerySet, When
from django.db.models.functions import Coalesce

from scoring.batch.results import ERROR_LIMIT
from scoring.collections.models import Collection, Decision, Page
from scoring.models import ModelVersion
from scoring.reports.urgency import RANKS, TIE_BREAKS

COLUMNS = ("file", "score", "broken", "filled", "characters", "predicted_wer", "appearance")
URGENCY = "urgency"
SORTS = [*(f"{sign}{column}" for column in COLUMNS for sign in ("", "-")), URGENCY]
UNDECIDED = "none"
DECISIONS = (*Decision.values, UNDECIDED)


def _of_first_scan(column: str) -> Coalesce:
    return Coalesce(f"rescan_of__{column}", column)


# A new scan takes the place of its page, whatever its file is called.
PAGE_ORDER: tuple[Any, ...] = (*map(_of_first_scan, ("place", "scan", "number")), "id")


def _triage_rules(limit: float) -> dict[str, Q]:
    """`scoring.ocr.predictor.triage`, for the database."""
    return {
        "ocr": Q(predicted_wer_high__lte=limit),
        "rescan": Q(predicted_wer_low__gt=limit),
        "unsure": Q(predicted_wer_low__lte=limit, predicted_wer_high__gt=limit),
    }


@dataclass(frozen=True)
class Choice:
    sort: str = "file"
    triage: str = ""
    error_limit: float = ERROR_LIMIT
    defect: str = ""
    decision: str = ""
    latest: bool = False  # without the scans that are superseded
    rescanned: bool = False  # only new scans
    upload: int | None = None  # only those that came in it

    def pages(self, collection: Collection, also: Page | None = None) -> QuerySet[Page]:
        """`also` is among them even if it does not match."""
        pages = collection.pages.all()
        if rule := self.rule():
            pages = pages.filter(rule | Q(pk=also.pk) if also else rule)
        versions = Prefetch("version", ModelVersion.objects.defer("file"))
        firsts = Prefetch("rescan_of", Page.objects.only("file", "number", "note"))
        return (
            pages.defer("worst", "metrics", "regions")
            .prefetch_related(versions, firsts, "decided_by")
            .order_by(*self._order(), *PAGE_ORDER)
        )

    def rule(self) -> Q:
        rule = _triage_rules(self.error_limit)[self.triage] if self.triage else Q()
        if self.defect:
            rule &= Q(defects__icontains=f'"{self.defect}"')  # SQLite cannot look into a JSON list
        if self.upload is not None:
            rule &= Q(upload=self.upload)
        if self.decision:
            rule &= Q(decision=None if self.decision == UNDECIDED else self.decision)
        # A scan that another has replaced needs no decision, and no second trip to the scanner.
        if self.latest or self.decision:
            rule &= Q(superseded=False)
        return rule & Q(rescan_of__isnull=False) if self.rescanned else rule

    def _order(self) -> list[Any]:
        """By score or appearance, the unreadable count as worst. Pages without a figure come last."""
        if self.sort == URGENCY:
            return self._urgency()
        column = self.sort.removeprefix("-")
        keys: dict[str, Any] = {
            "file": PAGE_ORDER[0],
            **{
                name: Case(When(error__isnull=False, then=0.0), default=F(name))
                for name in ("score", "appearance")
            },
        }
        key = keys.get(column, F(column))
        return [key.asc(nulls_last=True) if self.sort == column else key.desc(nulls_last=True)]

    def _urgency(self) -> list[Any]:
        triage = _triage_rules(self.error_limit)
        rules = [Q((f"{rank.field}__isnull", False)) if rank.field else triage[rank.triage] for rank in RANKS]
        return [
            Case(*(When(rule, then=place) for place, rule in enumerate(rules)), default=len(rules)),
            *(OrderBy(F(field), descending=high_first, nulls_last=True) for field, high_first in TIE_BREAKS),
        ]
