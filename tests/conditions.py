"""Small studies of conditions, and sittings taken through the real session code."""

import numpy as np

from ranking.models import Image, Study
from ranking.sets import NewImage, add_set
from ranking.volunteering import sessions, starting
from research import rulers
from tests.studies import CHOICES

NAMES = ("sauvola", "flat", "otsu", "raw")  # best first


def make_conditions(slug="methods", scenes=5, names=NAMES, **fields):
    """Its images are specks, whose tone is their condition's place."""
    fields = {"title": slug, "state": "open", "method": "conditions", "subject": "passages"} | fields
    study = Study.objects.create(slug=slug, **{"questions": 54, "checks": 6, "ruler_pairs": 0} | fields)
    for scene in range(scenes):
        images = [
            NewImage(np.full((17, 36), 250 - 9 * place, np.uint8), name, x_height=1, condition=name)
            for place, name in enumerate(names)
        ]
        add_set(study, f"page {scene + 1}", "scene", images)
    rulers.ensure(study)
    return study


def sit(study, choose=None, response_ms=None, **options):
    """A whole sitting. `choose` gets both images and gives a grade; by default the earlier is better."""
    session, _ = starting.start(study, **options)
    images = Image.objects.defer("png").in_bulk(session.plan["images"])
    while session.state == "comparing":
        left, right = (images[session.plan["images"][session.question[side]]] for side in ("left", "right"))
        grade = choose(left, right) if choose else int(np.clip(right.position - left.position, -2, 2))
        sessions.answer(session, session.step, CHOICES[grade], response_ms)
    return session
