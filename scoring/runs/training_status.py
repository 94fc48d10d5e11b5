"""Whether a study feeds training, and what is still missing, in words."""

from django.conf import settings
from django.db.models import Max, Q, QuerySet

from ranking import ruler
from ranking.models import ImageSet, Study
from scoring.runs import training_curves


def sets_that_train(study: Study) -> QuerySet[ImageSet]:
    """Those whose answers give the curves, and those whose labels train directly."""
    usable = Q(pk__in=training_curves.sets()) | Q(pk__in=ruler.tied_sets().filter(held_out=False))
    return study.sets.filter(usable, study__feeds_training=True)


def takes_simulated(study: Study) -> bool:
    """Whether a run that includes simulated volunteers would use this study's. People come first."""
    return sets_that_train(study).filter(raters=0).exists()


def describe(study: Study) -> tuple[bool, list[str]]:
    """Whether it feeds training, and a sentence for each thing that is missing."""
    missing = []
    if not study.feeds_training:
        missing.append("An admin can turn that on in its settings.")
    letters = study.sets.exclude(source=ImageSet.Source.UPLOAD)
    if not letters.exists():
        return False, [
            *missing,
            "It needs sets of letters, from a font or from scans. Pictures do not train.",
        ]
    if untied := letters.filter(source=ImageSet.Source.SCAN).exclude(pk__in=ruler.tied_sets()).count():
        missing.append(
            f"Sets of real characters that do not train: {untied}. That takes an adaptive study with ruler "
            "pairs and the label rule “joint”."
        )
    raters = sets_that_train(study).aggregate(most=Max("raters"))["most"]
    if raters is None:
        return False, missing or ["None of its sets is both on the ruler's scale and free to train."]
    if not raters:
        missing.append("No person has finished a set that trains.")
    elif raters < settings.MIN_RATERS:
        missing.append(
            f"A run starts by itself once a set has {settings.MIN_RATERS} raters. The most is {raters}."
        )
    return True, missing + training_curves.latest()["notes"]
