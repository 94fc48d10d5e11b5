"""Rebuilds the predictor in the package, from synthetic pages and the real scans that are CC BY.

It needs Debian's tesseract-ocr-{deu,fra,ces,lat,rus,grc,script-frak} and fonts-{gnutypewriter,courier-prime,
ebgaramond,oldstandard,paratype,liberation2,gfs-artemisia,gfs-baskerville,gfs-neohellenic}. The reader also
needs fonts-{hosny-amiri,kacst-one,lohit-deva,noto-core,wqy-microhei,dancingscript,kristi}.
"""

import argparse
from collections import Counter

import numpy as np

from benchmarks.ocr.cache import reading
from benchmarks.ocr.manifest import column
from benchmarks.ocr.printed_pages import printed_page
from benchmarks.ocr.reader import FOREIGN_SEEDS, PRINTED_SEEDS, SEEDS, SEGMENTED_SEEDS, train_reader
from benchmarks.ocr.typed_pages import shaded_page, typed_page
from benchmarks.scans import scans
from imaging.text import find_text
from scoring.defects import examine
from scoring.ocr.methods import METHODS, OURS
from scoring.ocr.methods.base import shipped_arrays
from scoring.ocr.predictor import SHIPPED_PATH
from scoring.ocr.regression import rising
from scoring.ocr.scale import stretched, without_harm
from scoring.ocr.signs import RETIRED, SCRIPT_SHARES, signs
from scoring.ocr.training import train
from scoring.ocr.transcripts import word_error, words
from scoring.ocr.validation import Observed
from scoring.reading.reader import LAYERS

CREDITS = {
    "ehri": "EHRI Multilingual Dataset, by Floriane Chiffoleau and the EHRI project, CC BY 4.0",
    "nubis": "NuBIS-OCR, by its authors and the Bibliothèque interuniversitaire de la Sorbonne, CC BY 4.0",
}
ENGINE = "Tesseract 5.3.0"  # which measured the real scans' errors
READ_PAGES = {typed_page: range(500), shaded_page: range(5000, 5090), printed_page: range(20_000, 20_450)}
READER_SEEDS = (SEEDS, PRINTED_SEEDS, FOREIGN_SEEDS, SEGMENTED_SEEDS)
PENALTY = 0.03  # there are some forty pages to a sign, so it matters little
# Pages that tell little of the letters count this much: the hopeless, and those whose layout decides.
HOPELESS, UNTELLING = 0.7, 0.25
OWN_SHARES = (0.1, 0.5, 0.5)  # of each of SCRIPT_SHARES, from which a page is one of its kind


def missed(truth, text):
    """The share of the words that are missing in any order, for a page that has no one reading order."""
    wanted = Counter(words(truth))
    return (wanted - Counter(words(text))).total() / max(wanted.total(), 1)


def read_pages(reader):
    """For each synthetic page with text: its signs, its error less its defects, and the kind of page."""
    for draw, seeds in READ_PAGES.items():
        for page in map(draw, seeds):
            examined = examine(page.pixels, find_text(page.pixels))
            if examined.text.glyphs:
                error = (word_error if page.in_order else missed)(
                    page.text, reading(page.pixels, page.language)
                )
                error = without_harm(error, examined.harm)
                yield signs(reader, page.pixels, examined.text), error, draw is printed_page, page.in_order


def synthetic_fit(reader):
    """The names of the signs that are used, what synthetic pages teach of them, and how many pages did."""
    rows, errors, printed, in_order = map(np.array, zip(*read_pages(reader), strict=True))
    used = [place for place, name in enumerate(rows[0]) if name not in (*RETIRED, *SCRIPT_SHARES)]
    inputs = np.array([list(row.values()) for row in rows])[:, used]
    shares = np.array([[row[name] for name in SCRIPT_SHARES] for row in rows])
    spread = inputs.std(axis=0)
    importance = np.where(errors < HOPELESS, 1, UNTELLING) * np.where(in_order, 1, UNTELLING)

    def weights(target, importance):
        # Print is read better than typescript with the same signs, which must not pass for a sign's doing.
        both = np.column_stack([inputs, target])
        for kind in (printed, ~printed):
            both[kind] -= np.average(both[kind], axis=0, weights=importance[kind])
        return rising(both[:, :-1], both[:, -1], importance, spread, 0 * spread, PENALTY)[:-1]

    # A script's floor is the error of the sounder half of its pages, as the Latin pages rank soundness.
    wear = inputs @ weights(stretched(errors), importance * ~shares.any(axis=1))
    floors = []
    for share, least in zip(shares.T, OWN_SHARES, strict=True):
        sound = (share > least) & (wear < np.median(wear[share > least]))
        floors.append(np.quantile(errors[sound] / share[sound], [0.5, 0.25, 0.75]))
    of_letters = without_harm(errors, shares @ np.array(floors)[:, 0])
    fitted = {"synthetic_weights": weights(stretched(of_letters), importance), "synthetic_spread": spread}
    names = [list(rows[0])[place] for place in used]
    return names, fitted | {"used": np.array(used), "floors": np.array(floors)}, len(rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reader", action="store_true", help="train the character reader again too")
    allowed = [
        (scan, name) for scan, name in zip(scans(), column("document"), strict=True) if scan.source in CREDITS
    ]
    reader = train_reader() if parser.parse_args().reader else shipped_arrays("predictor")
    names, fitted, synthetic_pages = synthetic_fit(reader)
    start = {name: reader[name] for name in LAYERS} | fitted
    pages, harms = [], []
    for pixels in (scan.pixels() for scan, _ in allowed):
        examined = examine(pixels, find_text(pixels))
        pages.append(METHODS[OURS].observe(start, pixels, examined.text))
        harms.append(examined.harm)
    errors, documents = (
        np.array([scan.word_error for scan, _ in allowed]),
        np.array([name for _, name in allowed]),
    )
    data = Observed(pages, errors, documents, np.array(harms))
    card = {
        "name": "tesseract-5",
        "engine": ENGINE,
        "signs": names,
        "synthetic_pages": {
            "for_the_reader": sum(map(len, READER_SEEDS)),
            "read_by_tesseract": synthetic_pages,
        },
        "real_scans": CREDITS,
    }
    predictor = train(OURS, start, data, card)
    SHIPPED_PATH.write_bytes(predictor.to_bytes())
    print(predictor.card["validation"])
    print(dict(zip(SCRIPT_SHARES, predictor.arrays["floors"].astype(float).round(2).tolist(), strict=True)))
    effects = predictor.arrays["weights"][:-1] * np.std(pages, axis=0)[: len(names)]
    for name, effect in zip(names, effects, strict=True):
        print(f"{name:24}{effect:.2f}")


if __name__ == "__main__":
    main()
