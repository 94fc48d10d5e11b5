"""Which defects a page is said to have. This is the one place that decides it."""

from typing import NamedTuple

from scoring.characters.ensemble import Prediction
from scoring.defects import Examination, regions_of
from scoring.defects.letters import letter_findings
from scoring.defects.view import Finding
from scoring.verdict import Region

FAINT_CONTRAST = 0.35  # sound print on a grey scan has 0.5 to 0.9
_SUSPECT = 0.6  # of its limit: a defect that may be blamed for a page that OCR will fail on


class Diagnosis(NamedTuple):
    defects: list[str]  # worst first
    regions: list[Region]
    suspect: list[Region]  # the defect nearest its limit, if none is past it


def diagnose(
    examined: Examination, prediction: Prediction, shape: tuple[int, ...], hard_for_ocr: bool = False
) -> Diagnosis:
    """The findings past their limits. If there is none and OCR will fail, the one nearest its limit."""
    findings = _with_worn_letters(examined, prediction)
    named = [found for found in findings if found.named]
    nearest = max(findings, key=lambda found: found.strength * (not found.harm), default=None)
    suspect = []
    if nearest and not named and nearest.strength >= _SUSPECT and not examined.unfamiliar:
        suspect = regions_of(nearest, examined.text, shape)
        if hard_for_ocr:
            return Diagnosis([nearest.defect], suspect, suspect)
    regions = [region for found in named for region in regions_of(found, examined.text, shape)]
    return Diagnosis(list(dict.fromkeys(found.defect for found in named)), regions, suspect)


def _with_worn_letters(examined: Examination, prediction: Prediction) -> list[Finding]:
    text, findings = examined.text, examined.findings
    if not text.glyphs:
        return findings
    worn = letter_findings(text, prediction, pale=(text.contrast or 0) < FAINT_CONTRAST)
    # Blur makes print pale, and a darker scan would not mend that.
    if any(found.named and found.defect == "blurred" for found in findings):
        worn = [found for found in worn if found.defect != "faint"]
    return sorted([*findings, *worn], key=lambda found: found.badness, reverse=True)
