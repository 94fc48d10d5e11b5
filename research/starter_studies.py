"""The studies that an installation opens: two on the paper's sets and a few more, and two that calibrate."""

from typing import Any

from ranking.models import ImageSet, Study
from ranking.sets import NewImage, add_set
from research import rulers, studies
from research.synthetic_sets import add_mixed_set, add_synthetic_sets
from scoring.runs import training_curves
from synthesis.passages.calibration import calibration_passages

SETS = {"broken": "AFem", "filled": "saeg"}
NO_RULES = dict.fromkeys(["most_failed_checks", "least_median_ms", "most_side_bias"])
NO_EXTRAS = {"practice_pairs": 0, "checks": 0, "ruler_pairs": 0}
CALIBRATE, CALIBRATE_APPEARANCE = "calibrate", "calibrate-appearance"
STUDIES: dict[str, dict[str, Any]] = {
    # As the paper ran it: no practice, no checks, no ruler, and nobody excluded.
    "classic": {
        "title": "Classic ranking",
        "method": "bubble",
        "label_rule": "two-sigma",
        **NO_EXTRAS,
        **NO_RULES,
    },
    "quick": {"title": "Quick ranking", "method": "adaptive"},
    # With practice and checks, 150 questions.
    CALIBRATE: {"title": "Calibrate the scale", "method": "curves", "questions": 144, "listed": False},
    # These numbers are for 20 images. For its set, with practice and checks, they make 100 questions.
    CALIBRATE_APPEARANCE: {
        "title": "Calibrate appearance",
        "subject": "passages",
        "questions": 52,
        "ruler_pairs": 10,
        "listed": False,
    },
}
# Round, open, straight and capital letters, typed and printed.
CALIBRATION_LETTERS = {
    "e": "newspaper-serif",
    "n": "typewriter-pica",
    "g": "book-modern",
    "s": "office-sans",
    "R": "book-slab",
    "h": "dejavu-serif",
}
CALIBRATION_LEVELS = 7  # of each kind; six letters then stay within the size of a set


def create(slug: str) -> None:
    defaults = {"state": Study.State.OPEN, "starter": True, "listed": True, "feeds_training": True}
    if slug == CALIBRATE:
        _create_calibrate(defaults | STUDIES[slug])
        return
    if slug == CALIBRATE_APPEARANCE:
        _create_calibrate_appearance(defaults | STUDIES[slug])
        return
    study, new = Study.objects.get_or_create(slug=slug, defaults=defaults | STUDIES[slug])
    if new:
        for kind, characters in SETS.items():
            add_synthetic_sets(study, characters, kind, seed=list(STUDIES).index(slug))


def _create_calibrate(fields: dict[str, Any]) -> None:
    """An installation from before it may have a study of its name, which then keeps that."""
    if not Study.objects.filter(starter=True, method=Study.Method.CURVES).exists():
        study = Study.objects.create(slug=studies.free_slug(CALIBRATE), **fields)
        add_mixed_set(study, "broken and filled", CALIBRATION_LETTERS, CALIBRATION_LEVELS)
        if Study.objects.filter(feeds_training=True, sets__raters__gt=0).exists():
            training_curves.request_refit()  # the answers that it has already count too


def _create_calibrate_appearance(fields: dict[str, Any]) -> None:
    """Here too, an earlier study of its name keeps that."""
    if not Study.objects.filter(starter=True, subject=Study.Subject.PASSAGES).exists():
        study = Study.objects.create(slug=studies.free_slug(CALIBRATE_APPEARANCE), **fields)
        images = [
            NewImage(
                one.image, kind=one.kind, level=one.level, x_height=one.x_height, details={"font": one.font}
            )
            for one in calibration_passages()
        ]
        add_set(study, "many kinds of damage", ImageSet.Source.SYNTHETIC, images)
        rulers.ensure(study)
