"""How well binarization, segmentation and the starter model's score follow real scans.

python -m benchmarks.accuracy
"""

from collections import defaultdict
from collections.abc import Callable
from itertools import permutations

import cv2
import numpy as np
from scipy.stats import spearmanr
from skimage.filters import threshold_otsu, threshold_sauvola

from benchmarks.scans import Scan, folder, pixels_of, scans
from imaging.binarize import binarize
from scoring.characters.ensemble import starter_model
from scoring.page import assess
from synthesis.curves import WORST
from synthesis.pages import damage
from synthesis.scanner import Scanner

STEPS = 5
SAUVOLA_WINDOWS = (15, 25, 51, 75)  # px: scikit-image's default, and larger ones that suit these pages better
PAIR_APART = 0.1  # of word error
RESAMPLES = 2000

# Each takes the ink, a share of the way to ruin, the x-height and a generator.
DEGRADATIONS: dict[str, Callable[[np.ndarray, float, float, np.random.Generator], np.ndarray]] = {
    "broken": lambda ink, far, size, rng: damage(ink, "broken", 0.7 * far, size, rng),
    "filled": lambda ink, far, size, rng: damage(ink, "filled", 0.9 * far, size, rng),
    "scanned": lambda ink, far, size, rng: Scanner.at_level(0.25 + 0.75 * far, size, True).scan(ink, rng),
    "blurred": lambda ink, far, size, rng: ~cv2.GaussianBlur(ink * np.uint8(255), (0, 0), 0.17 * far * size),
    "swollen": lambda ink, far, size, rng: (
        cv2.dilate(ink.view(np.uint8), np.ones((1 + round(0.45 * far * size),) * 2)) > 0
    ),
    "speckled": lambda ink, far, size, rng: ink ^ (rng.random(ink.shape) < 0.05 * far),
}


def f_measure(ink: np.ndarray, truth: np.ndarray) -> float:
    return float(2 * (ink & truth).sum() / (ink.sum() + truth.sum()))


def binarization() -> dict[str, float]:
    """The mean F-measure of each method."""
    measures = defaultdict(list)
    for path in sorted((folder() / "binarization").glob("*_gt.png")):
        grey = pixels_of(path.with_stem(path.stem.removesuffix("_gt")))
        inks = {"Glyphrank": binarize(grey), "Otsu": grey <= threshold_otsu(grey)}
        inks |= {f"Sauvola, window {side}": grey <= threshold_sauvola(grey, side) for side in SAUVOLA_WINDOWS}
        for method, ink in inks.items():
            measures[method].append(f_measure(ink, pixels_of(path)))
    return {method: float(np.mean(values)) for method, values in measures.items()}


def interval(pages: list[Scan], scores: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Of the correlation. Whole documents are resampled, as the zones of one are alike."""
    documents = np.array([scan.document for scan in pages])
    groups = [np.flatnonzero(documents == name) for name in np.unique(documents)]
    draws = np.random.default_rng(0).integers(len(groups), size=(RESAMPLES, len(groups)))
    samples = (np.concatenate([groups[index] for index in draw]) for draw in draws)
    return np.percentile([spearmanr(scores[rows], errors[rows]).statistic for rows in samples], [2.5, 97.5])


def against_word_error(pages: list[Scan]) -> None:
    judged = (assess(scan.pixels(), starter_model()) for scan in pages)
    scores, counts = np.array([(page.score or WORST, page.characters) for page in judged]).T
    errors, sources = np.array([s.word_error for s in pages]), np.array([s.source for s in pages])
    counted = np.abs(counts / [scan.characters() for scan in pages] - 1) <= 0.1
    for name, rows in {
        "all": sources != "",
        **{name: sources == name for name in np.unique(sources)},
    }.items():
        print(
            f"{name:9} {rows.sum():3} scans  Spearman {spearmanr(scores[rows], errors[rows]).statistic:.3f}  "
            f"count within 10%: {counted[rows].mean():.1%}"
        )
    print("95% interval of Spearman on all: {:.2f} to {:.2f}".format(*interval(pages, scores, errors)))
    ordered, tenth = scores[np.argsort(errors, kind="stable")], len(pages) // 10
    print(
        f"Median score: best tenth {np.median(ordered[:tenth]):.2f}, worst {np.median(ordered[-tenth:]):.2f}"
    )
    books = {
        index: pages[index].path.stem.rsplit("_", 1)[0] for index in np.flatnonzero(sources == "oldbooks")
    }
    right = [
        scores[a] > scores[b]
        for a, b in permutations(books, 2)
        if books[a] == books[b] and errors[b] - errors[a] >= PAIR_APART
    ]
    print(f"Thresholdings of one page in the right order: {sum(right)} of {len(right)}")


def step_by_step(pages: list[Scan]) -> None:
    """Degrade the middle of each source's best pages, no two of one document."""
    best = {scan.document: scan for scan in sorted(pages, key=lambda scan: -scan.word_error)}
    ranked = sorted(best.values(), key=lambda scan: scan.word_error)
    runs = defaultdict(list)
    for source in sorted({scan.source for scan in pages}):
        for scan in [scan for scan in ranked if scan.source == source][:2]:
            page = assess(scan.pixels(), starter_model())
            size, middle = page.x_height or 0, int(np.median(page.boxes[:, 1]))
            ink = page.ink[max(0, middle - round(12 * size)) : middle + round(12 * size)]
            for way, degrade in DEGRADATIONS.items():
                steps = (degrade(ink, n / STEPS, size, np.random.default_rng(0)) for n in range(1, STEPS + 1))
                runs[way].append([assess(p, starter_model()).score or np.nan for p in (ink, *steps)])
    for way, scores in runs.items():
        falls = np.diff(scores) < 0
        print(f"{way:9} {np.mean(scores, axis=0).round(1)}  lower at {falls.sum()} of {falls.size} steps")


def main() -> None:
    for method, mean in binarization().items():
        print(f"{method:20} F-measure {mean:.3f}")
    against_word_error(scans())
    step_by_step(scans())
    for scan in scans("typewritten"):
        page = assess(scan.pixels(), starter_model())
        print(f"{scan.path.stem:24} {page.score:.1f}  broken {page.broken:.0%}  filled {page.filled:.0%}")


if __name__ == "__main__":
    main()
