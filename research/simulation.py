"""Simulated volunteers, taken through the real session code and marked as simulated."""

from collections.abc import Callable, Sequence

import numpy as np

from imaging.errors import InputError
from ranking import presentation, sessions, starting, summaries
from ranking.methods import rescoring
from ranking.methods.answers import GRADES
from ranking.methods.simulated import Volunteer, draw_qualities
from ranking.models import ImageSet, Origin, Session, Study

CHOICES = {grade: choice for choice, grade in GRADES.items()}
# Score by level, from the constant term up. It is unlike the starter model's assumed curves on purpose,
# so that retraining has something to find.
CURVE = (10.0, -2.0, -7.0)


def true_qualities(image_set: ImageSet, curve: Sequence[float]) -> dict[int, float]:
    """What the simulated volunteers believe, by image. Where nothing is known of an image, it is drawn."""
    images = list(image_set.images.defer("png"))
    drawn = draw_qualities(len(images), np.random.default_rng(image_set.pk))
    qualities = {}
    for image, fallback in zip(images, drawn, strict=True):
        if image.level is not None:
            quality = float(np.polynomial.polynomial.polyval(image.level, curve))
        else:
            quality = fallback if image.estimate is None else image.estimate
        qualities[image.pk] = float(np.clip(quality, rescoring.WORST_SCORE, rescoring.BEST_SCORE))
    return qualities


def take_session(image_set: ImageSet, qualities: dict[int, float], rng: np.random.Generator) -> Session:
    volunteer = Volunteer()
    session = starting.start_on(image_set, Origin.SIMULATED, int(rng.integers(2**63)))
    quality = [qualities[pk] for pk in session.plan["images"]]
    while session.state == Session.State.COMPARING and (question := session.question):
        grade = volunteer.compare(quality[question["left"]], quality[question["right"]], rng)
        sessions.answer(session, session.step, CHOICES[grade])
    shown = rescoring.propose(presentation.order_of(session))
    scores = {presentation.image_id(session, n): volunteer.score(quality[n], rng) for n in shown}
    sessions.rescore(session, scores)
    return session


def simulate(
    study: Study,
    volunteers: int,
    seed: int = 0,
    curve: Sequence[float] = CURVE,
    progress: Callable[[float, str], None] = lambda *_: None,
    after: int | None = None,
) -> list[ImageSet]:
    """Give every set of the study this many more simulated volunteers.

    Those who finished after the session numbered `after` count towards them, so a rerun adds only the rest.
    """
    sets = list(study.sets.all())
    if not sets:
        raise InputError(f"The study {study.slug} has no sets to rank.")
    for number, image_set in enumerate(sets):
        qualities = true_qualities(image_set, curve)
        # A second call with the same seed brings new volunteers, not copies of the first.
        finished = image_set.sessions.filter(origin=Origin.SIMULATED, state=Session.State.DONE)
        done = 0 if after is None else finished.filter(pk__gt=after).count()
        earlier = finished.count() - done
        for count in range(done, volunteers):
            progress(
                (number + count / volunteers) / len(sets), f"Simulated volunteers rank {image_set.name}."
            )
            take_session(image_set, qualities, np.random.default_rng([seed, number, earlier + count]))
        image_set.refresh_from_db()
        summaries.rebuild(image_set)
    return list(study.sets.all())
