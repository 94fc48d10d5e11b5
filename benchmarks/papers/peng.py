"""Peng, Cao and Natarajan: does a codebook that sees the errors beat a plain one? Figures 3 to 5.

Their SOC photographs are not to be had. In their place are simulated ones, and the real scans.
"""

from itertools import product

import cv2
import numpy as np

from benchmarks.ocr.cache import reading
from benchmarks.ocr.manifest import column
from benchmarks.ocr.prose import PROSE
from benchmarks.ocr.typed_pages import PRINT
from benchmarks.papers.report import Report
from benchmarks.scans import scans
from scoring.ocr.methods import codebook
from scoring.ocr.regression import linear
from scoring.ocr.transcripts import word_error
from scoring.ocr.validation import Observed, spearman
from scoring.runs.charts import Chart
from synthesis.fonts import load_font
from synthesis.pages import typeset

DOCUMENTS, PHOTOGRAPHS, WORDS = 25, 7, 70
TRAINING_SHARE = 0.6  # of the documents: the paper's 15 of 25
SPLITS = 5
SIDES, SIZES = (5, 10, 15), (50, 150)
TARGET_WEIGHTS = {"plain": 0, "discriminative": codebook.TARGET_WEIGHT}
POOLINGS = {"mean": np.mean, "max": np.max}


def photographs(rng):
    """Each document from sharp to unreadable: its number, the pixels, and Tesseract's word error."""
    for document in range(DOCUMENTS):
        text = " ".join(rng.choice(PROSE["eng"].split(), WORDS))
        page = typeset(text, load_font(PRINT[document % len(PRINT)]), rng.uniform(16, 22))
        paper, contrast = rng.uniform(170, 230), rng.uniform(0.65, 0.85)
        for step in range(PHOTOGRAPHS):
            blurred = cv2.GaussianBlur(page, (0, 0), 2.2 + 0.5 * (step + rng.random()))
            grey = paper * (1 - contrast * blurred) + 2 * rng.standard_normal(page.shape, np.float32)
            pixels = grey.clip(0, 255).astype(np.uint8)
            yield document, pixels, word_error(text, reading(pixels))


def observed(pages, side=codebook.SIDE):
    documents, pixels, errors = zip(*pages, strict=True)
    return Observed(
        [codebook.sampled_patches(page, side) for page in pixels], np.array(errors), np.array(documents)
    )


def trial(data, split, target_weight, words=codebook.WORDS):
    """Held-out Spearman and Pearson for each pooling. A split also fixes the first codewords."""
    names = np.random.default_rng(split).permutation(np.unique(data.documents))
    training = np.isin(data.documents, names[: round(TRAINING_SHARE * len(names))])
    known, truth = data[training], data.errors[~training]
    arrays = codebook.Codebook("", target_weight, words, split).learn(known.pages, known.errors)
    codes = (codebook.code_sizes(arrays, page) for page in data.pages)
    pooled = np.array([[pool(sizes, axis=0) for pool in POOLINGS.values()] for sizes in codes], float)
    results = {}
    for name, vectors in zip(POOLINGS, pooled.swapaxes(0, 1), strict=True):
        predicted = linear(
            codebook.regression(vectors[training], known.errors, known.documents), vectors[~training]
        )
        results[name] = spearman(truth, predicted), np.corrcoef(truth, predicted)[0, 1]
    return results


def settings(pages):
    for side, words in product(SIDES, SIZES):
        results = trial(observed(pages, side), 0, 0, words)
        yield {"side": side, "codewords": words, **{f"{name}_pooling": results[name][0] for name in POOLINGS}}


def claim(name, data):
    found = np.array(
        [
            [trial(data, split, weight)["mean"] for weight in TARGET_WEIGHTS.values()]
            for split in range(SPLITS)
        ]
    )
    gains = found[:, 1, 0] - found[:, 0, 0]
    row = {"pages": name}
    for kind, (rank, linear_r) in zip(TARGET_WEIGHTS, found.mean(axis=0), strict=True):
        row |= {f"{kind}_spearman": rank, f"{kind}_pearson": linear_r}
    return row | {"least_gain": gains.min(), "greatest_gain": gains.max()}


def results_chart(grid, claims):
    def draw(panels):
        labels = [f"{row['side']}, {row['codewords']}" for row in grid]
        for name in POOLINGS:
            panels[0].plot(labels, [row[f"{name}_pooling"] for row in grid], "o-", label=f"{name} pooling")
        panels[0].set(xlabel="Patch side (pixels), codewords", ylabel="Spearman, simulated photographs")
        panels[0].tick_params("x", labelsize=8)
        for offset, kind in zip((-0.2, 0.2), TARGET_WEIGHTS, strict=True):
            panels[1].bar(
                np.arange(len(claims)) + offset, [row[f"{kind}_spearman"] for row in claims], 0.4, label=kind
            )
        panels[1].set_xticks(range(len(claims)), [row["pages"] for row in claims])
        panels[1].set(ylabel=f"Spearman, mean of {SPLITS} splits", ylim=(0, 1))
        for axes in panels:
            axes.legend()

    return Chart([], draw, panels=(1, 2))


def codebook_chart(data):
    words = codebook.Codebook("", codebook.TARGET_WEIGHT).learn(data.pages, data.errors)["codebook"]
    tiles = (words / np.abs(words).max(axis=1, keepdims=True)).reshape(-1, 15, codebook.SIDE, codebook.SIDE)
    mosaic = np.block([[np.pad(tile, 1, constant_values=1) for tile in row] for row in tiles])

    def draw(panels):
        panels[0].imshow(mosaic, cmap="gray", interpolation="nearest")
        panels[0].set_axis_off()

    return Chart([], draw)


def main():
    report = Report("peng", __doc__)
    simulated = list(photographs(np.random.default_rng(0)))
    grid = list(settings(simulated))
    report.table("settings", "Spearman with a plain codebook, on simulated photographs", grid)
    report.figure("codebook", codebook_chart(observed(simulated)))
    real = observed(
        (name, scan.pixels(), scan.word_error) for name, scan in zip(column("document"), scans(), strict=True)
    )
    claims = [claim("simulated photographs", observed(simulated)), claim("real scans", real)]
    report.table("claim", f"The two codebooks, as means of {SPLITS} splits by document", claims)
    report.figure("results", results_chart(grid, claims))


if __name__ == "__main__":
    main()
