"""What befalls a page at the scanner. Each takes a grey scan, its x-height and a generator."""

import cv2
import numpy as np
from PIL import Image

from synthesis.degradations import smooth_noise
from synthesis.fonts import load_font

BAYER = np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]])


def paper_of(page):
    return float(np.quantile(page[::4, ::4], 0.75))


def _grey(values):
    return np.clip(np.rint(values), 0, 255).astype(np.uint8)


def _grid(page):
    """Each pixel's place, down and across, from 0 to 1."""
    return np.meshgrid(*(np.linspace(0, 1, side, dtype=np.float32) for side in page.shape), indexing="ij")


def _part(page, rng):
    """From 0 to 1: a third to a half of the page, on any side."""
    place = _grid(page)[rng.integers(2)]
    place = place if rng.random() < 0.5 else 1 - place
    return np.clip((place - rng.uniform(0.45, 0.62)) / rng.uniform(0.005, 0.08), 0, 1)


def _mixed(page, other, share):
    return _grey(page * (1 - share) + other * share)


def _padded(page, x):
    return np.pad(page, round(4 * x), constant_values=round(paper_of(page)))


def _moved(page, across, down):
    rows, columns = np.indices(page.shape, np.float32)
    maps = (columns + across).astype(np.float32), (rows + down).astype(np.float32)
    return cv2.remap(page, *maps, cv2.INTER_CUBIC, borderValue=paper_of(page))


def _line_rows(page, x):
    """The middle row of each line of a level page."""
    ink = cv2.GaussianBlur((paper_of(page) - page).mean(axis=1, keepdims=True), (0, 0), 0.4 * x)
    peaks = (ink == cv2.dilate(ink, np.ones((round(2.4 * x), 1)))) & (ink > 0.3 * ink.max())
    return np.flatnonzero(peaks)


def out_of_focus(page, x, rng):
    if rng.random() < 0.5:
        return cv2.GaussianBlur(page, (0, 0), rng.uniform(0.25, 0.7) * x)
    lens = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (round(rng.uniform(1, 2) * x) | 1,) * 2)
    return cv2.filter2D(page, -1, lens / lens.sum())


def shaken(page, x, rng):
    length = round(rng.uniform(0.9, 1.6) * x)
    path = [np.ones((1, length)), np.ones((length, 1)), np.eye(round(0.7 * length))][rng.integers(3)]
    return cv2.filter2D(page, -1, path / path.sum())


def part_blurred(page, x, rng):
    return _mixed(page, cv2.GaussianBlur(page, (0, 0), rng.uniform(0.22, 0.45) * x), _part(page, rng))


def part_faded(page, x, rng):
    return _mixed(page, paper_of(page), rng.uniform(0.86, 0.95) * _part(page, rng))


def too_light(page, x, rng):
    return _grey(253 - (paper_of(page) - page) * rng.uniform(0.03, 0.07) + rng.normal(0, 1, page.shape))


def too_dark(page, x, rng):
    return _grey(page * rng.uniform(0.01, 0.05) + rng.uniform(0, 12) + rng.normal(0, 2, page.shape))


def streaks(page, x, rng):
    page = page.copy()
    tone = rng.uniform(0, 0.35) * paper_of(page) if rng.random() < 0.75 else paper_of(page)
    for column in rng.integers(page.shape[1], size=rng.integers(8, 20)):
        page[:, column : column + max(2, round(rng.uniform(0.1, 0.5) * x))] = tone
    return page


def wavy(page, x, rng):
    page, length = _padded(page, x), rng.uniform(18, 40) * x
    wave = np.sin(2 * np.pi * np.arange(page.shape[1]) / length + rng.uniform(0, 6))
    return _moved(page, 0, wave * length * rng.uniform(0.03, 0.05))


def curled(page, x, rng):
    page = _padded(page, 2 * x)
    across = _grid(page)[1][:, :: rng.choice([1, -1])]
    return _moved(page, 0, across ** rng.uniform(3, 5) * page.shape[1] * rng.uniform(0.1, 0.16))


def perspective(page, x, rng):
    page = _padded(page, x)
    height, width = page.shape
    corners = np.float32([[0, 0], [width, 0], [width, height], [0, height]])
    pinch = min(0.3 * height, rng.uniform(0.14, 0.2) * width)
    matrix = cv2.getPerspectiveTransform(
        corners, corners + np.float32([[0, 0], [0, pinch], [0, -pinch], [0, 0]])
    )
    return cv2.warpPerspective(page, matrix, (width, height), borderValue=paper_of(page))


def skewed(page, x, rng):
    degrees = rng.choice([-1, 1]) * rng.uniform(9, 30)
    image = Image.fromarray(page)
    return np.asarray(image.rotate(degrees, Image.Resampling.BICUBIC, True, fillcolor=round(paper_of(page))))


def stamped(page, x, rng):
    height, width = page.shape
    font = load_font(str(rng.choice(["dejavu-sans-bold", "stix-bold"])))
    rows = [np.pad(font.draw(word, 60)[0], 20) for word in ("CANCELLED", "COPY No 27", "DO NOT LEND")]
    stamp = np.vstack([cv2.resize(row, (900, 130)) for row in rows])
    stamp = cv2.resize(
        np.pad(stamp, 10, constant_values=1), (round(0.7 * width), round(0.7 * min(page.shape)))
    )
    matrix = cv2.getRotationMatrix2D((stamp.shape[1] / 2, len(stamp) / 2), rng.uniform(-25, 25), 1)
    matrix[:, 2] += (width - stamp.shape[1]) / 2, (height - len(stamp)) / 2
    return _grey(page * (1 - rng.uniform(0.55, 0.9) * cv2.warpAffine(stamp, matrix, (width, height))))


def _spot(page, rng):
    """Under 1 within an ellipse that covers about a third of the page."""
    down, across = _grid(page)
    return np.hypot(
        *((place - rng.uniform(0.35, 0.65)) / rng.uniform(0.27, 0.38) for place in (down, across))
    )


def covered(page, x, rng):
    return _mixed(page, rng.uniform(0.05, 0.7) * paper_of(page), _spot(page, rng) < 1)


def glare(page, x, rng):
    return _mixed(
        page * rng.uniform(0.8, 1), 255, np.clip((1.15 - _spot(page, rng)) / rng.uniform(0.1, 0.4), 0, 1)
    )


def cut_off(page, x, rng):
    kept = round(page.shape[1] * rng.uniform(0.45, 0.7))
    return _padded(page, x)[:, :kept] if rng.random() < 0.5 else _padded(page, x)[:, -kept:]


def mirrored(page, x, rng):
    return page[:, ::-1] if rng.random() < 0.7 else page[::-1]


def broken_off(page, x, rng):
    """The data ends, and the decoder fills the rest with one tone, from the middle of a row of blocks."""
    page, rows = page.copy(), _line_rows(page, x)
    row = int(np.quantile(rows, rng.uniform(0.3, 0.8)))
    tone = rng.choice([0, 128, 128, rng.integers(30, 180)])
    page[row:] = page[row - 16 : row, rng.integers(page.shape[1]) :] = tone
    return page


def squeezed(page, x, rng):
    """The scanner loses rows, or the sheet slips."""
    start = rng.uniform(0.1, 0.5)
    top, bottom = np.quantile(_line_rows(page, x), [start, start + rng.uniform(0.25, 0.5)]).astype(int)
    size = page.shape[1], round((bottom - top) * rng.uniform(0.18, 0.36))
    band = cv2.resize(page[top:bottom], size, interpolation=rng.choice([cv2.INTER_AREA, cv2.INTER_NEAREST]))
    return np.vstack([page[:top], band, page[bottom:]])


def facing_strip(page, x, rng):
    """The gutter and a little of the opposite page, which libraries' rules ask for."""
    way = rng.choice([1, -1])
    page = _padded(page, x / 2)[:, ::way]
    inked = np.flatnonzero((page < 0.75 * paper_of(page)).mean(axis=0) > 0.03)
    start, end = np.quantile(inked, [0.01, 0.99]).astype(int)
    strip = np.roll(page[:, end - round(rng.uniform(3, 12) * x) : end], round(rng.uniform(0, 2) * x), axis=0)
    width = round(rng.uniform(6, 12) * x)
    shadow = np.exp(-np.abs(np.arange(width) - width / 2) / (rng.uniform(0.3, 1) * x))
    gutter = np.tile(paper_of(page) * (1 - rng.uniform(0, 0.8) * shadow), (len(page), 1))
    return np.hstack([strip, _grey(gutter), page[:, max(0, start - round(x)) :]])[:, ::way]


def two_directions(page, x, rng):
    """The last lines are set sideways."""
    rows = _line_rows(page, x)
    line = round(len(rows) * rng.uniform(0.4, 0.7))
    cut = (rows[line - 1] + rows[line]) // 2
    turned = np.rot90(page[cut:], rng.choice([1, 3]))[:, : page.shape[1]]
    margins = (round(2 * x), 0), (0, page.shape[1] - turned.shape[1])
    return np.vstack([page[:cut], np.pad(turned, margins, constant_values=round(paper_of(page)))])


def highlighted(page, x, rng):
    tint, half = np.ones(page.shape, np.float32), rng.uniform(0.8, 1.1) * x
    for row in _line_rows(page, x)[:: rng.integers(1, 4)]:
        left, right = np.array([rng.uniform(0, 0.3), rng.uniform(0.6, 1)]) * page.shape[1]
        tint[max(0, round(row - half)) : round(row + half), round(left) : round(right)] = rng.uniform(
            0.62, 0.85
        )
    return _grey(page * cv2.GaussianBlur(tint, (0, 0), 1))


def underlined(page, x, rng):
    page, drop = page.copy(), rng.uniform(0.7, 0.95) * x
    for row in _line_rows(page, x):
        page[round(row + drop) :][: max(1, round(0.1 * x))] = np.quantile(page, 0.02)
    return page


def reversed_panel(page, x, rng):
    page, rows = page.copy(), _line_rows(page, x)
    first = rng.integers(1, len(rows) // 2 + 1)
    top, bottom = ((rows[line - 1] + rows[line]) // 2 for line in (first, first + len(rows) // 3))
    page[top:bottom] = _grey(paper_of(page) + np.quantile(page, 0.02) - page[top:bottom])
    return page


def dithered(page, x, rng):
    grey = _grey(np.clip((page / paper_of(page) - 0.5) / 0.3, 0, 1) * 255 * rng.uniform(0.72, 0.92))
    if rng.random() < 0.5:
        return np.asarray(Image.fromarray(grey).convert("1").convert("L"))
    rows, columns = np.indices(page.shape) % len(BAYER)
    return (grey > 16 * BAYER[rows, columns] + 8) * np.uint8(255)


def spread(page, x, rng):
    """Two pages of an open book, with the gutter's shadow between them."""
    page = _padded(page, x)
    tilt = (_grid(page)[1] - 0.5) * page.shape[1] * rng.uniform(0, 0.015)
    both = np.hstack([_moved(page, 0, tilt), _moved(page, 0, rng.uniform(0, 2) * x - tilt)])
    gutter = np.exp(-np.abs(np.arange(both.shape[1]) - page.shape[1]) / (rng.uniform(0.7, 1.5) * x))
    return _grey(both * (1 - rng.uniform(0.5, 0.9) * gutter))


def _verso(page, x, rng):
    behind = cv2.GaussianBlur(1 - page[:, ::-1] / paper_of(page), (0, 0), rng.uniform(0.04, 0.16) * x)
    return empty(page, x, rng) * (1 - rng.uniform(0.06, 0.25) * behind)


def verso(page, x, rng):
    return _grey(_verso(page, x, rng))


def half_empty(page, x, rng):
    """The text ends half way down, and the other side shows through below it."""
    below = _verso(page, x, rng)
    return np.vstack([page, _grey(below * paper_of(page) / paper_of(below))])


def empty(page, x, rng):
    shade = rng.uniform(0, 3) * smooth_noise(page.shape, 20 * x, rng)
    return _grey(rng.uniform(190, 250) + shade + rng.normal(0, rng.uniform(0.5, 3), page.shape))


# Each ruin with the defects that may name it.
RUINS = {
    out_of_focus: {"blurred"},
    shaken: {"blurred"},
    part_blurred: {"blurred"},
    part_faded: {"faint"},
    too_light: {"faint"},
    too_dark: {"dark"},
    streaks: {"streaks"},
    wavy: {"warped"},
    curled: {"warped"},
    perspective: {"warped", "skewed"},
    skewed: {"skewed"},
    stamped: {"obscured"},
    covered: {"obscured"},
    glare: {"glare", "obscured"},
    cut_off: {"cut_off"},
    mirrored: {"mirrored"},
    broken_off: {"incomplete"},
    squeezed: {"squeezed"},
}
HARMLESS = (highlighted, underlined, reversed_panel, dithered, spread, half_empty, facing_strip)
BLANKS = (verso, empty)
