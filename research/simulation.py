"""Simulated volunteers, taken through the real session code and marked as simulated."""

from collections.abc import Callable, Sequence

import numpy as np

from imaging.errors import InputError
from ranking import ruler
from ranking.labelling import joint_labels, summaries
from ranking.labelling.evidence import letter_of
from ranking.methods.answers import GRADES
from ranking.methods.rescoring import BEST_SCORE, WORST_SCORE
from ranking.methods.simulated import Volunteer, draw_qualities
from ranking.models import Image, ImageSet, Origin, Session, Study
from ranking.volunteering import presentation, sessions, starting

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
        qualities[image.pk] = float(np.clip(quality, WORST_SCORE, BEST_SCORE))
    if steps := ruler.for_set(image_set):
        # The ruler runs from 10 to 1 by definition, so along it the curve is stretched to that.
        keys, levels = zip(*steps.images.values_list("pk", "level"), strict=True)
        along = np.polynomial.polynomial.polyval(levels, curve).clip(WORST_SCORE, BEST_SCORE)
        fall = (
            (along[0] - along) / (along[0] - along[-1])
            if along[0] > along[-1]
            else np.linspace(0, 1, len(keys))
        )
        qualities |= dict(zip(keys, (BEST_SCORE - (BEST_SCORE - WORST_SCORE) * fall).tolist(), strict=True))
    return qualities


def take_session(
    image_set: ImageSet,
    qualities: dict[int, float],
    rng: np.random.Generator,
    volunteer: Volunteer | None = None,
) -> Session:
    """One more simulated volunteer, by default with people's habits, ranks the set."""
    session = starting.start_on(image_set, Origin.SIMULATED, int(rng.integers(2**63)))
    answer_all(session, qualities, rng, volunteer or Volunteer.with_habits(rng))
    return session


def answer_all(
    session: Session, qualities: dict[int, float], rng: np.random.Generator, volunteer: Volunteer
) -> None:
    """Take a new session to its end. A step of the ruler with no quality has the plan's score."""
    found = Image.objects.defer("png").in_bulk(session.plan["images"])
    images = [found[pk] for pk in session.plan["images"]]
    steps = dict(
        zip(session.plan["images"][session.plan["size"] :], session.plan.get("ruler", ()), strict=True)
    )
    believed = np.array([(steps | qualities)[image.pk] for image in images])
    quality = volunteer.view(believed, [image.kind for image in images], rng)
    while session.state == Session.State.COMPARING and (question := session.question):
        left, right = question["left"], question["right"]
        unlike = letter_of(images[left]) != letter_of(images[right])
        sessions.answer(
            session, session.step, CHOICES[volunteer.compare(quality[left], quality[right], rng, unlike)]
        )
    scores = {
        presentation.image_id(session, n): volunteer.review(score, quality[n], rng)
        for n, score in presentation.proposed(session).items()
    }
    sessions.rescore(session, scores)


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
        summaries.rebuild_alone(image_set)
    joint_labels.rebuild(study)
    return list(study.sets.all())
