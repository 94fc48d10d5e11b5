"""The items of `scale` and `aggregate`, drawn with their intervals."""

import math
import os
import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from imaging.errors import InputError
from imaging.saving import save
from research.intervals_chart import PANEL_WIDTH, draw_intervals, panel_height, short
from scoring.runs.charts import Chart

SCALE_AXIS, RATING_AXIS = "Score in JOD, with its 95% interval", "Rating, with its 95% interval"

_ENDINGS = (".png", ".svg", ".pdf")
_MOST_PANELS = 60
_PANELS_ACROSS = 3

Rows = list[dict[str, Any]]


def plotter(path: str | os.PathLike[str] | None, axis: str) -> Callable[[Rows], Rows]:
    """A function that draws rows, if there is a path, and hands them on. A bad path is refused at once."""
    if path is not None and Path(path).suffix.lower() not in _ENDINGS:
        raise InputError(f"--plot must end in one of {', '.join(_ENDINGS)}.")
    if path is not None and not Path(path).absolute().parent.is_dir():
        raise InputError(f"The plot cannot be written: there is no folder {Path(path).parent}.")

    def draw(rows: Rows) -> Rows:
        if path is not None:
            _save(Path(path), rows, axis)
        return rows

    return draw


def _save(path: Path, rows: Rows, axis: str) -> None:
    """A panel for each group, and for each part of one, as only there do scores compare."""
    panels = defaultdict(list)
    for row in rows:
        part = f"part {row['part']}" if "part" in row else ""
        simulated = "simulated" if row.get("origin") == "simulated" else ""
        panels[row["group"] or "", part, simulated].append(row)
    if len(panels) > _MOST_PANELS:
        raise InputError(
            f"A plot has at most {_MOST_PANELS} groups or parts, and this would have {len(panels):,}."
        )
    across = min(len(panels), _PANELS_ACROSS)
    height = max(panel_height(len(items)) for items in panels.values())

    def draw(all_axes: Sequence[Any]) -> None:
        for axes, (title, items) in zip(all_axes, panels.items(), strict=False):
            axes.sharex(all_axes[0])  # or a small gap in one panel would look like a large one in the next
            draw_intervals(axes, items, "item")
            axes.set(title=", ".join(map(short, filter(None, title))), xlabel=axis)
        for axes in all_axes[len(panels) :]:
            axes.set_axis_off()

    chart = Chart(rows, draw, (math.ceil(len(panels) / across), across), (PANEL_WIDTH, height))
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # of letters that the font lacks
        save(path, chart.render(path.suffix.lower()[1:]))
