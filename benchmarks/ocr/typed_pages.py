"""Synthetic typescripts, carbon copies and printed pages, with the place of every character."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import cv2
import numpy as np

from benchmarks.ocr.prose import PROSE
from imaging.geometry import zoomed
from synthesis.degradations import smooth_noise
from synthesis.fonts import Font, training_fonts

X = 22  # px: the x-height at which pages are drawn
COLUMNS = 68  # x-heights to a line
LANGUAGES = {"eng": 0.5, "deu": 0.17, "fra": 0.17, "ces": 0.16}
TYPEWRITERS = {
    "typewriter-pica": 0.17,
    "typewriter-pica-bold": 0.08,
    "typewriter-light": 0.12,
    "typewriter-office": 0.08,
    "cm-typewriter": 0.17,
    "dejavu-mono": 0.03,
    "GNUTypewriter.ttf": 0.25,
    "Courier Prime.otf": 0.1,
}
PRINT = (
    *(f"book-{name}" for name in ("humanist", "modern", "modern-italic", "renaissance", "school", "slab")),
    *("newspaper-serif", "office-sans", "cm-roman", "cm-bold", "dejavu-serif", "stix", "stix-italic"),
)
SYSTEM_FONTS = Path("/usr/share/fonts")
TYPED_SHARE = 0.7


@dataclass(frozen=True)
class TypedPage:
    pixels: np.ndarray  # 8-bit grey
    language: str
    text: str
    centres: np.ndarray  # x and y of each character of the text that is not a space
    x_height: float
    script: str = "latin"
    in_order: bool = True  # whether its words have one reading order


def typed_page(seed, lines=9):
    rng = np.random.default_rng(seed)
    language = str(rng.choice(list(LANGUAGES), p=list(LANGUAGES.values())))
    typed = rng.random() < TYPED_SHARE
    fonts = TYPEWRITERS if typed else dict.fromkeys(PRINT, 1)
    fonts = {name: share for name, share in fonts.items() if can_set(name, language)}
    font = str(rng.choice(list(fonts), p=np.array(list(fonts.values())) / sum(fonts.values())))
    coverage, text, centres = struck(font, typed, PROSE[language].split(), lines, rng)
    x_height = float(
        np.exp(rng.uniform(np.log(7), np.log(18))) if rng.random() < 0.35 else rng.uniform(18, 27)
    )
    pixels = scanned(inked(coverage, rng), x_height / X, rng)
    return TypedPage(pixels, language, text, centres * x_height / X, x_height)


def shaded_page(seed):
    """A page with wide margins, darker towards an edge or the corners, and perhaps thresholded like that."""
    page, rng = typed_page(seed), np.random.default_rng([seed, 1])
    margin = round(rng.uniform(1, 14) * page.x_height)
    paper = np.quantile(page.pixels, 0.7)
    grey = np.pad(page.pixels, margin, constant_values=paper).astype(np.float32)
    down, across = np.meshgrid(*(np.linspace(-1, 1, side) for side in grey.shape), indexing="ij")
    distance = np.hypot(rng.uniform(0, 0.8) * down, across + rng.uniform(-0.7, 0.7))
    shade = (distance / distance.max()) ** rng.uniform(1.5, 8)
    two_tone = len(np.unique(page.pixels)) <= 2
    if two_tone:
        shade += 0.04 * smooth_noise(grey.shape, 3 * page.x_height, rng)
        ink = 1 - cv2.GaussianBlur(grey, (0, 0), 0.1 * page.x_height) / 255
        pixels = np.where((grey < 128) | (ink + rng.uniform(0.3, 2) * shade > 0.6), 0, 255)
    else:
        grain = rng.uniform(0.5, 4) * smooth_noise(grey.shape, 2, rng)
        pixels = np.clip(grey * (1 - rng.uniform(0.1, 0.6) * shade) + grain, 0, 255)
    return replace(page, pixels=pixels.astype(np.uint8), centres=page.centres + margin)


@cache
def face(name):
    if name in training_fonts():
        return training_fonts()[name]
    for path in sorted(SYSTEM_FONTS.rglob(name)):
        return Font(name, path.read_bytes(), "greek" if name.startswith("GFS") else "latin")
    raise SystemExit(
        f"{name} is missing. `benchmarks.ocr.ship --help` lists the Debian packages that have the fonts."
    )


@cache
def can_set(font, language):
    return all(map(face(font).covers, set("".join(PROSE[language].split()))))


@cache
def _outline(font, character):
    """Coverage with a margin, the row of its baseline, and its advance."""
    if character == "ſ" and not face(font).covers("ſ"):
        return _long_s(*_outline(font, "f"))
    coverage, baseline = face(font).draw(character, X)
    return np.pad(coverage, 3), baseline + 3, face(font).width(character, X)


def _long_s(f, baseline, advance):
    """An f without the right half of its bar."""
    stem = np.flatnonzero(f[baseline - X // 2] > 0.3)[-1]
    coverage = f.copy()
    coverage[baseline - round(1.12 * X) : baseline - X // 2, stem + 2 :] = 0
    return coverage, baseline, 0.9 * advance


def _often_small(rng, most):
    return most * rng.random() ** 2


def struck(font, typed, vocabulary, lines, rng, layout=None, recut=None):
    """A machine has its own cut of each letter, some clogged or out of line. Each stroke has its force.

    `layout` takes the page and the place after a word, may draw there, and gives where the next word starts.
    `recut` takes a letter's coverage and baseline, and gives another coverage.
    """
    stretch, spacing = np.exp(rng.normal(0, 0.07)), rng.uniform(0.92, 1.08)
    wobble, unevenness = (rng.uniform(0, 0.06) * X, _often_small(rng, 0.5)) if typed else (0.01 * X, 0.08)
    bending = rng.uniform(0, 0.045) * X
    clogging, slips = (_often_small(rng, 0.7), _often_small(rng, 0.025)) if typed else (0, 0)
    pitch = X * (rng.uniform(1.85, 2.6) if rng.random() < 0.55 else rng.uniform(2.6, 4.4))
    underlining, capitals = _often_small(rng, 0.08), (0.9 if rng.random() < 0.04 else 0.04)
    page = np.zeros((round((lines + 1) * pitch + 3 * X), (COLUMNS + 6) * X), np.float32)

    @cache
    def slug(character):
        coverage, baseline, advance = _outline(font, character)
        height, width = coverage.shape
        coverage = cv2.resize(coverage, (round(width * stretch), height))
        coverage = recut(coverage, baseline) if recut else coverage
        grid = np.indices(coverage.shape, np.float32)
        rows, columns = (part + bending * smooth_noise(part.shape, 0.7 * X, rng) for part in grid)
        coverage = cv2.remap(coverage, columns, rows, cv2.INTER_LINEAR)
        if rng.random() < clogging:
            closed = cv2.morphologyEx(
                coverage, cv2.MORPH_CLOSE, np.ones((rng.integers(4, 10),) * 2, np.uint8)
            )
            coverage = np.maximum(coverage, closed * rng.uniform(0.2, 0.9))
        tilt = np.exp(rng.normal(0, unevenness) * np.linspace(-1, 1, height, dtype=np.float32))[:, None]
        return coverage * tilt, baseline + rng.normal(0, wobble), advance * stretch * spacing

    def strike(character, x, y):
        coverage, baseline, advance = slug(character)
        height, width = coverage.shape
        top = round(y - baseline + rng.normal(0, wobble / 2))
        left = round(x + (advance - width) / 2 + rng.normal(0, wobble / 2))
        place = page[top : top + height, left : left + width]
        np.maximum(place, coverage * np.exp(rng.normal(0, unevenness)), out=place)
        box = cv2.boundingRect((_outline(font, character)[0] > 0.3).view(np.uint8))
        return left + (box[0] + box[2] / 2) * stretch, top + box[1] + box[3] / 2

    rows, centres = [], []
    for line in range(lines):
        x, y, row = 3.0 * X, 2 * X + (line + 1) * pitch, []
        while True:
            word = vocabulary[rng.integers(len(vocabulary))]
            word = word.upper() if rng.random() < capitals and word.isascii() else word
            if (end := x + sum(slug(character)[2] for character in word)) > (COLUMNS + 3) * X:
                break
            if rng.random() < underlining:
                page[round(y + rng.uniform(0.1, 0.4) * X) :][:2, round(x) : round(end)] = 1
            for character in word:
                centres.append(strike(character, x, y))
                if rng.random() < slips:
                    strike(str(rng.choice(list("aenorstx"))), x, y)
                x += slug(character)[2]
            x += slug("n")[2] * (1 if typed else rng.uniform(0.5, 0.9))
            x = layout(page, x, y) if layout else x
            row.append(word)
        rows.append(" ".join(row))
    return page, "\n".join(rows), np.array(centres)


def inked(coverage, rng):
    """Absorbance: ink that spreads, takes unevenly and fades, on paper with dirt and show-through."""
    shape = coverage.shape
    ink = cv2.GaussianBlur(coverage, (0, 0), X * rng.uniform(0.015, 0.1))
    grain = smooth_noise(shape, X * rng.uniform(0.06, 0.2), rng)
    ink *= np.exp(_often_small(rng, 0.9) * grain + _often_small(rng, 0.5) * smooth_noise(shape, 6 * X, rng))
    if rng.random() < 0.25:
        ink *= np.clip(3 * (smooth_noise(shape, X * rng.uniform(0.15, 0.5), rng) + rng.uniform(0.7, 2)), 0, 1)
    if rng.random() < 0.3:
        halo = cv2.blur(coverage, (X // 2, X // 2)) + rng.uniform(0, 0.15)
        ink += halo * rng.uniform(0.2, 1.5) * np.maximum(grain - rng.uniform(0.3, 2), 0)
    if rng.random() < 0.2:
        behind = np.roll(coverage[:, ::-1], rng.integers(X), axis=0)
        ink += rng.uniform(0.03, 0.22) * cv2.GaussianBlur(behind, (0, 0), 0.12 * X)
    for _ in range(rng.poisson(0.4)):
        ends = rng.uniform(0, 1, (2, 2)) * shape[::-1]
        cv2.line(ink, *map(tuple, ends.astype(int).tolist()), rng.uniform(0.3, 1), int(rng.integers(1, 4)))
    if rng.random() < 0.1:  # blots where the lines run together, or patches where the ink never took
        patch = smooth_noise(shape, X * rng.uniform(1.5, 6), rng) - rng.uniform(0.3, 1.6)
        ink += rng.choice([-3, 6]) * np.maximum(patch, 0) * cv2.blur(coverage, (X, X // 2))
        ink = np.maximum(ink, 0)
    gain = np.exp(rng.uniform(np.log(0.6), np.log(6)))
    ink = 1 - np.exp(-gain * ink)
    return ink / np.quantile(ink[::3, ::3][coverage[::3, ::3] > 0.3], 0.9)


def scanned(ink, zoom, rng):
    ink = cv2.GaussianBlur(zoomed(ink.astype(np.float32), zoom), (0, 0), rng.uniform(0.3, 0.9))
    if rng.random() < 0.25:
        ink += rng.uniform(0.5, 1.5) * (ink - cv2.GaussianBlur(ink, (0, 0), 1.5))
    ink += _often_small(rng, 0.1) * smooth_noise(ink.shape, rng.uniform(1, 2.5), rng)
    if rng.random() < 0.35:
        shade = _often_small(rng, 0.12) * smooth_noise(ink.shape, 15 * X * zoom, rng)
        return np.where(ink + shade > rng.triangular(0.08, 0.42, 0.85), 0, 255).astype(np.uint8)
    grey = np.clip(rng.uniform(150, 255) * (1 - rng.uniform(0.3, 1) * ink), 0, 255).astype(np.uint8)
    packed = cv2.imencode(".jpg", grey, [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(35, 95))])[1]
    return cv2.imdecode(packed, cv2.IMREAD_GRAYSCALE)
