"""Whether a study feeds training, and what is still missing, in words."""

from django.conf import settings
from django.db.models import Max, Q, QuerySet

from ranking import ruler, subjects
from ranking.models import ImageSet, Origin, Session, Study
from scoring.runs import passage_answers, passage_training, training_curves, training_labels


def sets_that_train(study: Study) -> QuerySet[ImageSet]:
    """All sets of passages. Of characters: those whose answers give the curves, or whose labels train."""
    if study.subject == Study.Subject.PASSAGES:
        return passage_answers.sets().filter(study=study)
    usable = Q(pk__in=training_curves.sets()) | Q(pk__in=ruler.tied_sets().filter(held_out=False))
    return study.sets.filter(usable, study__feeds_training=True)


def takes_simulated(study: Study) -> bool:
    """Whether a run that includes simulated volunteers would use this study's. People come first."""
    if study.method == Study.Method.CONDITIONS and _sittings(study):
        return False
    return sets_that_train(study).filter(raters=0).exists()


def _sittings(study: Study) -> int:
    return Session.objects.filter(Session.counting(Origin.HUMAN), image_set__study=study).count()


def _describe_passages(study: Study, missing: list[str]) -> tuple[bool, list[str]]:
    if not subjects.sets_of(Study.Subject.PASSAGES).filter(study=study).exists():
        return False, [*missing, "It needs sets of passages. Uploaded pictures do not train."]
    if not study.feeds_training:
        return False, missing
    answers = passage_answers.counts(passage_answers.sessions().filter(image_set__study=study))["answers"]
    if not answers:
        return True, ["Its answers will train appearance. No person has finished a session yet."]
    said = [f"Its {answers:,} answers train appearance."]
    if answers < passage_training.LEAST_ANSWERS:
        said.append(f"To calibrate it takes {passage_training.LEAST_ANSWERS}, from all studies together.")
    if not passage_answers.sessions(least_raters=settings.MIN_RATERS).filter(image_set__study=study).exists():
        what = "the study" if study.method == Study.Method.CONDITIONS else "a set"
        said.append(f"A run starts by itself once {what} has {settings.MIN_RATERS} raters.")
    return True, said


def describe(study: Study) -> tuple[bool, list[str]]:
    """Whether it feeds training, and a sentence for each thing that is missing or worth knowing."""
    missing = []
    if not study.feeds_training:
        missing.append("An admin can turn that on in its settings.")
    if study.subject == Study.Subject.PASSAGES:
        return _describe_passages(study, missing)
    letters = training_labels.character_sets().filter(study=study)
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
