"""Small studies, and sessions taken through the real session code."""

import numpy as np

from ranking.methods.answers import GRADES
from ranking.models import Study
from ranking.sets import NewImage, add_set
from ranking.volunteering import presentation, sessions, starting

CHOICES = {grade: choice for choice, grade in GRADES.items()}


def bars(size):
    """Images that lose one more row of ink each, so that the first is best."""
    images = []
    for position in range(size):
        pixels = np.ones((size + 4, 12), bool)
        pixels[2 : 2 + position, 2:] = False
        images.append(NewImage(pixels, kind="broken", level=position / size))
    return images


def make_study(slug="trial", sets=1, size=6, **fields):
    fields = {"title": slug, "state": "open", "method": "bubble", "practice_pairs": 0, "checks": 0} | fields
    study = Study.objects.create(slug=slug, **fields)
    for number in range(sets):
        add_set(study, f"set {number + 1}", "synthetic", bars(size))
    return study


def true_choice(session):
    """The answer of a volunteer who sees the order of the set's images without fail."""
    left, right = (session.plan["images"][session.question[side]] for side in ("left", "right"))
    return "left" if left < right else "right"


def compare_all(session, choose=true_choice, response_ms=None):
    while session.state == "comparing":
        sessions.answer(session, session.step, choose(session), response_ms)


def finish(study, score=None, choose=true_choice, response_ms=None, **options):
    """A whole session. `score` maps a proposed score to the one that is given."""
    session, _ = starting.start(study, **options)
    compare_all(session, choose, response_ms)
    review = presentation.describe(session)["review"]
    sessions.rescore(session, {image["id"]: score(image["score"]) for image in review} if score else {})
    return session
