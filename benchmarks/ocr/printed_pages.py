"""Synthetic pages of other archives: blackletter, Greek, Cyrillic, early print, forms, tables and more."""

import re
import unicodedata
from functools import cache

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from benchmarks.ocr.prose import PROSE
from benchmarks.ocr.typed_pages import (
    COLUMNS,
    PRINT,
    SYSTEM_FONTS,
    TYPEWRITERS,
    TypedPage,
    X,
    can_set,
    inked,
    scanned,
    struck,
)
from synthesis.degradations import smooth_noise

OFFICE = (*PRINT, "bold-newspaper", "bold-sans", "dejavu-sans", "PTS55F.ttf", "PTF55F.ttf", "PTN57F.ttf")
OFFICE += ("office-sans", "newspaper-serif", "LiberationSerif-Italic.ttf")
EARLY = ("book-renaissance", "book-school", "book-humanist", "book-modern", "EBGaramond08-Regular.otf")
EARLY += ("EBGaramond12-Italic.otf", "EBGaramond08-Italic.otf")
BLACKLETTER = ("blackletter-fraktur",) * 4 + ("blackletter-bold", "blackletter-plain")
GREEK = ("greek-didot", "greek-italic", "greek-porson", "greek-bold-italic", "GFSArtemisia.otf")
GREEK += ("GFSBaskerville.otf", "GFSNeohellenic.otf", "OldStandard-Regular.ttf", "OldStandard-Italic.ttf")
CYRILLIC = ("cyrillic-modern", "cyrillic-newspaper", "cyrillic-newspaper", "PTF55F.ttf", "PTS55F.ttf")
CYRILLIC += ("PTM55F.ttf", "LiberationSans-Regular.ttf", "LiberationSerif-Bold.ttf", "dejavu-serif")
# Each kind of page: its share, script, languages and fonts.
KINDS = {
    "blackletter": (0.18, "blackletter", ("deu",), BLACKLETTER),
    "greek": (0.14, "greek", ("grc",), GREEK),
    "cyrillic": (0.16, "cyrillic", ("rus",), CYRILLIC),
    "early": (0.13, "latin", ("lat", "fra"), EARLY),
    "office": (0.14, "latin", ("eng", "eng", "deu", "fra"), OFFICE),
    "form": (0.08, "latin", ("eng",), (*OFFICE, *TYPEWRITERS)),
    "table": (0.09, "latin", ("eng",), OFFICE),
    "contents": (0.04, "latin", ("eng", "fra"), PRINT),
    "capitals": (0, "latin", ("eng",), (*OFFICE, *TYPEWRITERS)),  # drawn only by name
    "dot-matrix": (0.04, "latin", ("eng",), ("dejavu-mono", "PTM55F.ttf")),
}
WORN_SHARE = 0.35  # of the pages are inked as badly as a typescript may be; print is mostly better
SMALL_SHARE = 0.35  # have an x-height of 5 to 12 px, as faxes and photographs of a whole sheet do
# Scripts that the reader does not name, with their fonts: the first and last letter, or the letters.
FOREIGN = {
    "ابتثجحخدذرزسشصضطعغفقكلمنهويالمنويالة": (
        "Amiri-Regular",
        "Amiri-Bold",
        "NotoNaskhArabic-Regular",
        "KacstOne",
    ),
    "कह": ("Lohit-Devanagari", "NotoSerifDevanagari-Regular", "NotoSerifDevanagari-Bold"),
    "কন": ("NotoSerifBengali-Regular",),
    "את": ("NotoSerifHebrew-Regular", "NotoSansHebrew-Regular"),
    "กฮ": ("NotoSerifThai-Regular",),
    "一龠": ("wqy-microhei",),
    "az": ("DancingScript-Regular", "Kristi"),
}
_VOWEL_SIGNS = {"क": "ािीुूेों्", "ক": "ািীুে্"}


def kind_of(seed):
    return str(np.random.default_rng([seed, 2]).choice(list(KINDS), p=[kind[0] for kind in KINDS.values()]))


def printed_page(seed, lines=9, kind=None):
    rng, kind = np.random.default_rng(seed), kind or kind_of(seed)
    _, script, languages, fonts = KINDS[kind]
    language = str(rng.choice(languages))
    font = str(rng.choice([name for name in fonts if can_set(name, language)]))
    prose = PROSE[language]
    if kind in ("early", "blackletter"):
        prose = re.sub(r"s(?=\w)", "ſ", prose)
    words = prose.split()
    if kind == "capitals":
        words = prose.upper().split()
    if kind in ("table", "capitals"):
        words += [f"{number:,}" for number in (10 ** rng.uniform(1, 6, len(words))).astype(int)]
    layout = {"form": _form, "table": _table, "contents": _contents}.get(kind, lambda rng: None)(rng)
    recut = _dotted(rng) if kind == "dot-matrix" else _weighted(rng)
    coverage, text, centres = struck(font, False, words, lines, rng, layout, recut)
    pixels, x_height = _printed(coverage, rng)
    engine = "Fraktur" if script == "blackletter" else language
    return TypedPage(pixels, engine, text, centres * x_height / X, x_height, script, layout is None)


def foreign_page(seed, lines=7):
    """Pixels alone: its words are letters at random."""
    rng = np.random.default_rng(seed)
    letters, name = (pairs := [(key, name) for key in FOREIGN for name in FOREIGN[key]])[seed % len(pairs)]
    signs = _VOWEL_SIGNS.get(letters[0], "")
    if len(letters) == 2:
        span = map(chr, range(ord(letters[0]), ord(letters[1]) + 1))
        letters = [letter for letter in span if unicodedata.category(letter).startswith("L")]

    def syllable():
        sign = signs[rng.integers(len(signs))] if signs and rng.random() < 0.6 else ""
        return letters[rng.integers(len(letters))] + sign

    pitch = X * rng.uniform(2.8, 4)
    image = Image.new("L", ((COLUMNS + 6) * X, round((lines + 2) * pitch)))
    for line in range(lines):
        words = ("".join(syllable() for _ in range(rng.integers(2, 7))) for _ in range(12))
        ImageDraw.Draw(image).text((3 * X, (line + 1) * pitch), " ".join(words), 255, _shaping(name))
    return _printed(np.asarray(image, np.float32) / 255, rng)[0]


@cache
def _shaping(name):
    path = next(SYSTEM_FONTS.rglob(f"{name}.*"))
    return ImageFont.truetype(path, 2.2 * X, layout_engine=ImageFont.Layout.RAQM)


def _printed(coverage, rng):
    if rng.random() < WORN_SHARE:
        ink = inked(coverage, rng)
    else:
        ink = cv2.GaussianBlur(coverage, (0, 0), X * rng.uniform(0.01, 0.05))
        ink *= np.exp(rng.uniform(0, 0.2) * smooth_noise(ink.shape, X * rng.uniform(0.1, 0.3), rng))
        ink = 1 - np.exp(-rng.uniform(1, 4) * ink)
        ink /= np.quantile(ink[::3, ::3][coverage[::3, ::3] > 0.3], 0.9)
    x_height = float(5 * 2.4 ** rng.random() if rng.random() < SMALL_SHARE else rng.uniform(12, 27))
    return scanned(ink, x_height / X, rng), x_height


def _weighted(rng):
    """Metal type prints bolder than its outline."""
    gain = max(0, rng.uniform(-0.5, 1))
    cross = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
    return lambda coverage, baseline: coverage + gain * (cv2.dilate(coverage, cross) - coverage)


def _dotted(rng):
    """Letters as a nine-pin printer makes them, of dots that may or may not touch."""
    step = int(rng.integers(4, 6))
    radius = step * rng.uniform(0.36, 0.62)
    dot = np.clip(radius + 0.5 - np.hypot(*np.mgrid[-3:4, -3:4]), 0, 1).astype(np.float32)

    def recut(coverage, baseline):
        pins = np.zeros_like(coverage)
        places = np.s_[(baseline - 2) % step :: step, 1::step]
        pins[places] = cv2.blur(coverage, (step, step))[places] > 0.33
        return np.minimum(cv2.filter2D(pins, -1, dot), 1)

    return recut


def _rule(page, left, right, y):
    page[round(y) : round(y) + 2, round(left) : round(min(right, (COLUMNS + 3) * X))] = 1


def _form(rng):
    """Words between blanks to be filled in, some of them written on their line."""
    drop = rng.uniform(0.05, 0.5) * X

    def layout(page, x, y):
        if rng.random() < 0.55:
            return x
        end = x + rng.uniform(4, 22) * X
        if rng.random() < 0.7:
            _rule(page, x, end + rng.choice([0, 12 * X]), y + drop)
        return end + X

    return layout


def _table(rng):
    cell, across, down = rng.uniform(9, 17) * X, rng.random() < 0.7, rng.random() < 0.6

    def layout(page, x, y):
        start = 3 * X + np.ceil((x - 3 * X) / cell) * cell
        if across:
            _rule(page, 2 * X, np.inf, y + 0.55 * X)
        if down and start < COLUMNS * X:
            page[
                round(y - 3.8 * X) if y > 6 * X else round(y - 2 * X) : round(y + 0.6 * X),
                round(start - 0.6 * X) :,
            ][:, :2] = 1
        return start

    return layout


def _contents(rng):
    """A few words, dots that lead the eye, and one word more."""
    step = rng.uniform(0.55, 1.8) * X

    def layout(page, x, y):
        end = (COLUMNS - 8) * X
        if x > end or (x < 0.6 * end and rng.random() < 0.65):
            return x
        for place in np.arange(np.ceil(x / step) * step, end, step):
            cv2.circle(page, (round(place), round(y) - 2), 2, 1, -1)
        return end + X

    return layout
