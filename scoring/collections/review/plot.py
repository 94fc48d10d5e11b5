"""The figures of `collections/sheet/order.html`: scores and defects in page order."""

import math
from typing import Any

import numpy as np

from scoring.collections.review.overview import Overview

_MOST_COLUMNS = 200  # with more pages, neighbours share a column
_MOST_LANES = 5  # findings that are drawn under the scores
_MOST_TICKS = 5
_BEST = 10  # the plot's rows count down from this score


def page_order(batch: Overview) -> dict[str, Any] | None:
    pages = len(batch.ids)
    if np.count_nonzero(~np.isnan(batch.scores)) < 2:
        return None
    share = math.ceil(pages / _MOST_COLUMNS)
    spans = [(start, min(start + share, pages)) for start in range(0, pages, share)]
    means, ranges = [], []
    for start, end in spans:
        depths = _BEST - batch.scores[start:end]
        if len(depths := depths[~np.isnan(depths)]):
            means.append(f"M{(start + end) / 2:g} {depths.mean():.2f}h0")
            ranges.append(f"M{start} {depths.min():.2f}H{end}V{depths.max():.2f}H{start}z")
    steps = (step * 10**power for power in range(10) for step in (1, 2, 5))
    step = next(step for step in steps if pages <= _MOST_TICKS * step)
    return {
        "pages": pages,
        "share": share,
        "means": "".join(means),
        "ranges": "".join(ranges) if share > 1 else "",
        "scores": [(score, f"{(_BEST - score) / (_BEST - 1):.1%}") for score in (10, 7, 4, 1)],
        "ticks": [
            (f"{page:,}", f"{(page - 0.5) / pages:.2%}")
            for page in sorted({1, *range(step, pages + 1, step)})
        ],
        "lanes": [(found.title, _lane(found.faulty, spans)) for found in batch.findings[:_MOST_LANES]],
    }


def _lane(faulty: np.ndarray, spans: list[tuple[int, int]]) -> str:
    """Bars as tall as the share of a column's pages that have the fault."""
    shares = ((start, end, faulty[start:end].mean()) for start, end in spans)
    return "".join(f"M{start} 1V{1 - share:.2f}H{end}V1z" for start, end, share in shares if share)
