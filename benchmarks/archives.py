"""The shipped models on other archives than they were fitted on: ../shared/data/wider, source by source."""

import csv

import numpy as np

from benchmarks.scans import folder
from imaging.pages import Document
from scoring.batch.results import ERROR_LIMIT
from scoring.batch.scorer import Scorer
from scoring.ocr.validation import spearman
from scoring.verdict import UNFAMILIAR

JOINED = ("arabic", "devanagari")
CLEARLY_OVER, CLEARLY_UNDER = 0.15, 0.07  # word errors at which `ocr`, or `rescan`, is plainly the wrong step
WELL_READ, FAULTLESS = 0.1, 0.05
OF_THE_ORIGINAL = {"broken", "filled", "cut_off"}  # a page that reads well may truly have these


def scored(part):
    """Each page's row of the manifest, and its result."""
    scorer = Scorer.load()
    with (folder().parent / part / "manifest.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            with Document(folder().parent / part / row["file"]) as document:
                yield {"part": part, "script": "latin"} | row, scorer.score(document, row["file"], 1)


def report(rows, results):
    def column(name):
        return np.array([row[name] for row in rows])

    def field(name):
        return np.array([getattr(result, name) for result in results], float)

    errors, sources, scripts = column("tesseract_wer").astype(float), column("source"), column("script")
    wider, predicted = column("part") == "wider", np.nan_to_num(field("predicted_wer"))
    held = (field("predicted_wer_low") <= errors) & (errors <= field("predicted_wer_high"))
    steps = np.array([result.triage(ERROR_LIMIT) for result in results])
    wrong = ((steps == "ocr") & (errors > CLEARLY_OVER)) | ((steps == "rescan") & (errors < CLEARLY_UNDER))
    decided, doubt = np.isin(steps, ("ocr", "rescan")), -column("tesseract_mean_conf").astype(float)
    groups = {source: sources == source for source in np.unique(sources[wider])}
    groups |= {"wider": wider, "wider, not joined": wider & ~np.isin(scripts, JOINED), "scans": ~wider}
    print(f"{'':18} pages  error  predicted  Spearman  confidence's  held  decided  wrongly")
    for name, own in (groups | {"all": np.ones_like(wider)}).items():
        ours, theirs = (spearman(errors[own], values[own]) or np.nan for values in (predicted, doubt))
        print(
            f"{name:18} {own.sum():5} {np.median(errors[own]):6.2f} {np.median(predicted[own]):10.2f} "
            f"{ours:9.3f} {theirs:13.2f} {held[own].mean():5.0%} "
            f"{decided[own].mean():8.0%} {wrong[own].sum():8}"
        )

    print(f"\nPages in which no text was found: {np.count_nonzero(field('characters') == 0)}")
    warned = np.array([UNFAMILIAR in (result.warning or "") for result in results])
    joined = np.isin(scripts, JOINED)
    print(f"Warned of: {warned[joined].sum()} of {joined.sum()} joined, {warned[~joined].sum()} others")
    for script in ("latin", "fraktur", "greek", "cyrillic"):
        own = wider & (scripts == script) & (errors < WELL_READ)
        print(
            f"Median score of {own.sum()} well read pages in {script}: {np.median(field('score')[own]):.1f}"
        )
    blamed = np.array([bool(set(result.defects) - OF_THE_ORIGINAL) for result in results])
    for name, own in (("wider", wider), ("scans", ~wider)):
        faultless = own & (errors < FAULTLESS)
        print(f"Faultless pages of {name} with a defect: {blamed[faultless].sum()} of {faultless.sum()}")


if __name__ == "__main__":
    report(*zip(*scored("wider"), *scored("scans"), strict=True))
