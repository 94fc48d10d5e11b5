"""File to score against Tesseract on the same 30 scans, in CPU time on one core, and the time by stage."""

import argparse
import csv
import os
import shutil
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path
from statistics import median
from typing import Any

from scoring.batch.isolation import ONE_THREAD

os.environ.update(ONE_THREAD)  # before numpy sizes its thread pool

from benchmarks.scans import folder
from benchmarks.usage import score, usage
from imaging.pages import Document
from imaging.text import find_text
from scoring.batch.scorer import Scorer
from scoring.defects import examine
from scoring.features import all_features
from scoring.page_appearance import page_appearance

SCANS = 30
ROUNDS = 5  # in turn, as the speed of a shared machine drifts


def sample() -> dict[Path, str]:
    """Scans from all through the manifest, with their languages where installed, else English."""
    installed = usage("tesseract", "--list-langs").output.splitlines()
    with (folder() / "manifest.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    chosen = (rows[index * len(rows) // SCANS] for index in range(SCANS))
    return {folder() / row["file"]: row["lang"] if row["lang"] in installed else "eng" for row in chosen}


def tesseract(scans: dict[Path, str]) -> float:
    """CPU seconds, with one run for each language, which is given a list of its files."""
    seconds = 0.0
    with tempfile.TemporaryDirectory() as scratch:
        for language in set(scans.values()):
            listing = Path(scratch) / "files.txt"
            listing.write_text("".join(f"{path}\n" for path in scans if scans[path] == language))
            seconds += usage("tesseract", listing, "-", "-l", language).cpu_seconds
    return seconds


def stages(paths: list[Path]) -> Counter[str]:
    seconds: Counter[str] = Counter()

    def timed(stage: str, function: Callable[..., Any], *arguments: Any) -> Any:
        start = time.process_time()
        value = function(*arguments)
        seconds[stage] += time.process_time() - start  # type: ignore[assignment]
        return value

    scorer = Scorer.load()
    for path in paths:
        with Document(path) as document:
            pixels = timed("Decode the file", document.page, 1).pixels
        text = timed("Binarize, straighten and segment", find_text, pixels)
        examined = timed("Defects", examine, pixels, text)
        features = timed("Features", all_features, examined.text.glyphs)
        timed("Classifier and predictors", scorer.model.score_features, features)
        timed("Word error", scorer.predictor.predict, pixels, examined)
        timed("Appearance", page_appearance, pixels, examined, scorer.model.appearance)
    return seconds


def against(checkout: Path, rounds: int) -> None:
    """`score` here and in a checkout of another release, in turn."""
    scans, ratios = sample(), []
    for _ in range(rounds):
        ours = score(*scans)
        with chdir(checkout):
            theirs = score(*scans)
        ratios.append((ours.cpu_seconds / theirs.cpu_seconds, ours.megabytes / theirs.megabytes))
        print(f"{ours.cpu_seconds:.2f} s against {theirs.cpu_seconds:.2f} s of CPU time.", flush=True)
    time_ratio, memory_ratio = map(median, zip(*ratios, strict=True))
    print(f"{time_ratio:.2f} times its CPU time, and {memory_ratio:.2f} times its peak memory.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, metavar="DIR", help="a checkout to time in Tesseract's place")
    parser.add_argument("--rounds", type=int, default=ROUNDS)
    options = parser.parse_args()
    if options.against:
        against(options.against, options.rounds)
        return
    if not shutil.which("tesseract"):
        sys.exit("Tesseract is not installed (on Debian: apt-get install tesseract-ocr).")
    scans = sample()
    english = dict.fromkeys(scans, "eng")
    rounds = [
        (tesseract(scans), score(*scans).cpu_seconds, tesseract(english)) for _ in range(options.rounds)
    ]
    theirs, ours, in_english = map(median, zip(*rounds, strict=True))
    print(f"{SCANS} scans: Tesseract {theirs:.1f} s, glyphrank score {ours:.2f} s of CPU time.")
    print(f"{theirs / ours:.1f} times as fast, start-up included. The aim is 6.")
    print(f"Tesseract's languages: {' '.join(sorted(set(scans.values())))}.")
    print(f"With English for every page it takes {in_english:.1f} s: {in_english / ours:.1f} times.\n")
    seconds = stages(list(scans))
    decoding = seconds["Decode the file"]
    print(f"{'Stage':34} ms a page  against decoding")
    for stage, spent in seconds.items():
        print(f"{stage:34} {1000 * spent / SCANS:9.1f} {spent / decoding:17.1f}")
    start = usage(sys.executable, "-c", "import glyphrank, numpy; glyphrank.score_pages(numpy.ones((9, 9)))")
    print(f"\nStart-up, once a run: {start.cpu_seconds:.2f} s.")


if __name__ == "__main__":
    main()
