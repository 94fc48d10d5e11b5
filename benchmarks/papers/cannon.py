"""Cannon and others (1997): the errors of nine photocopy generations of two pages. Figures 1 to 6."""

import cv2
import numpy as np

from benchmarks.ocr.cache import reading
from benchmarks.ocr.prose import PROSE
from benchmarks.papers.report import Report
from scoring.metrics import cannon
from scoring.metrics.components import components
from scoring.ocr.regression import least_squares, linear
from scoring.ocr.transcripts import word_error
from scoring.runs.charts import Chart
from synthesis.degradations import smooth_noise
from synthesis.fonts import load_font
from synthesis.pages import typeset
from synthesis.scanner import Scanner

GENERATIONS, PAGES, WORDS = 9, 2, 300
FONT = "newspaper-serif"
X_HEIGHT = 20  # px: clean letters then have about 150 pixels, as the paper's do
COPIER = Scanner(blur=1.0, noise=0.05, threshold=0.35)  # a low threshold spreads the toner
DUST = 4e-5  # specks of stray toner for each pixel, in each copy
HISTOGRAMS = (0, 5)  # the generations that the paper shows


def photocopy(ink, rng):
    """The sheet lies a little differently each time, and the copier adds toner unevenly and in specks."""
    shift = np.column_stack([np.eye(2), rng.uniform(-0.5, 0.5, 2)])
    sheet = cv2.warpAffine(ink.astype(np.float32), shift, ink.shape[::-1])
    absorbance = COPIER.optics(sheet) + 0.04 * smooth_noise(ink.shape, 3, rng)
    dust = cv2.GaussianBlur((rng.random(ink.shape) < DUST).astype(np.float32), (0, 0), 1)
    return COPIER.sense(absorbance + 4.5 * dust, rng)


def generations(rng):
    text = " ".join(rng.choice(PROSE["eng"].split(), WORDS))
    copies = [Scanner(blur=0.5).scan(typeset(text, load_font(FONT), X_HEIGHT), rng)]
    while len(copies) < GENERATIONS:
        copies.append(photocopy(copies[-1], rng))
    return text, copies


def histograms_chart(copies):
    rows = []
    for colour, edges in (("black", np.arange(0, 1501, 20)), ("white", np.arange(0, 301, 5))):
        for generation in HISTOGRAMS:
            found = (
                components(copies[generation], 8) if colour == "black" else components(~copies[generation], 4)
            )
            rows += [
                {"colour": colour, "generation": generation, "pixels": int(edge), "components": int(count)}
                for edge, count in zip(edges, np.histogram(found.area, edges)[0], strict=False)
            ]

    def draw(panels):
        for axes, colour in zip(panels, ("black", "white"), strict=True):
            for generation in HISTOGRAMS:
                own = [r for r in rows if (r["colour"], r["generation"]) == (colour, generation)]
                points = np.transpose([(row["pixels"], row["components"]) for row in own])
                axes.step(*points, where="post", label=f"generation {generation}")
            axes.set(xlabel=f"Size of {colour} component (pixels)", ylabel="Components")
            axes.legend()

    return Chart(rows, draw, panels=(1, 2))


def generations_chart(rows):
    def draw(panels):
        for axes, names in zip(panels, (cannon.METRICS, ("actual", "predicted")), strict=True):
            for name in names:
                axes.plot([row[name] for row in rows], "o-", markersize=4, label=name.replace("_", " "))
            axes.set(xlabel="Photocopy generation")
            axes.legend()
        panels[0].set(ylabel="Share of components")
        panels[1].set(ylabel="Tesseract's word error (0 to 1)")

    return Chart(rows, draw, panels=(1, 2))


def main():
    report, rng = Report("cannon", __doc__), np.random.default_rng(0)
    pages = [generations(rng) for _ in range(PAGES)]
    metrics = np.array([[list(cannon.measure(ink).values()) for ink in copies] for _, copies in pages])
    errors = np.array([[word_error(text, reading(ink)) for ink in copies] for text, copies in pages])

    # The paper averages its two pages, and predicts the nine points that it was fitted to.
    means, actual = metrics.mean(axis=0), errors.mean(axis=0)
    weights = least_squares(means, actual)
    predicted = linear(weights, means)
    rows = [
        {"generation": number, **dict(zip([*cannon.METRICS, "actual", "predicted"], values, strict=True))}
        for number, values in enumerate(np.column_stack([means, actual, predicted]).tolist())
    ]
    report.table("generations", "Metrics and word error, as means of the two pages", rows)
    report.table(
        "weights", "The fit", [dict(zip([*cannon.METRICS, "intercept"], weights.tolist(), strict=True))]
    )

    crossed = [linear(least_squares(metrics[1 - page], errors[1 - page]), metrics[page]) for page in (0, 1)]
    trials = {
        "the same nine means": (actual, predicted),
        "the other page": (errors.ravel(), np.ravel(crossed)),
    }
    summary = [
        {
            "tested_on": name,
            "r": np.corrcoef(*pair)[0, 1],
            "mean_absolute_error": np.abs(np.subtract(*pair)).mean(),
        }
        for name, pair in trials.items()
    ]
    report.table("accuracy", "Predicted against actual error", summary)
    report.figure("histograms", histograms_chart(pages[0][1]))
    report.figure("generations", generations_chart(rows))


if __name__ == "__main__":
    main()
