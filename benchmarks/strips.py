"""Whether a few lines are judged as a page is: strips of well-read real scans, alone and in mixed sizes.

python -m benchmarks.strips [seed]
"""

import sys
from collections import Counter
from typing import NamedTuple

import cv2
import numpy as np

from benchmarks.scans import grey_of, scans
from imaging.geometry import zoomed
from scoring.characters.ensemble import starter_model
from scoring.page import assess

WELL_READ = 0.1  # word error
COUNTED = 0.25  # a count of characters is right within this share; `compare` calls a larger shortfall lost


class Sample(NamedTuple):
    grey: np.ndarray
    middles: np.ndarray  # of its characters: x, y
    x_height: float


def sample_of(grey):
    """None unless the page is level, so that its characters' boxes are in the scan's pixels."""
    page = assess(grey, starter_model())
    if page.skew or page.quarter_turns or page.defects:
        return None
    return Sample(grey, (page.boxes[:, :2] + page.boxes[:, 2:]) / 2, page.x_height)


def lines_of(page, count, width, rng):
    """About so many lines, cut between two others, and at most so many x-heights wide."""
    grey, middles, x = page
    while True:
        column, row = middles[rng.integers(len(middles))]
        left = int(np.clip(column - width * x / 2, 0, max(0, grey.shape[1] - width * x)))
        part = grey[:, left : left + round(width * x)]
        ink = cv2.GaussianBlur(255 - part.mean(axis=1, keepdims=True), (0, 0), 0.3 * x).ravel()
        top, bottom = (
            start + int(ink[start : start + round(1.6 * x)].argmin())
            for start in np.clip([row - 2.2 * x, row + (2.6 * count - 2) * x], 0, len(ink) - 1).astype(int)
        )
        own = middles - [left, top]
        own = own[((own >= 0) & (own < [part.shape[1], bottom - top])).all(axis=1)]
        if len(own) >= 6 * count:
            return Sample(part[top:bottom], own, x)


def stacked(parts, zooms):
    """One above the other, each enlarged, and where each character then is."""
    greys = [zoomed(part.grey, zoom) for part, zoom in zip(parts, zooms, strict=True)]
    tops, width = np.cumsum([0, *map(len, greys)]), max(grey.shape[1] for grey in greys)
    sheet = np.full((tops[-1], width), np.quantile(greys[0], 0.7), np.uint8)
    for grey, top in zip(greys, tops, strict=False):
        sheet[top : top + len(grey), : grey.shape[1]] = grey
    middles = [part.middles * zoom + [0, top] for part, zoom, top in zip(parts, zooms, tops, strict=False)]
    return Sample(sheet, np.concatenate(middles), parts[0].x_height)


def one_line(page, rng):
    return lines_of(page, 1, rng.uniform(15, 70), rng)


def few_lines(page, rng):
    return lines_of(page, rng.integers(2, 5), rng.uniform(15, 70), rng)


def large_type(page, rng):
    zoom = rng.uniform(40, 100) / page.x_height
    return stacked([lines_of(page, rng.integers(1, 4), rng.uniform(12, 25), rng)], [zoom])


def heading(page, rng):
    zoom, width = rng.uniform(1.5, 3.5), rng.uniform(35, 60)
    parts = [lines_of(page, 1, width / zoom, rng), lines_of(page, rng.integers(2, 5), width, rng)]
    return stacked(parts, [zoom, 1])


def title_page(page, rng):
    zooms = rng.permutation([1, rng.uniform(1.3, 1.9), rng.uniform(2, 3.5)])
    return stacked([lines_of(page, rng.integers(1, 3), 50 / zoom, rng) for zoom in zooms], zooms)


def footnotes(page, rng):
    zoom = rng.uniform(1.3, 2.2)
    return stacked([lines_of(page, 5, 55 / zoom, rng), lines_of(page, 4, 55, rng)], [zoom, 1])


KINDS = (one_line, few_lines, large_type, heading, title_page, footnotes)


def outcome(page, expected):
    if page.content != "text":
        return page.content
    if page.lost:
        return "lost"
    return "right" if abs(page.characters / expected - 1) <= COUNTED else "miscounted"


def main(seed=0):
    pages = [sample_of(grey_of(scan.pixels())) for scan in scans() if scan.word_error < WELL_READ]
    rng = np.random.default_rng(seed)
    for kind in KINDS:
        strips = (kind(page, rng) for page in pages if page)
        found = (outcome(assess(strip.grey, starter_model()), len(strip.middles)) for strip in strips)
        print(f"{kind.__name__:11}", dict(Counter(found).most_common()))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
