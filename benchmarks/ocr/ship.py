"""Rebuilds the predictor in the package, from synthetic pages and the real scans that are CC BY."""

import argparse

import numpy as np

from benchmarks.ocr.cache import reading
from benchmarks.ocr.manifest import column
from benchmarks.ocr.reader import SEEDS, train_reader
from benchmarks.ocr.typed_pages import shaded_page, typed_page
from benchmarks.scans import scans
from imaging.text import find_text
from scoring.ocr.methods import METHODS, OURS
from scoring.ocr.methods.base import shipped_arrays
from scoring.ocr.predictor import SHIPPED_PATH
from scoring.ocr.reader import LAYERS
from scoring.ocr.regression import rising
from scoring.ocr.scale import stretched
from scoring.ocr.signs import signs
from scoring.ocr.training import train
from scoring.ocr.transcripts import word_error
from scoring.ocr.validation import Observed

CREDITS = {
    "ehri": "EHRI Multilingual Dataset, by Floriane Chiffoleau and the EHRI project, CC BY 4.0",
    "nubis": "NuBIS-OCR, by its authors and the Bibliothèque interuniversitaire de la Sorbonne, CC BY 4.0",
}
ENGINE = "Tesseract 5.3.0"  # which measured the real scans' errors
READ_PAGES = {typed_page: range(500), shaded_page: range(5000, 5090)}
PENALTY = 0.1  # there are some thirty pages to a sign, so it matters little


def synthetic_fit(reader):
    """The signs' names, their weights and spread on synthetic pages, and how many of those had text."""
    rows, errors = [], []
    for page in (draw(seed) for draw, seeds in READ_PAGES.items() for seed in seeds):
        if len((found := find_text(page.pixels)).boxes):
            rows.append(signs(reader, page.pixels, found))
            errors.append(word_error(page.text, reading(page.pixels, page.language)))
    inputs = np.array([list(row.values()) for row in rows])
    spread = inputs.std(axis=0)
    weights = rising(inputs, stretched(np.array(errors)), np.ones(len(rows)), spread, 0 * spread, PENALTY)
    return list(rows[0]), {"synthetic_weights": weights[:-1], "synthetic_spread": spread}, len(rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reader", action="store_true", help="train the character reader again too")
    allowed = [
        (scan, name) for scan, name in zip(scans(), column("document"), strict=True) if scan.source in CREDITS
    ]
    reader = train_reader() if parser.parse_args().reader else shipped_arrays("predictor")
    names, fitted, synthetic_pages = synthetic_fit(reader)
    start = {name: reader[name] for name in LAYERS} | fitted
    pages = [
        METHODS[OURS].observe(start, pixels, find_text(pixels)) for pixels in (s.pixels() for s, _ in allowed)
    ]
    data = Observed(
        pages, np.array([scan.word_error for scan, _ in allowed]), np.array([name for _, name in allowed])
    )
    card = {
        "name": "tesseract-5",
        "engine": ENGINE,
        "signs": names,
        "synthetic_pages": {"for_the_reader": len(SEEDS), "read_by_tesseract": synthetic_pages},
        "real_scans": CREDITS,
    }
    predictor = train(OURS, start, data, card)
    SHIPPED_PATH.write_bytes(predictor.to_bytes())
    print(predictor.card["validation"])
    for name, effect in zip(names, predictor.arrays["weights"][:-1] * np.std(pages, axis=0), strict=True):
        print(f"{name:16}{effect:.2f}")


if __name__ == "__main__":
    main()
