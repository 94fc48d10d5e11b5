"""What the templates of a collection's contact sheet show."""

from typing import Any, NamedTuple

from django.urls import reverse

from scoring.collections.models import Collection, Decision, Page
from scoring.collections.review.filters import UNDECIDED, URGENCY, Choice
from scoring.collections.review.overview import Finding, Overview
from scoring.collections.review.query_string import Address
from scoring.reports.presentation import STEPS, shown
from scoring.verdict import DEFECTS

DECIDED = {UNDECIDED: "Undecided", Decision.KEEP.value: "Kept", Decision.RESCAN.value: "Marked for rescan"}
_ORDERS = {URGENCY: "Most urgent first", "appearance": "Worst-looking first", "file": "In page order"}
_VIEWS = {"": "Contact sheet", "table": "Table"}
_NO_FILTER = {"triage": "", "defect": "", "decision": "", "rescanned": False}


class Link(NamedTuple):
    title: str
    pages: str
    query: str
    chosen: bool


def page_url(page: Page, route: str = "collection-page") -> str:
    return reverse(route, args=[page.collection_id, page.pk])


def row(page: Page, address: Address) -> dict[str, Any]:
    small = "thumbnail" if page.thumbnail else "overlay" if page.overlay else None
    return shown(
        page.named_result(),
        address.choice.error_limit,
        label=page.first_scan.label,
        url=page_url(page) + address.on_site(),
        thumbnail=small and page_url(page, f"api-collection-{small}"),
        triage=page.result().triage(address.choice.error_limit),
        decision=page.decision,
        decided=page.decision and DECIDED[page.decision],
        rescanned=bool(page.rescan_of_id),
        note=page.note,
    )


def filters(address: Address, batch: Overview) -> dict[str, list[Link]]:
    """Rows of links, each of which changes one thing. The counts are of the whole collection."""

    def links(name: str, titles: dict[str, str], counts: dict[str, int]) -> list[Link]:
        now = address.view if name == "view" else getattr(address.choice, name)
        return [
            Link(
                title, f"{counts[key]:,}" if key in counts else "", address.on_site(**{name: key}), key == now
            )
            for key, title in titles.items()
        ]

    found = {finding.defect: finding.pages for finding in batch.findings}
    defects = {name: found.get(name, 0) for name in DEFECTS if name in found or name == address.choice.defect}
    titles = {name: DEFECTS[name].title for name in sorted(defects, key=lambda name: -defects[name])}
    return {
        "Triage": links("triage", {"": "Any", **dict(reversed(STEPS.items()))}, batch.counts),
        **({"Defect": links("defect", {"": "Any", **titles}, defects)} if defects else {}),
        "Decision": links("decision", {"": "Any", **DECIDED}, batch.decisions),
        "Order": links("sort", _ORDERS, {}),
        "View": links("view", _VIEWS, {}),
    }


def filter_in_words(choice: Choice) -> list[str]:
    words = [
        choice.rescanned and "New scans",
        choice.triage and f"{STEPS[choice.triage]} at a limit of {choice.error_limit * 100:g}%",
        choice.defect and DEFECTS[choice.defect].title,
        choice.decision and DECIDED[choice.decision],
    ]
    return [word for word in words if word]


def only(address: Address, **changes: Any) -> str:
    """The query with this filter in place of the present one."""
    return address.on_site(**_NO_FILTER | changes)


def findings(collection: Collection, address: Address, batch: Overview) -> list[dict[str, Any]]:
    """Each with a link to its pages, and with the page where its stretch begins."""
    starts = collection.pages.only("collection", "file", "number", "rescan_of").in_bulk(
        [batch.ids[finding.stretch.first] for finding in batch.findings if finding.stretch]
    )

    def linked(finding: Finding) -> dict[str, Any]:
        its_own = {"defect": finding.defect} if finding.defect else {"triage": "rescan"}
        start = starts.get(batch.ids[finding.stretch.first]) if finding.stretch else None
        return {
            "finding": finding,
            "query": only(address, **its_own),
            "start": start and start.first_scan,
            "start_url": start and page_url(start) + only(address, sort="file"),
        }

    return [linked(finding) for finding in batch.findings]
