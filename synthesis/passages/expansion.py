"""From few labelled passages to many: drawn ones as pages really show them, and more damage on any."""

from collections.abc import Iterator
from itertools import islice, product
from typing import Literal, NamedTuple

import cv2
import numpy as np

from imaging.geometry import zoomed
from synthesis.curves import BEST, WORST
from synthesis.fonts import Font, training_fonts
from synthesis.passages.damage import KINDS, THRESHOLDED, WHITENING, damaged, label_of, pooled
from synthesis.passages.drawing import accented, draw_passage

_DRAWN_X_HEIGHT = 28  # px, from which every size is reduced
# Of the small letters, in each of a font's texts: from English to Czech and polytonic Greek.
_ACCENTED = (0, 0, 0, 0.08, 0.2, 0.4)
_MOST_CRUMBS = 0.2  # of the ink: what is left of erased text, which then has a label of 2
_CLEAN_PAPER = 7.5  # a label from which whitening the paper cannot make up for spoilt letters
# Model-labelled, for clean print: these faces are heavier or more crowded than a reader likes.
_FACE_LABELS = {"blackletter": 9.0, "typewriter": 9.6, "italic": 9.6, "bold": 9.6}
# Likewise, by the x-height in pixels: print in grey, and in two tones.
_SIZES, _GREY_LABELS, _TWO_TONE_LABELS = (
    (6, 8, 11, 15, 22),
    (7.8, 8.7, 9.6, 10, 10),
    (5.4, 6.7, 8.0, 8.9, 9.5),
)

Style = Literal["even", "uneven", "thresholded", "empty"]


class Sample(NamedTuple):
    image: np.ndarray  # 8-bit grey
    x_height: float  # px
    faults: tuple[tuple[str, float], ...]  # each kind, with the label that it alone would leave

    @property
    def label(self) -> float:
        return pooled(*(label for _, label in self.faults))

    def with_fault(self, image: np.ndarray, kind: str, label: float) -> "Sample":
        return Sample(image, self.x_height, (*self.faults, (kind, label)))

    def with_damage(self, kind: str, level: float, rng: np.random.Generator) -> "Sample":
        return self.with_fault(
            damaged(self.image, kind, level, self.x_height, rng), kind, label_of(kind, level)
        )


def more_damaged(sample: Sample, rng: np.random.Generator, most: float = 1) -> Sample:
    """With one more kind, mostly at a low level, where a reader's judgement changes fastest."""
    kinds = [kind for kind in KINDS if sample.label > _CLEAN_PAPER or kind not in WHITENING]
    return sample.with_damage(kinds[rng.integers(len(kinds))], most * rng.random() ** 1.4, rng)


def badly_thresholded(sample: Sample, rng: np.random.Generator) -> Sample:
    """As a threshold leaves a faulty page: crisp and white, so that only the shapes show the harm."""
    sample = sample.with_damage(str(rng.choice(THRESHOLDED)), rng.random() ** 1.4, rng)
    if rng.random() < 0.4:
        sample = sample.with_damage(str(rng.choice(["thick", "melted", "thin"])), 0.7 * rng.random(), rng)
    return sample


def drawn_samples(count: int, rng: np.random.Generator, style: Style = "even") -> Iterator[Sample]:
    """In all the training fonts, with up to three kinds of damage.

    An `uneven` one differs from part to part: in its layout, its size of type or its damage.
    An `empty` one is nearly all paper.
    """
    fonts = list(training_fonts().values())
    drawn = [(font, _drawn(font, share, rng)) for share, font in islice(product(_ACCENTED, fonts), count)]
    for number in range(count):
        font, image = drawn[number % len(drawn)]
        if style in ("uneven", "empty"):
            yield (_uneven if style == "uneven" else _nearly_empty)(font, image, rng)
            continue
        sample = _printed(font, image, rng)
        if style == "thresholded":
            yield badly_thresholded(sample, rng)
            continue
        if rng.random() < 0.3:
            sample = sample.with_damage(str(rng.choice(WHITENING)), rng.random() ** 2, rng)
        for chance, most in ((0.7, 1), (0.3, 0.6)):
            if rng.random() < chance:
                sample = more_damaged(sample, rng, most)
        if rng.random() < 0.25:  # few scans are white
            sample = sample.with_damage("dark", rng.uniform(0, 0.3), rng)
        yield sample


def _drawn(font: Font, accents: float, rng: np.random.Generator) -> np.ndarray:
    image = draw_passage(font, _DRAWN_X_HEIGHT, int(rng.integers(1000)), rng.uniform(2.1, 3.8))
    return accented(image, _DRAWN_X_HEIGHT, accents, rng)


def _uneven(font: Font, image: np.ndarray, rng: np.random.Generator) -> Sample:
    style = rng.choice(
        ["heading", "panel", "tint", "ruled", "strip", "damage"], p=[0.2, 0.12, 0.1, 0.13, 0.15, 0.3]
    )
    image, rows = image.copy(), (image < 128).mean(axis=1)
    gaps = np.flatnonzero((rows[1:] == 0) & (rows[:-1] > 0)) + 3  # just under each line
    gap = int(rng.choice(gaps[:-1])) if len(gaps) > 1 else len(image) // 2
    if style == "heading":
        larger = zoomed(image[max(gap - 3 * _DRAWN_X_HEIGHT, 0) : gap], rng.uniform(1.3, 2.6))
        image = np.vstack([larger[:, : image.shape[1]], image[gap:]])[: len(image)]
    elif style == "panel":
        image[gap:] = 255 - image[gap:] * rng.uniform(0.7, 1)
    elif style == "tint":
        for top, bottom in zip(gaps[::2], gaps[1::2], strict=False):
            image[top:bottom] = image[top:bottom] * rng.uniform(0.5, 0.85)
    elif style == "ruled":
        for row in gaps:
            image[row - rng.integers(0, 8) :][: rng.integers(2, 6)] = 0
        for column in rng.integers(image.shape[1], size=rng.integers(4)):
            image[:, column : column + rng.integers(2, 6)] = 0
    elif style == "strip":
        image = image[:gap, : rng.integers(image.shape[1] // 4, image.shape[1])]
    sample = _printed(font, image, rng)
    sample = sample.with_fault(
        sample.image, "layout", {"panel": 8.5, "tint": 8.0, "ruled": 9.0}.get(style, BEST)
    )
    if style == "damage":
        sample = _damaged_in_part(sample, rng)
    elif rng.random() < 0.6:
        sample = more_damaged(sample, rng, 0.8)
    return sample.with_damage("dark", rng.uniform(0, 0.3), rng) if rng.random() < 0.3 else sample


def _nearly_empty(font: Font, image: np.ndarray, rng: np.random.Generator) -> Sample:
    """Either the crumbs of erased text, or a word or two alone, as on a title page, which is no fault."""
    if rng.random() < 0.6:
        sample = _printed(font, image, rng)
        soft = cv2.GaussianBlur(
            sample.image.astype(np.float32), (0, 0), rng.uniform(0.04, 0.2) * sample.x_height
        )
        left = max(_MOST_CRUMBS * rng.random() ** 4 - 1e-3, 0)
        cut = np.quantile(soft, left * np.mean(sample.image < 128))
        crumbs = np.clip((soft - cut) * np.exp(rng.uniform(1, 6)) + (128 if left else 255), 0, 255)
        sample = sample.with_fault(crumbs.astype(np.uint8), "erased", WORST + left / _MOST_CRUMBS)
    else:
        lines = np.flatnonzero(np.diff((image < 128).any(axis=1), prepend=False, append=False)).reshape(-1, 2)
        top, bottom = lines[np.diff(lines).argmax()]
        kept = np.s_[top:bottom, : round(rng.uniform(5, 20) * _DRAWN_X_HEIGHT)]
        alone = np.full_like(image, 255)
        alone[kept] = image[kept]
        sample = _printed(font, alone, rng, cut=False)
    for kind in ("dark", "grain", "blur"):
        if rng.random() < 0.25:
            sample = sample.with_damage(kind, rng.uniform(0, 0.3), rng)
    return sample


def _damaged_in_part(sample: Sample, rng: np.random.Generator) -> Sample:
    kind, level = rng.choice(["pale", "blur", *rng.choice(KINDS, 2)]).item(), rng.uniform(0.3, 0.95)
    spoilt, axis = sample.with_damage(kind, level, rng), int(rng.integers(2))
    part = np.indices(sample.image.shape)[axis] < rng.uniform(0.2, 0.8) * sample.image.shape[axis]
    ink = sample.image < 128
    # A reader minds the bad part more than its share of the text.
    share = (int(np.count_nonzero(ink & part)) / max(int(np.count_nonzero(ink)), 1)) ** 0.7
    label = BEST - share * (BEST - label_of(kind, level))
    return sample.with_fault(np.where(part, spoilt.image, sample.image), kind, label)


def _printed(font: Font, image: np.ndarray, rng: np.random.Generator, cut: bool = True) -> Sample:
    """Undamaged, but laid out, cut and scanned as chance has it."""
    label = min((label for word, label in _FACE_LABELS.items() if word in font.name), default=BEST)
    sample = Sample(image.copy(), _DRAWN_X_HEIGHT, (("face", label),))
    if rng.random() < 0.2:
        sample = _decorated(sample, rng)
    image = np.roll(sample.image, rng.integers(image.shape), (0, 1))
    if cut and rng.random() < 0.3:  # a margin, or the end of a paragraph
        top, left = rng.integers(np.multiply(image.shape, 0.3), np.multiply(image.shape, 0.9))
        image[np.s_[top:] if rng.random() < 0.5 else np.s_[:, left:]] = 255
    if rng.random() < 0.4:
        degrees = rng.normal(0, 1.5 if rng.random() < 0.8 else 7)
        turn = cv2.getRotationMatrix2D((image.shape[1] / 2, len(image) / 2), degrees, 1)
        image = cv2.warpAffine(image, turn, image.shape[::-1], flags=cv2.INTER_CUBIC, borderValue=(255,))
    x_height = rng.uniform(6, 14) if rng.random() < 0.2 else rng.uniform(14, 26)
    image, labels = zoomed(image, x_height / _DRAWN_X_HEIGHT), _GREY_LABELS
    if rng.random() < 0.3:
        image, labels = (image > rng.uniform(130, 175)) * np.uint8(255), _TWO_TONE_LABELS  # type: ignore[assignment]
    size_label = float(np.interp(x_height, _SIZES, labels))
    return sample._replace(x_height=x_height).with_fault(image, "resolution", size_label)


def _decorated(sample: Sample, rng: np.random.Generator) -> Sample:
    """Rules, highlights and panels belong to a page, and must not pass for streaks and stains."""
    image, x = sample.image, round(sample.x_height)
    rows = (image < 128).mean(axis=1)
    baselines = np.flatnonzero((rows[:-3] > rows.max() / 2) & (rows[3:] < rows.max() / 5))
    baselines = baselines[np.diff(baselines, append=len(image) + x) > x]
    width, style = int(rng.integers(2, 5)), rng.integers(4)
    for baseline in baselines[rng.random(len(baselines)) < (0.7 if style < 2 else 0.3)]:
        left, right = sorted(rng.integers(-8 * x, image.shape[1] + 8 * x, 2).clip(0))
        band = image[max(baseline - 7 * x // 4, 0) : baseline + x // 2, left:right]
        if style == 0:
            image[baseline + x // 4 :][:width, left:right] = 0
        elif style == 1:
            image[baseline + 2 * x // 3 :][:width] = 0
            image[:, left : left + width] = 0
        else:
            band[:] = band * rng.uniform(0.65, 0.9) if style == 2 else ~band
    return sample.with_fault(image, "layout", 9.0 if style < 2 else 8.5)
