"""Results as words and figures for the templates in collections/parts.

Numbers are formatted here, as a report is rendered without the settings that Django's filters read.
"""

import math
from collections.abc import Mapping
from typing import Any

from scoring.batch.results import ERROR_LIMIT, Character, Result
from scoring.grades import CLEAN, NOT_RATED, POOR, grade, graded
from scoring.overlay import COLOURS
from scoring.reports.urgency import urgency as urgency
from scoring.verdict import CLEAN_FROM as CLEAN_FROM
from scoring.verdict import DEFECTS, RUINED_UNDER, letter_defects, verdict

STEPS = {"ocr": "Send to OCR", "unsure": "Too close to call", "rescan": "Rescan"}

BINS_A_POINT = 2
_BINS = 9 * BINS_A_POINT
_PLOT = {"left": 44, "top": 24, "width": 378, "height": 140}  # in the units of the histogram's viewBox


def diagnosis(page: Result, error_limit: float = ERROR_LIMIT) -> tuple[str, str]:
    """What is wrong with a page in a few words, and what to do about it."""
    if page.error:
        return "Not readable", page.error
    if page.characters is None:
        return "Not scored yet", ""
    defects = page.defects
    if defects is None:  # stored by a release that named none
        defects = letter_defects(page.score, page.broken or 0, page.filled or 0) if page.score else []
    triage = page.triage(error_limit)
    if page.appearance is not None and page.characters and not defects:
        return graded(page.appearance, triage)
    words = verdict(page.content, page.score, defects, triage)
    return NOT_RATED if words.title == CLEAN else words


def grade_of(page: Result, error_limit: float = ERROR_LIMIT) -> str | None:
    return None if page.appearance is None else grade(page.appearance, page.triage(error_limit))


def figure(value: float | None, pattern: str = ".2f") -> str:
    return "–" if value is None else format(value, pattern)


def badness(page: Result) -> float:
    """Sorts unreadable pages first, then by score, with those that have no text last."""
    return 0 if page.error else page.score or len(COLOURS) + 1


def shown(page: Result, error_limit: float = ERROR_LIMIT, **extra: Any) -> dict[str, Any]:
    title, advice = diagnosis(page, error_limit)
    return {
        "file": page.file,
        "page": figure(page.page, "d"),
        "appearance": figure(page.appearance),
        "appearance_colour": page.appearance and COLOURS[round(page.appearance) - 1],
        "grade": grade_of(page, error_limit),
        "score": figure(page.score),
        "badness": f"{badness(page):.4f}",
        "colour": page.score and COLOURS[round(page.score) - 1],
        "characters": figure(page.characters, ",d"),
        **{kind: figure(getattr(page, kind), ".0%") for kind in ("good", "broken", "filled")},
        **{
            name: figure(getattr(page, f"predicted_{name}"), ".0%") for name in ("wer", "wer_low", "wer_high")
        },
        "interval": (figure(page.predicted_wer_low, "g"), figure(page.predicted_wer_high, "g")),
        "step": STEPS.get(page.triage(error_limit) or ""),
        "verdict": title,
        "defects": [DEFECTS[name].title for name in page.defects or []],
        "lost": figure(page.lost, ".0%") if round(page.lost or 0, 2) else None,
        "advice": advice,
        "error": page.error,
        "warning": page.warning if page.score else None,
        **extra,
    }


def shown_pictures(overlay_url: str, worst: list[Character]) -> dict[str, Any]:
    return {
        "overlay": overlay_url,
        "legend": list(enumerate(COLOURS, 1)),
        "worst": [{"png": png, "score": f"{score:.1f}", "kind": kind} for png, score, kind in worst],
    }


def shown_triage(counts: Mapping[Any, int], error_limit: float) -> dict[str, Any]:
    steps = [{"key": key, "name": name, "count": f"{counts[key]:,}"} for key, name in STEPS.items()]
    return {"steps": steps if any(counts[key] for key in STEPS) else [], "limit": f"{error_limit * 100:g}"}


def bin_of(score: float) -> int:
    return math.floor(score * BINS_A_POINT)


def summary(
    bins: Mapping[int, int],
    mean: float | None,
    no_text: int,
    unreadable: int,
    *,
    grades: Mapping[Any, int] | None = None,
    mean_appearance: float | None = None,
) -> dict[str, Any]:
    """The headline figures and the histogram, from the pages in each `bin_of` the score and each grade."""
    counts = [bins.get(BINS_A_POINT + index, 0) for index in range(_BINS)]
    counts[-1] += bins.get(BINS_A_POINT + _BINS, 0)  # a perfect 10
    facts = [
        ("Pages scored", f"{sum(counts):,}"),
        *([] if mean_appearance is None else [("Mean appearance", figure(mean_appearance))]),
        *((name, f"{grades.get(name, 0):,}") for name in (CLEAN, POOR) if grades),
        ("Mean letter score", figure(mean)),
        (f"Letter score under {RUINED_UNDER}", f"{sum(counts[: bin_of(RUINED_UNDER - 1)]):,}"),
        *(
            (name, f"{count:,}")
            for name, count in (("No text", no_text), ("Not readable", unreadable))
            if count
        ),
    ]
    return {"facts": facts, "histogram": _histogram(counts) if any(counts) else None}


def _histogram(counts: list[int]) -> dict[str, Any]:
    left, top, width, height = _PLOT.values()
    steps = (step * 10**power for power in range(10) for step in (1, 2, 5))
    step = next(step for step in steps if max(counts) <= 4 * step)
    most = step * math.ceil(max(counts) / step)

    def y(count: int) -> int:
        return top + height - math.ceil(height * count / most)

    starts = [1 + index / BINS_A_POINT for index in range(_BINS)]
    bars = [
        {
            "x": left + index * width // _BINS + 1,
            "y": y(count),
            "height": y(0) - y(count),
            "colour": COLOURS[round(start + 0.5 / BINS_A_POINT) - 1],
            "title": f"{start:g} to {start + 1 / BINS_A_POINT:g}: {count:,}",
        }
        for index, (start, count) in enumerate(zip(starts, counts, strict=True))
        if count
    ]
    lines = (
        f"{start:g},{start + 1 / BINS_A_POINT:g},{count}" for start, count in zip(starts, counts, strict=True)
    )
    return {
        "bars": bars,
        "scores": [(score, left + (score - 1) * width // 9) for score in range(1, 11)],
        "counts": [(count, y(count)) for count in range(0, most + 1, step)],
        "csv": "%0A".join(["from,to,pages", *lines, ""]),
    }
