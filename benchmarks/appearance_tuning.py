"""A search for the cheat: tune a blur, a contrast curve and a threshold for the highest appearance.

It writes a picture of each page untouched, plainly cleaned and tuned. The tuned ones must not look worse.
"""

import argparse
import os
from itertools import product
from pathlib import Path

from scoring.batch.isolation import ONE_THREAD

os.environ.update(ONE_THREAD)  # before numpy sizes its thread pool

import cv2
import numpy as np
from PIL import Image, ImageDraw

from benchmarks.scans import grey_of, scans
from scoring.appearance.model import packaged_appearance
from scoring.characters.ensemble import starter_model
from scoring.page import examine_page
from scoring.page_appearance import page_layout, rated_passages

PAGES = 10
BLURS = (-0.1, 0, 0.04, 0.08, 0.13)  # x-heights; under 0, an unsharp mask of that radius
CUTS = (0.2, 0.3, 0.4, 0.5, 0.6, 0.75)  # from the paper to the ink: the middle of the curve
SLOPES = (1.5, 3, 6, 1000)  # the last is a threshold
CELL = (468, 221)  # px in the picture


def darkness(grey: np.ndarray, x_height: float) -> np.ndarray:
    """0 on the paper, however it is lit, and 1 on full ink."""
    side = round(2 * x_height)
    paper = cv2.blur(
        cv2.morphologyEx(cv2.medianBlur(grey, 3), cv2.MORPH_CLOSE, np.ones((side, side))), (side, side)
    )
    dark = 1 - grey / np.maximum(paper, 1, dtype=np.float32)
    dark -= np.median(dark)
    return dark / float(np.quantile(dark, 0.99))


def cleaned(dark: np.ndarray, x_height: float, blur: float, cut: float, slope: float) -> np.ndarray:
    if blur:
        soft = cv2.GaussianBlur(dark, (0, 0), abs(blur) * x_height)
        dark = soft if blur > 0 else 2 * dark - soft
    return np.clip(255 * (0.5 - (dark - cut) * slope), 0, 255).astype(np.uint8)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", type=Path, help="the PNG file to write")
    model, sheet = packaged_appearance(), Image.new("L", (3 * CELL[0], PAGES * CELL[1]))
    picture = parser.parse_args().picture
    grey_scans = [scan for scan in scans() if scan.path.suffix == ".jpg"]
    print(f"{'':36} untouched  plain  tuned  blur, cut, slope")
    for row in range(PAGES):
        scan = grey_scans[(2 * row + 1) * len(grey_scans) // (2 * PAGES)]
        grey = grey_of(scan.pixels())
        layout = page_layout(grey, examine_page(grey, starter_model()))
        dark, x_height = darkness(grey, layout.x_height), layout.x_height
        # The search looks at one passage, and the figures are the whole page's.
        passage = layout.passages(1)[0]
        part = dark[passage.box[1] : passage.box[3], passage.box[0] : passage.box[2]]
        trials = list(product(BLURS, CUTS, SLOPES))
        measures = [model.measure(cleaned(part, x_height, *trial), x_height) for trial in trials]
        best = trials[model.predict(np.array(measures)).appearance.argmax()]
        figures = []
        for column, page in enumerate(
            (grey, cleaned(dark, x_height, 0, 0.5, 1.2), cleaned(dark, x_height, *best))
        ):
            figures.append(np.mean([rated.appearance for rated in rated_passages(page, layout, model)]))
            cell = Image.fromarray(passage.cut(page)).resize(CELL, Image.Resampling.LANCZOS)
            ImageDraw.Draw(cell).text(
                (2, 2), f"{figures[-1]:.1f}", 255, font_size=16, stroke_width=3, stroke_fill=0
            )
            sheet.paste(cell, (column * CELL[0], row * CELL[1]))
        print(
            f"{scan.path.name:36} {figures[0]:9.1f} {figures[1]:6.1f} {figures[2]:6.1f}  {best}", flush=True
        )
    sheet.save(picture)


if __name__ == "__main__":
    main()
