"""What the templates of the viewer show: a page's scan, and the other scan of it if there is one."""

from collections import defaultdict
from typing import Any

from scoring.collections.intake import standing
from scoring.collections.models import Page
from scoring.collections.review.decisions import is_reviewed
from scoring.collections.review.results import worst_of
from scoring.collections.review.sheet import DECIDED, page_url
from scoring.metrics import METRICS
from scoring.overlay import REGION_COLOUR
from scoring.reports.presentation import figure, shown, shown_pictures
from scoring.verdict import DEFECTS

_LABEL_SHARE = 1 / 45  # of the scan's longer side: the height of a region's name
_LETTER_WIDTH = 0.6  # of that height: roughly what a name's letters take
_LINE = 1.3  # of that height: from one name to the next below it


def blind(page: Page) -> dict[str, Any]:
    """The scan alone. Nothing of the verdict reaches the browser."""
    return {
        "page": page,
        "panes": [_bare_pane(page)],
        "decided": DECIDED.get(page.blind_decision or ""),
        "reviewed": is_reviewed(page),
    }


def judged(page: Page, limit: float) -> dict[str, Any]:
    scans = list(standing.scans_of(page).defer("worst", "metrics"))
    others = [scan for scan in scans if scan != page]
    # Beside a superseded scan the one that stands, and else the latest.
    other = max(others, key=lambda scan: (not scan.superseded, scans.index(scan)), default=None)
    panes = [
        _pane(scan, limit) | {"ordinal": ordinal, "own": scan == page}
        for ordinal, scan in enumerate(scans, 1)
        if scan in (page, other)
    ]
    return {
        "page": page,
        "model": page.version,
        "appearance_unchecked": page.appearance_calibrated is False,
        "panes": panes,
        "other": other,
        "other_is_earlier": other and scans.index(other) < scans.index(page),
        "scans": scans,
        "decided": DECIDED.get(page.decision or ""),
        **next(pane for pane in panes if pane["own"]),
        **shown_pictures("", worst_of(page)),
        "metrics": [
            (meaning, _rounded(page.metrics[name]))
            for name, meaning in METRICS.items()
            if name in page.metrics
        ],
    }


def _rounded(metric: float | None) -> str:
    return figure(metric, ",.0f" if (metric or 0) >= 100 else ".3g")


def _bare_pane(scan: Page) -> dict[str, Any]:
    return {"scan": scan, "picture": scan.picture and page_url(scan, "api-collection-picture")}


def _pane(scan: Page, limit: float) -> dict[str, Any]:
    pane = _bare_pane(scan) | {"row": shown(scan.result(), limit), "triage": scan.result().triage(limit)}
    if not scan.picture:  # as release 0.1.0 stored it
        return pane | {"picture": scan.overlay and page_url(scan, "api-collection-overlay")}
    return pane | {"layer": scan.layer and page_url(scan, "api-collection-layer"), "regions": _regions(scan)}


def _regions(scan: Page) -> dict[str, Any]:
    """Each box once, and each defect named once, at its first box and clear of the other names."""
    width, height = scan.width or 1, scan.height or 1
    size = max(1, round(max(width, height) * _LABEL_SHARE))
    boxes = defaultdict(list)
    for region in scan.regions or []:
        boxes[region["defect"]].append(tuple(region["box"]))
    labels: list[dict[str, Any]] = []
    for defect, ((left, top, _, _), *_) in boxes.items():
        title = DEFECTS[defect].title
        length = round((len(title) + 1) * _LETTER_WIDTH * size)
        x, y = max(0, min(left, width - length)), max(0, min(top, height - round(_LINE * size)))
        while any(
            near["x"] < x + length and x < near["x"] + near["width"] and abs(near["y"] - y) < near["height"]
            for near in labels
        ):
            y += round(_LINE * size)
        labels.append({"title": title, "x": x, "y": y, "width": length, "height": round(_LINE * size)})
    unique = {box for its_own in boxes.values() for box in its_own}
    return {
        "colour": REGION_COLOUR,
        "size": size,
        "labels": labels,
        "boxes": [_outline(box, least=size // 2) for box in sorted(unique)],
    }


def _outline(box: tuple[int, ...], least: int) -> tuple[int, int, int, int]:
    """Left, top, width and height. A thin box is widened, or its outline would hide the streak in it."""
    left, top, right, bottom = box
    width, height = max(least, right - left), max(least, bottom - top)
    return (left + right - width) // 2, (top + bottom - height) // 2, width, height
