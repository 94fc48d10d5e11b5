"""Our predictor beside the papers' methods and three single measures, on the real scans."""

import time
from collections import defaultdict
from dataclasses import replace

import cv2
import numpy as np

from benchmarks.ocr.manifest import column
from benchmarks.papers.report import Report
from benchmarks.scans import grey_of, scans
from imaging.text import find_text
from scoring.characters.ensemble import starter_model
from scoring.defects import examine
from scoring.ocr.folds import folds_by_document
from scoring.ocr.methods import METHODS, OURS
from scoring.ocr.methods.base import LeastSquares
from scoring.ocr.predictor import TRIAGE, Predictor, triage, with_defects
from scoring.ocr.regression import linear
from scoring.ocr.validation import ERROR_LIMIT, Observed, figures, held_out, interval_offsets, spearman
from scoring.page import assess
from scoring.runs.charts import Chart

RESHUFFLES = 10
NEED_NO_CHARACTERS = ("cannon", "peng", "peng-plain", "laplacian", "confidence")


class Line(LeastSquares):
    """One measure of the pixels. A line gives it an error, and leaves its ranking as it is."""

    def __init__(self, title, measure):
        self.title, self._measure = title, measure

    def observe(self, arrays, pixels, found):
        return np.array([self._measure(pixels)])


def contenders():
    confidences = iter(column("tesseract_mean_conf").astype(float))
    return METHODS | {
        "score": Line("Perceptual score", lambda pixels: assess(pixels, starter_model()).score or 1),
        "laplacian": Line(
            "Laplacian variance", lambda pixels: np.log1p(cv2.Laplacian(grey_of(pixels), cv2.CV_32F).var())
        ),
        "confidence": Line("Tesseract's confidence", lambda pixels: next(confidences)),
    }


def observe_all(methods, starts):
    """Each method's pages, its CPU seconds a page from the decoded pixels on, and each page's harm."""
    pages, seconds, harms = defaultdict(list), defaultdict(list), []
    for scan in scans():
        pixels, began = scan.pixels(), time.process_time()
        examined = examine(pixels, find_text(pixels))
        found = examined.text
        harms.append(examined.harm)
        finding = time.process_time() - began
        if not len(found.boxes):
            raise SystemExit(f"No text was found in {scan.path.name}, so the methods cannot be compared.")
        for name, method in methods.items():
            began = time.process_time()
            pages[name].append(method.observe(starts[name], pixels, found))
            shared = 0 if name in (*NEED_NO_CHARACTERS, "score") else finding
            seconds[name].append(time.process_time() - began + shared)
    seconds["confidence"] = column("tesseract_seconds").astype(float)
    return pages, {name: np.mean(times) for name, times in seconds.items()}, np.array(harms)


def row_of(method, start, data, seconds, sources):
    predicted = held_out(method, start, data, folds_by_document(data.documents))
    row = {"method": method.title, **figures(data.errors, predicted)}
    unseen, predicting = np.empty_like(predicted), 0
    for source in np.unique(sources):
        arrays, began = data[sources != source].fitted(method, start), time.process_time()
        unseen[sources == source] = data[sources == source].predicted(method, arrays)
        predicting += time.process_time() - began
    if isinstance(method, Line):
        # The same in every fold, so that the folds' different lines do not blur it.
        unseen = linear(data.fitted(method, start)["weights"], np.array(data.pages))
        row |= figures(data.errors, unseen) | {"mean_absolute_error": row["mean_absolute_error"]}
    row["ms_a_page"] = round(1000 * (seconds + predicting / len(sources)))
    return row | {
        f"without_{source}": spearman(data.errors[sources == source], unseen[sources == source])
        for source in np.unique(sources)
    }


def estimates(start, data, folds):
    """Ours with intervals, which come from a cross-validation inside each fold's training pages."""
    method, found = METHODS[OURS], np.empty((len(folds), 3))
    for fold in np.unique(folds):
        known = data[folds != fold]
        offsets = interval_offsets(
            known.errors, held_out(method, start, known, folds_by_document(known.documents))
        )
        tested = data[folds == fold]
        predictor = Predictor({"method": OURS}, known.fitted(method, start) | {"interval": offsets})
        found[folds == fold] = [
            with_defects(predictor.of_observed(page), harm)
            for page, harm in zip(tested.pages, tested.harms, strict=True)
        ]
    return found


def coverage(name, errors, found):
    wer, low, high = found.T
    return {
        "pages": name,
        "count": len(errors),
        "spearman": spearman(errors, wer),
        "interval_holds": np.mean((low <= errors) & (errors <= high)),
        "median_width": np.median(high - low),
    }


def chart(errors, found, sources):
    def draw(panels):
        panels[0].axline((0, 0), (1, 1), color="0.8", zorder=0)
        for source in np.unique(sources):
            panels[0].plot(
                found[sources == source, 0], errors[sources == source], "o", markersize=3, label=source
            )
        ticks = [0, 0.02, 0.1, 0.25, 0.5, 1]
        for axis in "xy":
            getattr(panels[0], f"set_{axis}scale")(
                "function", functions=(lambda v: np.sqrt(np.abs(v)), np.square)
            )
            getattr(panels[0], f"set_{axis}ticks")(ticks, [f"{tick:.0%}" for tick in ticks])
        panels[0].set(
            xlabel="Predicted word error, held out", ylabel="Tesseract's word error", xlim=(0, 1), ylim=(0, 1)
        )
        panels[0].legend()

    return Chart([], draw, inches=(4.6, 4.2))


def report_ours(report, start, data, sources):
    errors, found = data.errors, estimates(start, data, folds_by_document(data.documents))
    unseen = estimates(start, data, sources)
    rows = [coverage("all, in five folds", errors, found)]
    for source in np.unique(sources):
        own = sources == source
        rows.append(coverage(f"{source}, in five folds", errors[own], found[own]))
        rows.append(coverage(f"{source}, left out", errors[own], unseen[own]))
    report.table("intervals", "Our predictor's intervals", rows)

    verdicts = np.array([triage(low, high, ERROR_LIMIT) for _, low, high in found])
    rows = [
        {
            "triage": name,
            "pages": int(np.sum(verdicts == name)),
            "above_limit": int(np.sum(errors[verdicts == name] > ERROR_LIMIT)),
        }
        for name in TRIAGE
    ]
    report.table("triage", f"Triage at {ERROR_LIMIT:.0%}", rows)

    folds = (folds_by_document(data.documents, seed) for seed in range(RESHUFFLES))
    again = [spearman(errors, held_out(METHODS[OURS], start, data, other)) for other in folds]
    weights = start["synthetic_weights"]
    synthetic = spearman(errors, np.array(data.pages)[:, : len(weights)] @ weights)
    row = {
        "mean": np.mean(again),
        "least": min(again),
        "greatest": max(again),
        "synthetic_weights_alone": synthetic,
    }
    report.table("reshuffled", f"Spearman in {RESHUFFLES} random divisions into folds", [row])
    report.figure("predictions", chart(errors, found, sources))


def main():
    report = Report("comparison", __doc__, quick="leave out the codebooks, which take nearly all the time")
    methods = {name: method for name, method in contenders().items() if not (report.quick and "peng" in name)}
    starts = {name: method.start() for name, method in methods.items()}
    pages, seconds, harms = observe_all(methods, starts)
    errors, sources = column("tesseract_wer").astype(float), column("source")
    data = {name: Observed(pages[name], errors, column("document")) for name in methods}
    data[OURS] = replace(data[OURS], harms=harms)
    report_ours(report, starts[OURS], data[OURS], sources)
    rows = [row_of(methods[name], starts[name], data[name], seconds[name], sources) for name in methods]
    report.table("methods", "All methods, in five folds by document, then with each source left out", rows)


if __name__ == "__main__":
    main()
