"""A figure together with its numbers, as SVG, PNG or CSV."""

import io
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ranking.spreadsheet import write_csv
from synthesis.curves import ASSUMED, Curve

MEDIA_TYPES = {"svg": "image/svg+xml", "png": "image/png", "csv": "text/csv; charset=utf-8"}
# Dark enough on white, and distinct to the colour-blind.
COLOURS = ["#7a2e1d", "#1f6f9f", "#b8860b", "#555555"]
STYLE = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "font.size": 10,
    "svg.hashsalt": "glyphrank",
    "text.parse_math": False,  # a set's name is text, whatever it holds
}
PANEL_INCHES = (4.2, 3.3)
_BAND = ("95% band, low", "95% band, high")
_LINES: dict[str, dict[str, Any]] = {
    "assumed curve": {"color": COLOURS[3], "linestyle": "--"},
    "fitted curve": {"color": COLOURS[1]},
}
_drawing = threading.Lock()  # matplotlib's settings are global


@dataclass
class Chart:
    rows: Sequence[Mapping[str, Any]]
    draw: Callable[[Sequence[Any]], None]  # gets the axes, row by row
    panels: tuple[int, int] = (1, 1)
    inches: tuple[float, float] = PANEL_INCHES

    def render(self, extension: str) -> bytes:
        if extension == "csv":
            text = io.StringIO()
            write_csv(text, list(self.rows[0]) if self.rows else [], self.rows)
            return text.getvalue().encode()
        import matplotlib
        from matplotlib.figure import Figure
        from matplotlib.rcsetup import cycler

        file = io.BytesIO()
        style: Any = STYLE | {"axes.prop_cycle": cycler(color=COLOURS)}
        with _drawing, matplotlib.rc_context(style):
            size = (self.inches[0] * self.panels[1], self.inches[1] * self.panels[0])
            figure = Figure(figsize=size, layout="constrained")
            self.draw(list(figure.subplots(*self.panels, squeeze=False).flat))
            figure.savefig(file, format=extension, dpi=160, metadata={"Date": None})
        return file.getvalue()


def curves_chart(curves: Mapping[str, Mapping[str, Any]]) -> Chart:
    """Each class's curve, band and labels, beside the assumed curve. `curves` is as in a model's card."""
    levels = np.linspace(0, 1, 51)
    series: dict[str, dict[str, list[tuple[float, float]]]] = {}
    for kind, entry in curves.items():
        # A fit that is too unsure to train on is still shown.
        curve, lines = Curve.from_dict(dict(entry.get("fit", entry))), {"assumed curve": ASSUMED[kind]}
        lines |= {"assumed curve" if curve.assumed else "fitted curve": curve}
        series[kind] = {
            name: list(zip(levels.round(2).tolist(), line(levels).tolist(), strict=True))
            for name, line in lines.items()
        }
        if "fit" in entry:
            band = entry["fit"]["band"]["rows"]
            series[kind] |= {edge: [(row[0], row[n]) for row in band] for n, edge in enumerate(_BAND, 1)}
        for point in entry["points"]:
            series[kind].setdefault(f"{point['origin']} label", []).append((point["level"], point["label"]))

    def draw(panels: Sequence[Any]) -> None:
        for axes, (kind, lines) in zip(panels, series.items(), strict=True):
            for name, points in lines.items():
                if name not in _BAND:
                    style = _LINES.get(
                        name, {"marker": "o", "linestyle": "", "markersize": 3.5, "alpha": 0.8}
                    )
                    axes.plot(*np.transpose(points), label=name, **style)
            if _BAND[0] in lines:
                (at, low), (_, high) = (np.transpose(lines[edge]) for edge in _BAND)
                axes.fill_between(at, low, high, color=COLOURS[1], alpha=0.2, linewidth=0, label="95% band")
            axes.set(title=kind.capitalize(), xlabel="Level of damage (0 to 1)", ylabel="Score (1 to 10)")
            axes.set(xlim=(-0.02, 1.02), ylim=(0.7, 10.3))
            axes.legend()

    rows = [
        {"kind": kind, "series": name, "level": level, "score": score}
        for kind, lines in series.items()
        for name, points in lines.items()
        for level, score in points
    ]
    return Chart(rows, draw, panels=(1, len(series)))
