"""Appearance against the model-labelled passages, on kinds of damage that it never saw, and on resized pages.

Each image is judged as a page, as `glyphrank score` would: its x-height is measured, not given.
"""

import argparse
import csv
import io
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from scoring.batch.isolation import ONE_THREAD

os.environ.update(ONE_THREAD)  # before numpy sizes its thread pool

import cv2
import numpy as np
from scipy.stats import spearmanr

from benchmarks.scans import folder, grey_of, pixels_of
from imaging.pages import Document
from scoring.appearance.examples import FIT_SOURCES, Examples, Labelled, labelled_passages, training_examples
from scoring.appearance.fitting import PATCH_RATES, fit, fit_patch_network
from scoring.appearance.model import AppearanceModel, packaged_appearance
from scoring.characters.ensemble import starter_model
from scoring.page import assess, examine_page
from scoring.page_appearance import page_appearance
from synthesis.curves import WORST
from synthesis.passages.damage import KINDS, damaged

FOLDS = 5
NETWORKS = 2  # in a fit without some kinds of damage, to save time; the packaged part has more
LEVELS = (0, 0.25, 0.5, 0.75, 1)
# What the labelled passages call damage of the same kind.
ALSO_CALLED = {
    "local_threshold": ("niblack",),
    "thick": ("heavy",),
    "blur": ("smoothed",),
    "oversharpened": ("sharpened",),
}


def appearance(pixels: np.ndarray, model: AppearanceModel) -> float:
    page = Document(pixels).page(1)
    return page_appearance(page.as_seen, examine_page(page.pixels, starter_model()), model) or WORST


def confidences(passages: list[Labelled]) -> np.ndarray:
    """Tesseract's mean confidence in its words, in English, with the passage taken as one block."""
    with tempfile.TemporaryDirectory() as scratch:
        listing = Path(scratch) / "files.txt"
        listing.write_text("".join(f"{passage.path}\n" for passage in passages))
        command = ["tesseract", listing, "-", "--psm", "6", "tsv"]
        table = subprocess.check_output(
            command, text=True, stderr=subprocess.DEVNULL, env=os.environ | {"OMP_THREAD_LIMIT": "1"}
        )
    words: list[list[float]] = [[] for _ in passages]
    for row in csv.DictReader(io.StringIO(table), delimiter="\t", quoting=csv.QUOTE_NONE):
        if (row["text"] or "").strip():
            words[int(row["page_num"]) - 1].append(float(row["conf"]))
    return np.array([np.mean(found or 0) for found in words])


def against_labels(passages: list[Labelled], examples: Examples, tesseract: bool) -> None:
    documents = sorted({passage.document for passage in passages if passage.source in FIT_SOURCES})
    models = {}
    for fold in range(FOLDS):
        models |= dict.fromkeys(documents[fold::FOLDS], fit(examples.without(documents[fold::FOLDS])))
    pairs = []
    for passage in passages:
        page = Document(passage.path).page(1)
        found = assess(page.pixels, starter_model())
        model = models.get(passage.document, packaged_appearance())
        pairs.append((page_appearance(page.as_seen, found.examination, model) or WORST, found.score or WORST))
    figures = dict(zip(("appearance", "score"), np.transpose(pairs), strict=True))
    if tesseract and shutil.which("tesseract"):
        figures["Tesseract's confidence"] = confidences(passages)
    labels, scenes = np.array([p.label for p in passages]), np.array([p.scene for p in passages])
    other = np.array([passage.source not in FIT_SOURCES for passage in passages])
    own = ~other & (scenes == "")
    print(f"{'':24}{own.sum()} passages, in folds  {other.sum()} of other sources   clean-ups, in folds")
    print(f"{'':24}Spearman  mean error    Spearman  mean error  clear pairs  favourite")
    for name, values in figures.items():
        cells = []
        for rows in (own, other):
            error = np.abs(values - labels)[rows].mean() if values.max() <= 10 else np.nan
            cells.append(f"{spearmanr(values[rows], labels[rows])[0]:8.3f}  {error:10.2f}")
        right, favourites = [], []
        for scene in set(scenes) - {""}:
            ours, theirs = values[scenes == scene], labels[scenes == scene]
            right += list((ours[:, None] > ours)[theirs[:, None] - theirs >= 1])
            favourites.append(theirs[ours.argmax()] >= theirs.max() - 0.5)
        print(
            f"{name:24}{'    '.join(cells)}  {np.mean(right):11.1%}  {np.mean(favourites):9.0%}", flush=True
        )


def unseen_damage(passages: list[Labelled], examples: Examples, groups: int, bases: int) -> None:
    """Both networks are fitted anew without a group of kinds, which then spoil other sources' print."""
    sound = [p for p in passages if p.source not in FIT_SOURCES and p.label >= 7.5 and not p.damage]
    print(f"\n{'Kind left out':18} steps that lower it  cost of level 1")
    all_steps, costs = [], []
    for group in range(groups):
        kinds = KINDS[group::groups]
        rest = examples.without(
            damage=[name for kind in kinds for name in (kind, *ALSO_CALLED.get(kind, ()))]
        )
        # Half the training of the packaged patch network, to save time.
        model = fit(rest, NETWORKS, patch_network=fit_patch_network(rest, rates=PATCH_RATES[::2]))
        for kind in kinds:
            rng, runs = np.random.default_rng(KINDS.index(kind)), []
            for index in rng.choice(len(sound), bases, replace=False):
                image, x_height = sound[index].image(), sound[index].x_height
                steps = (
                    damaged(image, kind, level, x_height, np.random.default_rng(index)) for level in LEVELS
                )
                runs.append([appearance(step, model) for step in steps])
            # A first step of thickening may improve thin type, so it is no damage.
            lowered = np.diff(runs)[:, int(kind == "thick") :] < 0
            all_steps += list(lowered.ravel())
            costs.append(np.mean([run[0] - run[-1] for run in runs]))
            print(f"{kind:18} {lowered.mean():19.0%} {costs[-1]:16.1f}", flush=True)
    print(f"{'All; the least':18} {np.mean(all_steps):19.1%} {min(costs):16.1f}")


def invariance(pages: int) -> None:
    files = sorted(
        path for path in folder().parent.glob("[sw]*/*") if path.suffix in (".jpg", ".png", ".tif")
    )
    changes = {
        "twice the size": lambda grey: cv2.resize(grey, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC),
        "turned by 90°": lambda grey: np.ascontiguousarray(np.rot90(grey)),
    }
    moves = []
    for index in range(pages):
        grey = grey_of(pixels_of(files[index * len(files) // pages]))
        own = appearance(grey, packaged_appearance())
        moves.append(
            [abs(appearance(change(grey), packaged_appearance()) - own) for change in changes.values()]
        )
    print(f"\n{pages} pages      mean change  greatest  within 0.5")
    for name, moved in zip(changes, np.transpose(moves), strict=True):
        print(f"{name:16}{moved.mean():10.2f} {moved.max():9.2f} {np.mean(moved <= 0.5):11.0%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["labels", "damage", "invariance"])
    parser.add_argument("--cache", type=Path, help="an npz file that keeps the training examples")
    parser.add_argument(
        "--groups", type=int, default=3, help=f"of kinds left out together; {len(KINDS)} for one each"
    )
    parser.add_argument("--bases", type=int, default=4, help="passages to which each kind is applied")
    parser.add_argument("--pages", type=int, default=40, help="to enlarge and to turn")
    parser.add_argument("--no-tesseract", action="store_true")
    options = parser.parse_args()
    passages = labelled_passages(folder().parent)
    if options.only != "invariance":
        examples = training_examples(folder().parent, options.cache)
    if options.only in (None, "labels"):
        against_labels(passages, examples, not options.no_tesseract)
    if options.only in (None, "damage"):
        unseen_damage(passages, examples, options.groups, options.bases)
    if options.only in (None, "invariance"):
        invariance(options.pages)


if __name__ == "__main__":
    main()
