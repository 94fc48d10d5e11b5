"""One sitting a volunteer, over many scenes."""

import json
from collections import Counter
from datetime import timedelta

import numpy as np
import pytest
from django.utils import timezone
from rest_framework.test import APIClient

from ranking.errors import Conflict
from ranking.labelling import joint_labels
from ranking.methods.simulated import Volunteer
from ranking.models import Comparison, Session
from ranking.volunteering import sessions, starting
from tests.conditions import NAMES, make_conditions, sit

pytestmark = pytest.mark.django_db


def cells(sittings):
    rows = Comparison.objects.filter(session__in=sittings, purpose="ranking")
    rows = rows.values_list("left__image_set", "right__image_set", "left__condition", "right__condition")
    assert all(one == other and a != b for one, other, a, b in rows)
    return Counter((scene, frozenset(pair)) for scene, _, *pair in rows)


@pytest.mark.parametrize(("subject", "practice"), [("passages", 3), ("characters", 0)])
def test_a_sitting_has_60_questions_betrays_no_name_and_gives_the_code_at_its_end(subject, practice):
    make_conditions(scenes=12, subject=subject, completion_code="PAID")
    client = APIClient()
    reply = client.post("/api/v1/studies/methods/sessions/", {"consent": True}, format="json").json()
    url, total = f"/api/v1/sessions/{reply['id']}/", reply["remaining"]
    seen = [client.get(path).text for path in ("/s/methods/", f"/sessions/{reply['id']}/")]
    assert all("Not found" not in text for text in seen)
    while reply["state"] == "comparing":
        seen.append(json.dumps(reply))
        answer = {"step": reply["step"], "choice": "left"}
        reply = client.post(f"{url}answers/", answer, format="json").json()
    assert not any(word in text for text in seen for word in (*NAMES[::2], "page 1", "PAID"))
    assert (reply["state"], reply["answered"], reply["completion_code"]) == ("done", total, "PAID")
    assert total == 60 + practice
    assert len({scene for scene, _ in cells(Session.objects.all())}) == 12
    assert Session.objects.get().excluded

    # The last answer again is stored once, and nothing else fits a finished sitting.
    assert client.post(f"{url}answers/", answer, format="json").json() == reply
    assert client.post(f"{url}scores/", {"scores": {}}, format="json").status_code == 409
    assert client.post(f"{url}undo/", {"step": reply["step"]}, format="json").status_code == 409
    assert Comparison.objects.count() == total


def test_an_undo_gives_back_the_very_question():
    session, _ = starting.start(make_conditions(subject="characters"))
    for _ in range(29):
        before = session.question
        sessions.answer(session, session.step, "left")
        sessions.undo(session, session.step)
        assert session.question == before
        sessions.answer(session, session.step, "right")


def test_volunteers_fill_the_cells_evenly_though_some_give_up_or_are_excluded():
    study = make_conditions(scenes=4, questions=8)
    kept = [sit(study)]
    starting.start(study)
    Session.objects.filter(state="comparing").update(active_at=timezone.now() - timedelta(hours=1))
    assert sit(study, lambda *_: 2).excluded
    kept += [sit(study), sit(study)]
    assert sorted(cells(kept).values()) == [1] * 24
    lefts = Comparison.objects.filter(session__in=kept, purpose="ranking").values_list("choice", flat=True)
    assert 5 < sum("left" in choice for choice in lefts) < 19


def test_nobody_sits_twice_and_the_target_closes_the_study():
    study = make_conditions(questions=4, target_raters=2)
    sit(study, browser="one")
    with pytest.raises(Conflict, match="already taken part"):
        starting.start(study, browser="one")
    sit(study, browser="two")
    with pytest.raises(Conflict, match="all the volunteers"):
        starting.start(study, browser="three")


@pytest.mark.parametrize("subject", ["passages", "characters"])
def test_the_smallest_study_can_be_finished(subject):
    session = sit(make_conditions(scenes=1, names=NAMES[:2], subject=subject))
    assert (session.state, session.excluded, cells([session]).total()) == ("done", False, 1)


@pytest.mark.slow
@pytest.mark.parametrize("subject", ["passages", "characters"])
def test_random_sittings_are_excluded_and_careful_ones_kept_though_the_conditions_are_equal(subject):
    study, rng = make_conditions(scenes=12, subject=subject), np.random.default_rng(0)
    own = {}

    def quality(image):
        return own.setdefault(image.pk, rng.normal(0, 0.8)) if image.condition else 10 - image.position

    def take(volunteer):
        return sit(study, lambda left, right: volunteer.compare(quality(left), quality(right), rng)).pk

    careful, random = ([take(Volunteer(kind=kind)) for _ in range(10)] for kind in ("careful", "random"))
    joint_labels.rebuild(study)
    excluded = set(Session.objects.filter(excluded=True).values_list("pk", flat=True))
    assert len(excluded & set(careful)) <= 1 and len(excluded & set(random)) >= 7
