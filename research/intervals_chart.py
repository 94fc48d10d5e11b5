"""Scores with their intervals, as a figure. It needs no Django, so the commands draw with it too."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ranking.statistics.conditions import Pooled
from scoring.runs.charts import Chart

PANEL_WIDTH = 5.5  # inches

_MOST_NAMED = 80  # items of a panel. More are drawn as a curve, by rank
_LONGEST_NAME = 36  # characters
_ITEM_HEIGHT, _MARGINS, _CURVE_HEIGHT = 0.2, 1.1, 4  # inches
_CONDITION_HEIGHT = 0.3  # inches: conditions are few, and their figure stands alone

Rows = Sequence[Mapping[str, Any]]


def conditions_chart(pooled: Pooled, title: str = "") -> Chart:
    """The conditions, best first, with a panel for each part. `render` gives svg, pdf, png or csv."""
    rows, reference = pooled["conditions"], pooled["reference"]
    parts = [[row for row in rows if row["part"] == part] for part in sorted({row["part"] for row in rows})]

    def draw(panels: Sequence[Any]) -> None:
        for axes, part in zip(panels, parts, strict=False):
            is_relative = any(row["condition"] == reference for row in part)
            origin = short(reference) if reference and is_relative else "the mean"
            axes.axvline(0, color="0.6", linewidth=0.8)
            draw_intervals(axes, part, "condition")
            number = f"part {part[0]['part']}" if len(parts) > 1 else ""
            axes.set_title(", ".join(filter(None, [title, number])))
            axes.set_xlabel(f"JOD from {origin}, with 95% interval")

    height = _MARGINS + _CONDITION_HEIGHT * min(max(map(len, parts), default=1), _MOST_NAMED)
    return Chart(rows, draw, (max(len(parts), 1), 1), (PANEL_WIDTH, height))


def panel_height(items: int) -> float:
    return _MARGINS + _ITEM_HEIGHT * items if items <= _MOST_NAMED else _CURVE_HEIGHT


def draw_intervals(axes: Any, rows: Rows, name: str) -> None:
    """`name` is the field that names a row."""
    ranks, is_named = range(1, len(rows) + 1), len(rows) <= _MOST_NAMED
    low, high = ([math.nan if row[end] is None else row[end] for row in rows] for end in ("low", "high"))
    axes.hlines(ranks, low, high, color="C0", alpha=0.6 if is_named else 0.25)
    axes.plot([row["score"] for row in rows], ranks, "o", markersize=4 if is_named else 1)
    axes.set_ylim(len(rows) + 0.6, 0.4)
    axes.grid(axis="x", alpha=0.25)
    if is_named:
        axes.set_yticks(ranks, [short(row[name]) for row in rows])
    else:
        axes.set_ylabel(f"{name.capitalize()}, by rank")


def short(name: str) -> str:
    """Names of files differ at either end."""
    name, half = "".join(c if c.isprintable() else " " for c in name), _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[-half:]}"
