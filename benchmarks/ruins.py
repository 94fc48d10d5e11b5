"""How many ruined pages are sent back, and how many harmless marks pass: benchmarks.faults on real scans.

python -m benchmarks.ruins [seed]
"""

import sys
from collections import Counter

import numpy as np

from benchmarks.faults import BLANKS, HARMLESS, RUINS, broken_off, facing_strip, spread, squeezed
from benchmarks.scans import grey_of, scans
from imaging.pages import Document
from imaging.text import find_text
from scoring.batch.scorer import Scorer

# Well read and level, with an x-height from 9 px up.
PAGES = ("nubis_1dkv_1863_1", "nubis_343s_1824_1", "nubis_m35r_1921_1", "ehri_BF-19380509b_EN_01")
PAGES += ("ehri_DR-19420910-DK_04", "oldbooks_i026_otsu")
# A fault's place here is part of its seed, so new ones go last, and the others' draws stay comparable.
_LAST = (broken_off, squeezed, facing_strip)
FAULTS = (*(fault for fault in (*RUINS, *HARMLESS, *BLANKS) if fault not in _LAST), *_LAST)


def is_right(fault, page, sound):
    if fault in RUINS:
        return page.triage(0.1) == "rescan" and bool(RUINS[fault] & set(page.defects))
    if fault in BLANKS:
        return page.content == "blank"
    characters = sound.characters * (2 if fault is spread else 1)
    return (
        page.content == "text"
        and abs(page.score - sound.score) <= 0.7
        and abs(page.characters - characters) <= 0.15 * characters
        and page.predicted_wer <= sound.predicted_wer + 0.08
    )


def main(seed=1):
    scorer, right = Scorer.load(), Counter()

    def scored(pixels):
        with Document(np.ascontiguousarray(pixels)) as document:
            return scorer.score(document, "", 1)

    for number, scan in enumerate(scan for scan in scans() if scan.path.stem in PAGES):
        grey = grey_of(scan.pixels())
        sound, x_height = scored(grey), find_text(grey).x_height
        for index, fault in enumerate(FAULTS):
            page = scored(fault(grey, x_height, np.random.default_rng([number, index, seed])))
            right[fault] += (verdict := is_right(fault, page, sound))
            right["sent back"] += fault in RUINS and page.triage(0.1) == "rescan"
            if not verdict:
                figures = page.content, page.score, page.characters, page.predicted_wer, page.defects
                print(f"Wrong: {fault.__name__} on {scan.path.stem}:", *figures)
    for name, faults in {"Ruined, sent back and named": RUINS, "Harmless": HARMLESS, "Blank": BLANKS}.items():
        print(f"{name}: {sum(right[fault] for fault in faults)} of {len(faults) * len(PAGES)}")
    print(f"Ruined and sent back, under any name: {right['sent back']}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
