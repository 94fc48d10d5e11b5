"""Obafemi-Ajayi and Agam (2012), section VII: learning Tesseract's accuracy. Fig. 11, Table III."""

import string
from itertools import product

import numpy as np
from sklearn.model_selection import KFold

from benchmarks.ocr.cache import reading
from benchmarks.papers.report import Report
from imaging.glyphs import X_HEIGHT, crop
from scoring import modelfile
from scoring.characters.ensemble import CLASSES, combine, compress, network_inputs, predicted_scores
from scoring.characters.fitting import Data, Fitter, relative_error
from scoring.features import paper_features
from scoring.ocr.methods.base import WEIGHTS
from scoring.ocr.methods.characters import ROLES
from scoring.runs.charts import Chart
from synthesis.degradations import broken, filled
from synthesis.fonts import load_font

CHARACTERS = string.ascii_letters + string.digits
FONTS = ("typewriter-pica", "typewriter-office", "newspaper-serif")
LEVELS = {"broken": np.linspace(0, 0.9, 19).round(2), "filled": np.linspace(0, 1, 11).round(2)}
DEGRADATIONS = {"broken": broken, "filled": filled}
CARRIER = "Figure"
NO_DICTIONARIES = (
    *("--psm", "6"),
    *(
        part
        for name in ("system", "freq", "punc", "number", "unambig", "bigram")
        for part in ("-c", f"load_{name}_dawg=0")
    ),
)
FOLDS = 10
FITTER = Fitter(hidden=32, epochs=80, seed=0, tick=lambda: None)

LINE = (3 * X_HEIGHT, 14 * X_HEIGHT)  # px: the rows and columns for a carrier and its character
_MARGIN = 6  # px: room for ink to spread


def drawn(font, text):
    coverage, baseline = font.draw(text, X_HEIGHT)
    return np.pad(coverage > 0.5, _MARGIN), baseline + _MARGIN


def beside_carrier(font, glyph, baseline):
    """A line with the clean word and then the character, a letter's gap apart."""
    line, left = np.zeros(LINE, bool), X_HEIGHT
    for ink, row in (drawn(font, CARRIER), (glyph, baseline)):
        line[2 * X_HEIGHT - row :][: len(ink), left : left + ink.shape[1]] |= ink[: X_HEIGHT + row]
        left += ink.shape[1] - _MARGIN
    return line


def read_lines(lines):
    """Many lines to a call. Where Tesseract drops or splits one, the halves are read apart."""
    found = reading(np.pad(np.vstack(lines), X_HEIGHT), options=NO_DICTIONARIES).splitlines()
    found = ["".join(line.split()) for line in found if line.strip()]
    if len(found) == len(lines):
        return found
    half = len(lines) // 2
    return read_lines(lines[:half]) + read_lines(lines[half:]) if half else ["".join(found)]


def level_groups(rng):
    """For each kind and level: its characters, and how many of them Tesseract reads."""
    for kind, levels in LEVELS.items():
        for level in levels.tolist():
            glyphs, lines = [], []
            for font, character in product(map(load_font, FONTS), CHARACTERS):
                clean, baseline = drawn(font, character)
                glyph = DEGRADATIONS[kind](clean, level, X_HEIGHT, rng)
                glyphs.append(crop(glyph))
                lines.append(beside_carrier(font, glyph, baseline))
            # Only what follows the carrier is judged, so a slip in that does not count.
            answers = [text[len(CARRIER) :] for text in read_lines(lines)]
            right = sum(map(str.__eq__, answers, CHARACTERS * len(FONTS)))
            yield (
                glyphs,
                {
                    "kind": kind,
                    "level": level,
                    "characters": len(glyphs),
                    "ocr_score": 1 + 9 * right / len(glyphs),
                },
            )


def ensemble(data):
    return FITTER.classifier(data), *FITTER.predictors(data)


def table_three(data):
    found = np.empty((4, len(data.labels)))
    for training, tested in KFold(FOLDS, shuffle=True, random_state=0).split(data.labels):
        networks, inputs = ensemble(data[training]), data.inputs[tested]
        both = combine(*networks, inputs)
        found[:, tested] = [both.kinds, both.scores, *(predicted_scores(one, inputs) for one in networks[1:])]
    rows = []
    for kind, alone in zip(LEVELS, found[2:], strict=True):
        own = data.kinds == CLASSES.index(kind)
        labels = data.labels[own]
        rows.append(
            {
                "kind": kind,
                "characters": len(labels),
                "predictor_rae": relative_error(labels, alone[own]),
                "ensemble_rae": relative_error(labels, found[1, own]),
                "best_constant_rae": min(relative_error(labels, value) for value in np.unique(labels)),
                "classifier_accuracy": np.mean(found[0, own] == data.kinds[own]),
            }
        )
    return rows


def chart(groups):
    def draw(panels):
        for kind in LEVELS:
            points = [(group["level"], group["ocr_score"]) for group in groups if group["kind"] == kind]
            panels[0].plot(*np.transpose(points), "o-", markersize=4, label=kind)
        panels[0].set(xlabel="Level of damage (0 to 1)", ylabel="OCR score (1 to 10)", ylim=(0.7, 10.3))
        panels[0].legend()

    return Chart(groups, draw)


def main():
    report = Report("obafemi-ajayi", __doc__, ship="also replace the package's ensemble")
    glyphs, groups = zip(*level_groups(np.random.default_rng(0)), strict=True)
    features = paper_features([glyph for group in glyphs for glyph in group])
    centre, spread = compress(features).mean(axis=0), compress(features).std(axis=0)
    sizes = list(map(len, glyphs))
    data = Data(
        network_inputs(features, centre, spread),
        np.repeat([CLASSES.index(group["kind"] if group["level"] else "good") for group in groups], sizes),
        np.repeat([group["ocr_score"] for group in groups], sizes),
    )
    report.table("levels", "Tesseract's score by level", groups)
    report.table("predictors", f"Predicting the score, in {FOLDS} folds", table_three(data))
    report.figure("levels", chart(groups))
    if report.ship:
        arrays = {"centre": centre, "spread": spread}
        for role, network in zip(ROLES, ensemble(data), strict=True):
            arrays |= {f"{role}_{part}": array for part, array in network._asdict().items()}
        card = {
            "kind": "character-ensemble",
            "data": "synthetic characters read by Tesseract",
            "fonts": FONTS,
            "levels": groups,
        }
        (WEIGHTS / "character-ensemble.npz").write_bytes(modelfile.pack(card, arrays))


if __name__ == "__main__":
    main()
