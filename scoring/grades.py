"""A page's grade: how it looks, in a word. The terminal, reports and the site all take theirs from here."""

from scoring.verdict import CLEAN_FROM, WORN_UNDER, Words

POOR_UNDER = 4  # points of appearance: text that takes an effort to read
CLEAN, SLIGHTLY_WORN, WORN, POOR, HARD_FOR_OCR = GRADES = (
    "Clean",
    "Slightly worn",
    "Worn",
    "Poor",
    "Hard for OCR",
)
# For a page that was scored before there was an appearance. Its letters alone cannot show that it is clean.
NOT_RATED = Words("Sound letters", "Score the page again to learn how it looks.")
_SENTENCES = {
    CLEAN: "It looks clean.",
    SLIGHTLY_WORN: "It shows some wear, but no one defect stands out.",
    WORN: "It looks worn, but no one defect stands out. Cleaning up its paper and contrast may help.",
    POOR: "It is hard on the eye, but no one defect stands out. Look at it before you use it.",
    HARD_FOR_OCR: "No one defect stands out, so try OCR on it before you scan it again.",
}


def grade(appearance: float, triage: str | None) -> str:
    """A page that OCR is expected to fail on is never called clean or slightly worn, however it looks."""
    if appearance < POOR_UNDER:
        return POOR
    if appearance < WORN_UNDER:
        return WORN
    if triage == "rescan":
        return HARD_FOR_OCR
    return CLEAN if appearance >= CLEAN_FROM else SLIGHTLY_WORN


def graded(appearance: float, triage: str | None) -> Words:
    """The heading and the sentence of a page that has no defect to name."""
    word = grade(appearance, triage)
    return Words(word, _SENTENCES[word])
