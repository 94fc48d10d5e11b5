"""The words of a page's verdict. The terminal, CSV, reports and the site all take theirs from here."""

from collections.abc import Sequence
from typing import NamedTuple

TEXT, BLANK, PICTURE, ILLEGIBLE = CONTENTS = ("text", "blank", "picture", "illegible")

# Scores. Sound typescript and bold print lie between the first two, so neither is blamed for its letters.
CLEAN_FROM, WORN_UNDER, RUINED_UNDER = 8, 6, 5


class Words(NamedTuple):
    title: str  # what is wrong, in a word or three
    advice: str  # one sentence on what to do


class Region(NamedTuple):
    defect: str
    box: tuple[int, int, int, int]  # left, top, right, bottom in the scan's pixels


DEFECTS = {
    "blurred": Words("Blurred", "Lay the page flat on the glass, or refocus the camera and hold it still."),
    "faint": Words("Faint", "Scan it darker, in grey or colour, so that the pale print is kept."),
    "dark": Words("Too dark", "Check the lamp, and scan it lighter and evenly lit, in grey or colour."),
    "noisy": Words("Noisy", "Clean the glass, and scan it in grey with more light and less compression."),
    "small_text": Words("Text too small", "Scan it finer: 300 dpi suits ordinary type, and 600 small print."),
    "skewed": Words("Skewed", "Straighten the image before OCR, or lay the page square and scan it again."),
    "warped": Words("Warped", "Flatten the page, and scan or photograph it from straight above."),
    "streaks": Words("Streaks", "Clean the scanner's glass and rollers, and scan it again."),
    "glare": Words("Glare", "Move the lamp, or take off the sleeve, so that no reflection lies on the text."),
    "obscured": Words(
        "Text obscured", "Take off what covers the text, or scan in colour to tell it from a stamp."
    ),
    "cut_off": Words("Cut off", "Scan it again with a margin around all of the text."),
    "incomplete": Words("Incomplete", "The picture breaks off. Copy the file again, or scan the page again."),
    "squeezed": Words("Squeezed", "Part of the page slipped by. Scan it again, on the glass if you can."),
    "mirrored": Words("Mirrored", "Flip the image before OCR, or scan the film from its other side."),
    "show_through": Words("Show-through", "Put a black sheet behind the page, and scan it again."),
    "broken": Words("Broken letters", "Scan it darker or in grey, so that the strokes keep their ink."),
    "filled": Words("Filled letters", "Scan it lighter or in grey, so that the letters stay open."),
}

# For a page that has no defect to name.
_WITHOUT_TEXT = {
    BLANK: Words("Blank", "The page is empty, so it has no score."),
    PICTURE: Words("Picture", "The page has an image and no text, so it has no score."),
    ILLEGIBLE: Words("Illegible", "Look at the original, and scan it again if it has text."),
}
_NO_TEXT = Words("No text", "The page is blank or a picture, so it has no score.")
_CLEAN = Words("Clean", "Its characters are sound.")
_WORN = Words("Slightly worn", "Its letters show some wear, but no one defect stands out.")
_HARD = Words(
    "Hard for OCR",
    "No one defect stands out. Try OCR, and if it fails, scan again in grey at 300 dpi or more.",
)
UNFAMILIAR = (
    "The writing is of a kind that the models have not learnt, such as a joined script or handwriting. "
    "Its score says little, and the interval of its word error is wider for that."
)
# By the quarter turns, anticlockwise, that set the page upright.
TURNED = {
    1: "The page lies on its side. Turn it a quarter anticlockwise before OCR.",
    2: "The page is upside down. Turn it by 180° before OCR.",
    3: "The page lies on its side. Turn it a quarter clockwise before OCR.",
}
SIDEWAYS_BLOCK = (
    "Part of the text is set sideways, and was not judged. Turn the page to judge or OCR that part."
)
_READS_WELL = "It should read well enough as it is."


def advice(content: str, defects: Sequence[str], hard_for_ocr: bool = False) -> str | None:
    """What to do about the worst defect. A sound page needs nothing."""
    if defects:
        return DEFECTS[defects[0]].advice
    if content == ILLEGIBLE:
        return _WITHOUT_TEXT[ILLEGIBLE].advice
    return _HARD.advice if hard_for_ocr else None


def verdict(content: str | None, score: float | None, defects: Sequence[str], triage: str | None) -> Words:
    """A page's heading and the sentence under it. Neither contradicts its triage."""
    if content == ILLEGIBLE:
        cause = f": {DEFECTS[defects[0]].title.lower()}" if defects else ""
        return Words(_WITHOUT_TEXT[ILLEGIBLE].title + cause, advice(content, defects) or "")
    if score is None:
        return _WITHOUT_TEXT.get(content or "", _NO_TEXT)
    if defects:
        worst = DEFECTS[defects[0]]
        return worst._replace(advice=_READS_WELL) if triage == "ocr" else worst
    if triage == "rescan":
        return _HARD
    return _CLEAN if score >= CLEAN_FROM else _WORN


def letter_defects(score: float, broken: float, filled: float) -> list[str]:
    """What a page's score and its shares of damaged characters alone show."""
    return [] if score >= WORN_UNDER else ["broken" if broken > filled else "filled"]
