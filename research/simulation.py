"""Simulated volunteers, taken through the real session code and marked as simulated."""

from collections.abc import Callable, Sequence

import numpy as np
from django.db.models import QuerySet

from imaging.errors import InputError
from ranking import ruler
from ranking.labelling import joint_labels, summaries
from ranking.labelling.evidence import letter_of
from ranking.methods.answers import GRADES
from ranking.methods.rescoring import BEST_SCORE, WORST_SCORE
from ranking.methods.simulated import Volunteer, draw_qualities
from ranking.models import Image, ImageSet, Origin, Session, Study
from ranking.volunteering import presentation, sessions, sittings, starting
from research.conditions import results, scenes
from research.models import Scene
from synthesis.passages.damage import KINDS, label_of

CHOICES = {grade: choice for choice, grade in GRADES.items()}
# Score by level, from the constant term up. It is unlike the starter model's assumed curves on purpose,
# so that retraining has something to find.
CURVE = (10.0, -2.0, -7.0)
_EVEN = (BEST_SCORE, WORST_SCORE - BEST_SCORE)  # the steps of the passage ruler
# In points, where no model knows the pictures: between conditions, and within one from scene to scene.
_CONDITION_SPREAD, _SCENE_SPREAD = 1.0, 0.8


def true_qualities(image_set: ImageSet, curve: Sequence[float]) -> dict[int, float]:
    """What the simulated volunteers believe, by image. Where nothing is known of an image, it is drawn."""
    images = list(image_set.images.defer("png"))
    drawn = draw_qualities(len(images), np.random.default_rng(image_set.pk))
    qualities, of_passages = {}, image_set.study.subject == Study.Subject.PASSAGES
    for image, fallback in zip(images, drawn, strict=True):
        if image.level is not None and of_passages:  # a level means something else for each kind of damage
            quality = label_of(image.kind, image.level) if image.kind in KINDS else fallback
        elif image.level is not None:
            quality = float(np.polynomial.polynomial.polyval(image.level, curve))
        else:
            quality = fallback if image.estimate is None else image.estimate
        qualities[image.pk] = float(np.clip(quality, WORST_SCORE, BEST_SCORE))
    if steps := ruler.for_set(image_set):
        # The ruler runs from 10 to 1 by definition, so along it the curve is stretched to that.
        keys, levels = zip(*steps.images.values_list("pk", "level"), strict=True)
        along = np.polynomial.polynomial.polyval(levels, _EVEN if of_passages else curve).clip(
            WORST_SCORE, BEST_SCORE
        )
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
        zip(session.plan["images"][session.plan["size"] :], session.plan.get("ruler", ()), strict=False)
    )
    believed = np.array([(steps | qualities)[image.pk] for image in images])
    quality = volunteer.view(believed, [image.condition or image.kind for image in images], rng)
    while session.state == Session.State.COMPARING and (question := session.question):
        left, right = question["left"], question["right"]
        unlike = letter_of(images[left]) != letter_of(images[right])
        sessions.answer(
            session, session.step, CHOICES[volunteer.compare(quality[left], quality[right], rng, unlike)]
        )
    if session.state == Session.State.DONE:  # a sitting ends with its last answer
        return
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
    """Give every set of the study this many more simulated volunteers; a study of conditions so many in all.

    Those who finished after the session numbered `after` count towards them, so a rerun adds only the rest.
    """
    sets = list(study.sets.all())
    if not sets:
        raise InputError(f"The study {study.slug} has no sets to rank.")
    if study.compares_conditions:
        _simulate_sittings(study, volunteers, seed, progress, after)
        return sets
    for number, image_set in enumerate(sets):
        qualities = true_qualities(image_set, curve)
        finished = image_set.sessions.filter(origin=Origin.SIMULATED, state=Session.State.DONE)
        for count, place in _still_to_come(finished, volunteers, after):
            progress(
                (number + count / volunteers) / len(sets), f"Simulated volunteers rank {image_set.name}."
            )
            take_session(image_set, qualities, np.random.default_rng([seed, number, place]))
        image_set.refresh_from_db()
        summaries.rebuild_alone(image_set)
    joint_labels.rebuild(study)
    return list(study.sets.all())


def scene_qualities(study: Study) -> dict[int, float]:
    """By image: the model's appearance of its page, or else a value drawn for its condition."""
    rng, names = np.random.default_rng(study.pk), scenes.conditions_of(study)
    usual = dict(
        zip(names, rng.normal((BEST_SCORE + WORST_SCORE) / 2, _CONDITION_SPREAD, len(names)), strict=True)
    )
    figures = dict(Scene.objects.filter(image_set__study=study).values_list("image_set", "figures"))
    qualities = {}
    images = Image.objects.filter(image_set__in=study.sets.all())
    for pk, scene, condition in images.values_list("pk", "image_set", "condition"):
        drawn = np.clip(rng.normal(usual[condition], _SCENE_SPREAD), WORST_SCORE, BEST_SCORE)
        qualities[pk] = float(figures.get(scene, {}).get(condition, {}).get("appearance", drawn))
    if steps := ruler.of(study):
        keys = list(steps.images.values_list("pk", flat=True))
        qualities |= dict(zip(keys, ruler.scores(steps, Origin.SIMULATED, len(keys)), strict=True))
    return qualities


def _simulate_sittings(
    study: Study, volunteers: int, seed: int, progress: Callable[[float, str], None], after: int | None
) -> None:
    qualities = scene_qualities(study)
    finished = Session.objects.filter(
        image_set__study=study, origin=Origin.SIMULATED, state=Session.State.DONE
    )
    for count, place in _still_to_come(finished, volunteers, after):
        progress(count / volunteers, "Simulated volunteers compare the conditions.")
        rng = np.random.default_rng([seed, place])
        session = sittings.start(study, Origin.SIMULATED, int(rng.integers(2**63)))
        answer_all(session, qualities, rng, Volunteer.with_habits(rng))
    joint_labels.rebuild(study)
    results.rebuild(study)


def _still_to_come(finished: QuerySet[Session], volunteers: int, after: int | None) -> list[tuple[int, int]]:
    """Each one's number in this call, and among all. A second call with one seed thus brings no copies."""
    done = 0 if after is None else finished.filter(pk__gt=after).count()
    earlier = finished.count() - done
    return [(count, earlier + count) for count in range(done, volunteers)]
