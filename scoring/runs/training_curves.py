"""The curves that the answers of all studies that feed training give."""

from datetime import timedelta
from typing import Any

import numpy as np
from django.db.models import Q, QuerySet

from jobs import queue
from ranking.labelling import evidence
from ranking.models import Image, ImageSet, Origin, Session, Study
from ranking.statistics.ruled import RULER
from scoring.models import CurveFit
from scoring.runs import training_labels
from synthesis import ruler
from synthesis.calibration import Calibration, calibrate
from synthesis.curves import KINDS

JOB, KEY = "scoring.fit_curves", "fit the curves"
# Several sets' labels often change together, and they make one fit.
DELAY = timedelta(seconds=2)


def _drawn() -> QuerySet[Image]:
    """The images that lie on a curve."""
    return Image.objects.filter(
        image_set__in=training_labels.character_sets(),
        image_set__study__feeds_training=True,
        image_set__source=ImageSet.Source.SYNTHETIC,
        kind__in=KINDS,
        level__isnull=False,
    )


def sets() -> QuerySet[ImageSet]:
    """Those whose answers the curves are fitted to."""
    return ImageSet.objects.filter(pk__in=_drawn().values("image_set"))


def fit(include_simulated: bool = False, least_raters: int = 0) -> Calibration:
    """Simulated volunteers, if asked for, stand in on the sets that no person has ranked."""
    counting = Session.counting(Origin.HUMAN) & Q(image_set__raters__gte=least_raters)
    if include_simulated:
        counting |= Session.counting(Origin.SIMULATED) & Q(image_set__raters=0)
    sessions = Session.objects.filter(counting, image_set__in=sets())
    fitted = _drawn().filter(image_set__in=sessions.values("image_set"))
    images = list(fitted.exclude(pk__in=training_labels.held_out_images()).defer("png"))

    # Every letter ruler is a copy of the same one.
    steps = Image.objects.filter(
        image_set__source=ImageSet.Source.RULER, image_set__study__subject=Study.Subject.CHARACTERS
    ).values_list("pk", "position")
    numbers = {image.pk: number for number, image in enumerate(images)}
    numbers |= {pk: len(images) + position for pk, position in steps}
    count = len(ruler.LEVELS)
    letters = [evidence.letter_of(image) for image in images] + ["ruler"] * count
    found, _ = evidence.gather(
        sessions, numbers, letters, without=training_labels.HELD_OUT_STEPS, varied=True
    )
    simulated = evidence.answers_of(sessions.filter(origin=Origin.SIMULATED)).count()
    return calibrate(
        found,
        np.array([image.image_set_id for image in images] + [RULER] * count),
        [image.kind for image in images] + [ruler.KIND] * count,
        np.array([*(image.level for image in images), *ruler.LEVELS]),
        simulated,
    )


def request_refit() -> None:
    queue.enqueue(JOB, key=KEY, delay=DELAY)


def refit() -> None:
    CurveFit.objects.update_or_create(pk=1, defaults={"card": fit().to_card()})


def latest() -> dict[str, Any]:
    """What people's answers said at the last refit, laid out as in a model's card."""
    stored = CurveFit.objects.first()
    return stored.card if stored else Calibration().to_card()
