"""Reed and Barney Smith (2008): how the metrics of 32 words follow the scanner's settings. Tables 1 and 2."""

import sys
from itertools import product

import numpy as np

from benchmarks.papers.reed_published import METRICS, PARAMETERS, PUBLISHED
from benchmarks.papers.report import Report
from scoring.metrics import reed
from scoring.metrics.components import components
from scoring.runs.charts import Chart
from synthesis.fonts import load_font
from synthesis.scanner import Scanner

WORDS = (
    "the and you that was for are with his they this have from one had word "
    "but not what all were when your can said there use each which she how their"
)
# These have the widths of the paper's Arial and Times New Roman.
FONTS = {"sans": "office-sans", "serif": "newspaper-serif"}
THRESHOLDS, WIDTHS, NOISES = np.linspace(0.1, 0.9, 9), (1, 1.5, 2), np.linspace(0, 0.1, 21)
EM = 50  # px: 12 points at 300 dpi
OVERSAMPLING = 8
MARGIN = 6  # px: three deviations of the widest blur. The paper gives none
TALLEST_SMALL_LETTER = 1.25  # x-heights: about halfway to an ascender
VARIANTS = {"margin 1": {"margin": 1}, "margin 25": {"margin": 25}, "drawn size": {"measured": False}}
VARIANT_WORDS = 8
STRONG = 0.2  # signs are compared where the paper's correlation is at least this
LEAST_AGREEMENT, LEAST_SAME_SIGN = 0.8, 0.9


def font_size(ink, drawn):
    """The paper measures it: the mean height of the marks that are neither specks nor letters with a stem."""
    _, height, area = components(ink, 8)
    small = height[(area >= reed.SMALLEST_SPECK) & (height <= TALLEST_SMALL_LETTER * drawn)]
    return small.mean() if len(small) else drawn


def correlations(font, rng, words=None, margin=MARGIN, measured=True):
    """A row for each metric and a column for each parameter, over the first `words` words or all."""
    size = EM * font.x_height_per_em
    settings, values = [], []
    for word, width in product(WORDS.split()[:words], WIDTHS):
        template = np.pad(font.draw(word, size * OVERSAMPLING)[0], margin * OVERSAMPLING)
        blurred = Scanner(width).optics(template, OVERSAMPLING)
        for threshold, noise in product(THRESHOLDS, NOISES):
            scanner = Scanner(width, float(noise), float(threshold))
            ink = scanner.sense(blurred, rng)
            found = reed.measure(ink, font_size(ink, size) if measured else size, normalise=False)
            settings.append([noise, width, threshold, scanner.edge_spread])
            values.append([found[name] for name in METRICS])
    return np.corrcoef(values, settings, rowvar=False)[: len(METRICS), len(METRICS) :]


def agreement(ours, published):
    strong = np.abs(published) >= STRONG
    return {
        "r": float(np.corrcoef(ours.ravel(), published.ravel())[0, 1]),
        "strong_entries": int(strong.sum()),
        "same_sign": float(np.mean(np.sign(ours[strong]) == np.sign(published[strong]))),
    }


def variants(rng):
    """How far the entries that differ most depend on what the paper leaves open."""
    watched = (
        ("tcf_8", "noise"),
        ("bcf_souza_8", "threshold"),
        ("ssf_souza_8", "threshold"),
        ("wsf_cannon_8", "threshold"),
    )
    places = {f"{metric}:{name}": (METRICS.index(metric), PARAMETERS.index(name)) for metric, name in watched}
    for style, name in FONTS.items():
        published = np.array(PUBLISHED[style])
        tables = {
            title: correlations(load_font(name), rng, VARIANT_WORDS, **how) for title, how in VARIANTS.items()
        }
        for title, table in ({"the paper": published} | tables).items():
            entries = {column: table[place] for column, place in places.items()}
            yield {"font": style, "variant": title, "r": agreement(table, published)["r"], **entries}


def chart(entries):
    def draw(panels):
        for axes, style in zip(panels, FONTS, strict=True):
            axes.axline((0, 0), slope=1, color="0.8", zorder=0)
            for parameter in PARAMETERS:
                own = [e for e in entries if (e["font"], e["parameter"]) == (style, parameter)]
                points = [(entry["paper"], entry["ours"]) for entry in own]
                axes.plot(*np.transpose(points), "o", markersize=4, label=parameter.replace("_", " "))
            axes.set(title=style.capitalize(), xlabel="The paper's correlation", ylabel="Our correlation")
        panels[0].legend(loc="lower right")

    return Chart(entries, draw, panels=(1, len(FONTS)))


def main():
    report, rng = Report("reed", __doc__), np.random.default_rng(0)
    entries, summary = [], []
    for style, name in FONTS.items():
        ours, published = correlations(load_font(name), rng), np.array(PUBLISHED[style])
        rows = []
        for metric, mine, theirs in zip(METRICS, ours.tolist(), published.tolist(), strict=True):
            rows.append({"metric": metric})
            for parameter, own, paper in zip(PARAMETERS, mine, theirs, strict=True):
                rows[-1] |= {parameter: own, f"{parameter}_paper": paper}
                entries.append(
                    {"font": style, "metric": metric, "parameter": parameter, "ours": own, "paper": paper}
                )
        report.table(style, f"Correlations, {style} font", rows)
        summary.append({"font": style, **agreement(ours, published)})
    largest = sorted(entries, key=lambda entry: -abs(entry["ours"] - entry["paper"]))[:12]
    report.table("differences", "The largest differences", largest)
    report.table("variants", f"Other set-ups, with {VARIANT_WORDS} words", list(variants(rng)))
    report.table("agreement", "Agreement with the paper", summary)
    report.figure("correlations", chart(entries))
    if any(row["r"] < LEAST_AGREEMENT or row["same_sign"] < LEAST_SAME_SIGN for row in summary):
        sys.exit(f"The agreement is under r = {LEAST_AGREEMENT} or {LEAST_SAME_SIGN:.0%} in sign.")


if __name__ == "__main__":
    main()
