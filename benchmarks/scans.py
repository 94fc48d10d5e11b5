"""The real scans in ../shared/data/scans, with their text and Tesseract's word error."""

import csv
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from imaging.pages import read_pages

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data" / "scans"


@dataclass(frozen=True)
class Scan:
    path: Path
    source: str
    word_error: float
    document: str

    def pixels(self) -> np.ndarray:
        return pixels_of(self.path)

    def characters(self) -> int:
        """How many characters its transcription has, spaces apart."""
        return len("".join(self.path.with_suffix(".txt").read_text(encoding="utf-8").split()))


def folder() -> Path:
    if not FOLDER.is_dir():
        print("Skipped: the real scans are not at ../shared/data/scans.")
        sys.exit()
    return FOLDER


def scans(part: str = "") -> list[Scan]:
    with (folder() / part / "manifest.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return [
        Scan(
            FOLDER / part / Path(row["file"]).name,
            row["source"],
            float(row["tesseract_wer"]),
            row["document"],
        )
        for row in rows
    ]


def pixels_of(path: Path) -> np.ndarray:
    return next(read_pages(path)).pixels


def grey_of(pixels: np.ndarray) -> np.ndarray:
    return ~pixels * np.uint8(255) if pixels.dtype == bool else pixels
