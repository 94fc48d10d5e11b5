"""A page's verdict: the mean of its characters' scores, what is lost of its text, and its defects."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from imaging.geometry import turning
from imaging.glyphs import X_HEIGHT
from imaging.text import Text, find_text
from scoring.characters.ensemble import CLASSES, Model, Prediction
from scoring.characters.punctuation import are_punctuation, with_neighbours_verdicts
from scoring.defects import Examination, examine, reads
from scoring.defects.diagnosis import FAINT_CONTRAST, diagnose
from scoring.features import all_features
from scoring.verdict import ILLEGIBLE, SIDEWAYS_BLOCK, TEXT, TURNED, UNFAMILIAR, Region
from synthesis.curves import WORST

# px of x-height. Under the first, a stroke is about one pixel wide; the second is 10-point type at 300 dpi.
SMALLEST_X_HEIGHT = 10
ADVISED_X_HEIGHT = 20

_BATCH = 20_000  # characters whose features are in memory at once
_SHAPED = 0.65  # x-heights: a mark at least this tall and wide has the shape of a letter
# Among a handful of marks most must be sound letters; among many, a fair part.
_SOUND_OF_FEW, _SOUND_OF_MANY, _HANDFUL = 0.6, 0.2, (2, 8)


@dataclass(frozen=True)
class Assessment:
    score: float | None  # 1 to 10, or None for a blank page or a picture
    characters: int
    good: float  # shares of the characters
    broken: float
    filled: float
    warnings: list[str]
    boxes: np.ndarray  # n x 4: left, top, right, bottom in `ink`
    scores: np.ndarray
    kinds: np.ndarray  # indices into CLASSES
    uncertainty: np.ndarray
    glyphs: list[np.ndarray]  # cropped, with an x-height of imaging.glyphs.X_HEIGHT
    ink: np.ndarray  # the upright two-tone page, at the source's resolution
    darkness: np.ndarray  # what `ink` is cut from: 0 is paper and 255 black
    x_height: float | None  # px in the source
    contrast: float | None = None  # how much darker than its paper the ink is, from 0 to 1
    quarter_turns: int = 0  # with `skew`, what imaging.geometry.turned was given to set the page upright
    skew: float = 0.0
    content: str = TEXT  # one of scoring.verdict.CONTENTS
    lost: float = 0.0  # the share of the text that gave no characters to judge
    defects: list[str] = field(default_factory=list)  # worst first
    regions: list[Region] = field(default_factory=list)
    shape: tuple[int, ...] | None = None  # of the source, if that is not the shape of `ink`
    suspect: list[Region] = field(default_factory=list)  # the defect nearest its limit, if none is past it
    punctuation: np.ndarray | None = None  # which characters take their neighbours' verdict
    examination: Examination | None = None

    @property
    def turning(self) -> np.ndarray:
        """The matrix that takes a point of the source to `ink`."""
        return turning(self.shape or self.ink.shape, self.quarter_turns, self.skew)


def assess(pixels: np.ndarray, model: Model) -> Assessment:
    """Judge a page, given as booleans with ink true or as 8-bit grey with 0 black."""
    return assess_examined(examine_page(pixels, model), model, pixels.shape)


def examine_page(pixels: np.ndarray, model: Model) -> Examination:
    """The first half of `assess`: the text and its findings, which is all that predicts the word error."""
    text = find_text(pixels)
    if text.doubtful and not (reads(text) or _are_letters(text, _predict(text, model))):
        text = text.only(np.zeros(len(text.glyphs), bool))
    return examine(pixels, text)


def assess_examined(
    examined: Examination, model: Model, shape: tuple[int, ...], hard_for_ocr: bool = False
) -> Assessment:
    """The second half. `shape` is the scan's."""
    text = examined.text.in_all_sizes()
    count = len(text.glyphs)
    punctuation = are_punctuation(text.glyphs)
    prediction = with_neighbours_verdicts(_predict(text, model), punctuation)
    good, broken, filled = (np.bincount(prediction.kinds, minlength=len(CLASSES)) / max(count, 1)).tolist()
    score = WORST if examined.content == ILLEGIBLE else None
    if count:
        score = (1 - examined.lost) * float(prediction.scores.mean()) + examined.lost * WORST
    diagnosis = diagnose(replace(examined, text=text), prediction, shape, hard_for_ocr)
    return Assessment(
        score=score,
        characters=count,
        good=good,
        broken=broken,
        filled=filled,
        warnings=_warnings(examined),
        boxes=text.boxes,
        scores=prediction.scores,
        kinds=prediction.kinds,
        uncertainty=prediction.uncertainty,
        glyphs=text.glyphs,
        ink=text.ink,
        darkness=text.darkness,
        x_height=text.x_height,
        contrast=text.contrast,
        quarter_turns=text.quarter_turns,
        skew=text.skew,
        content=examined.content,
        lost=examined.lost,
        defects=diagnosis.defects,
        regions=diagnosis.regions,
        shape=shape,
        suspect=diagnosis.suspect,
        punctuation=punctuation,
        examination=examined,
    )


def _predict(text: Text, model: Model) -> Prediction:
    starts = range(0, max(len(text.glyphs), 1), _BATCH)
    parts = (model.score_features(all_features(text.glyphs[start : start + _BATCH])) for start in starts)
    return Prediction(*map(np.concatenate, zip(*parts, strict=True)))


def _are_letters(text: Text, prediction: Prediction) -> bool:
    """A caption beside a picture has sound letters. The chance marks in a photograph have next to none."""
    shaped = np.array([min(glyph.shape) >= _SHAPED * X_HEIGHT for glyph in text.glyphs])
    sound = np.count_nonzero(prediction.kinds[shaped] == CLASSES.index("good"))
    return bool(sound >= max(np.clip(_SOUND_OF_FEW * len(shaped), *_HANDFUL), _SOUND_OF_MANY * shaped.sum()))


def _warnings(examined: Examination) -> list[str]:
    text, warnings = examined.text, []
    if text.x_height is not None and text.x_height < SMALLEST_X_HEIGHT:
        factor = math.ceil(2 * ADVISED_X_HEIGHT / text.x_height) / 2
        warnings.append(
            f"The characters are too small to judge well: an x is {math.floor(text.x_height)} pixels tall. "
            f"Scan at {factor:g} times this resolution: 300 dpi suits ordinary type, and 600 dpi small print."
        )
    if text.contrast is not None and text.contrast < FAINT_CONTRAST:
        warnings.append(f"The print is faint: its ink is only {text.contrast:.0%} darker than the paper.")
    if examined.turned:
        warnings.append(TURNED[text.quarter_turns])
    return warnings + [SIDEWAYS_BLOCK] * examined.sideways_block + [UNFAMILIAR] * examined.unfamiliar
