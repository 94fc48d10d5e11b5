import io
import threading
from collections import Counter

import numpy as np
import pytest
from django.db import connection
from PIL import Image as Picture
from rest_framework.test import APIClient

from ranking.models import Comparison, Label, Rating, Session
from ranking.sets import NewImage, add_set
from tests.conditions import make_conditions
from tests.studies import finish, make_study

pytestmark = pytest.mark.django_db


def post(url, **body):
    return APIClient().post(url, body, format="json")


def start(slug="trial", **body):
    return post(f"/api/v1/studies/{slug}/sessions/", consent=True, **body)


def move(session, route, **body):
    return post(f"/api/v1/sessions/{session['id']}/{route}/", **body)


def answer(session, choice="same"):
    return move(session, "answers", step=session["step"], choice=choice)


def reach_review():
    session = start().json()
    while session["state"] == "comparing":
        session = answer(session).json()
    return session


@pytest.fixture
def study():
    return make_study()


@pytest.mark.parametrize("body", [{}, {"consent": False}, {"consent": "no"}, {"consent": None}])
def test_no_session_starts_without_consent(study, body):
    reply = post("/api/v1/studies/trial/sessions/", **body)
    assert (reply.status_code, list(reply.json()["error"]["fields"])) == (400, ["consent"])
    assert not Session.objects.exists()


@pytest.mark.parametrize("state, status", [("draft", 404), ("paused", 409), ("closed", 409), ("open", 201)])
def test_only_an_open_study_takes_volunteers(state, status):
    make_study(state=state)
    assert start().status_code == status


def test_an_answer_is_stored_with_its_sides_and_time_and_a_reload_resumes(study):
    session = start().json()
    row = Session.objects.get()
    sides = [row.plan["images"][row.question[side]] for side in ("left", "right")]
    after = move(session, "answers", step=session["step"], choice="slightly_left", response_ms=812).json()
    stored = Comparison.objects.values_list("left", "right", "choice", "response_ms").get()
    assert stored == (*sides, "slightly_left", 812)
    assert APIClient().get(f"/api/v1/sessions/{session['id']}/").json() == after


def test_a_repeat_succeeds_and_is_stored_once_but_another_choice_conflicts(study):
    session = start().json()
    first, second, other = answer(session, "left"), answer(session, "left"), answer(session, "right")
    assert (first.status_code, second.status_code, other.status_code) == (200, 200, 409)
    assert first.json() == second.json()
    assert other.json()["error"]["code"] == "stale_step"
    assert first.json().items() <= other.json().items()
    assert Comparison.objects.count() == 1


@pytest.mark.parametrize("step", [-1, 0, 2, 10**30])
def test_a_step_that_never_was_conflicts(study, step):
    assert move(start().json(), "answers", step=step, choice="left").status_code == 409


def test_an_unknown_choice_is_named_with_the_known_ones(study):
    reply = answer(start().json(), "up")
    assert reply.status_code == 400
    assert all(word in reply.json()["error"]["message"] for word in ("up", "slightly_right"))


@pytest.mark.parametrize("body", [b"{", b"[]", b'{"step": NaN}', b'{"choice": "\\ud800"}', b"[" * 100_000])
def test_a_malformed_body_is_refused(study, body):
    url = f"/api/v1/sessions/{start().json()['id']}/answers/"
    reply = APIClient().post(url, body, content_type="application/json")
    assert (reply.status_code, reply.json()["error"]["code"]) == (400, "parse_error")


def test_undo_marks_the_answer_and_asks_the_same_question(study):
    session = start().json()
    assert move(session, "undo", step=session["step"]).status_code == 409
    after = answer(session, "left").json()
    back = move(after, "undo", step=after["step"]).json()
    assert back["question"] == session["question"]
    assert Comparison.objects.get().undone
    # Late copies of either move change nothing.
    assert move(after, "undo", step=after["step"]).status_code == 409
    assert answer(session, "left").status_code == 409
    assert Comparison.objects.count() == 1


def test_ids_are_stable_in_a_session_and_unrelated_between_sessions(study):
    def images(session):
        seen = {}
        while session["state"] == "comparing":
            for image in session["question"].values():
                content = APIClient().get(image["url"]).content
                assert seen.setdefault(image["id"], content) == content
            session = answer(session).json()
        return seen

    first, second = images(start().json()), images(start().json())
    assert len(first) == 6
    assert set(first.values()) == set(second.values())
    assert not first.keys() & second.keys()
    assert Picture.open(io.BytesIO(next(iter(first.values())))).info == {}


def test_scores_are_stored_with_their_source_and_make_labels():
    make_study(size=20)
    session = reach_review()
    assert [image["score"] for image in session["review"]] == list(range(10, 0, -1))
    scores = {image["id"]: image["score"] for image in session["review"]} | {session["review"][1]["id"]: 10}
    assert move(session, "scores", scores=scores).json()["state"] == "done"
    sources = Counter(Rating.objects.values_list("source", flat=True))
    assert sources == {"edited": 1, "confirmed": 9, "interpolated": 10}
    assert dict(Label.objects.values_list("image", "score")) == dict(
        Rating.objects.values_list("image", "score")
    )
    assert move(session, "scores", scores=scores).status_code == 200
    assert move(session, "scores", scores={}).status_code == 409
    assert move(session, "undo", step=session["step"] + 1).status_code == 409
    assert Rating.objects.count() == 20


@pytest.mark.parametrize("score", [0, 11, 7.5, "7", None, True, 10**30])
def test_a_bad_score_is_refused_and_nothing_is_lost(study, score):
    session = reach_review()
    assert move(session, "scores", scores={session["review"][0]["id"]: score}).status_code == 400
    assert APIClient().get(f"/api/v1/sessions/{session['id']}/").json() == session


def test_scores_need_the_review_and_its_images(study):
    assert move(start().json(), "scores", scores={}).status_code == 409
    assert "nobody" in move(reach_review(), "scores", scores={"nobody": 5}).json()["error"]["message"]


def test_volunteers_go_to_the_least_ranked_sets():
    study = make_study(sets=3)
    assert sorted(Counter(finish(study).image_set_id for _ in range(6)).values()) == [2, 2, 2]


def test_a_crowd_that_arrives_at_once_is_spread_over_an_adaptive_study():
    make_study(sets=3, method="adaptive")
    [start() for _ in range(9)]
    assert sorted(Counter(Session.objects.values_list("image_set", flat=True)).values()) == [3, 3, 3]


def test_a_browser_resumes_its_session_and_never_gets_a_set_twice():
    study = make_study(sets=2)
    first, again = start(browser="b"), start(browser="b")
    assert (first.status_code, again.status_code, again.json()) == (201, 200, first.json())
    assert len({finish(study, browser="b").image_set_id for _ in range(2)}) == 2
    assert start(browser="b").json()["error"]["code"] == "all_ranked"


def test_a_participant_resumes_anywhere_and_gets_the_code_only_at_the_end(client):
    study = make_study(asks_participant_id=True, completion_code="C0DE", return_url="https://example.org/")
    page = client.get("/s/trial/?PROLIFIC_PID=p1")
    assert (page.status_code, Session.objects.count()) == (200, 0)
    session = start(participant_id="p1", browser="phone").json()
    assert "C0DE" not in f"{page.text} {session} {client.get('/sessions/' + session['id'] + '/').text}"
    finish(study, participant_id="p1", browser="laptop")
    done = start(participant_id="p1").json()
    assert (done["id"], done["completion_code"]) == (session["id"], "C0DE")


def test_a_participant_id_is_kept_only_where_the_study_asks(study):
    start(participant_id="p1")
    assert Session.objects.get().participant_id == ""


def test_withdrawal_deletes_all_of_a_volunteers_answers_and_rebuilds_the_labels():
    study = make_study(sets=2)
    stays = finish(study, score=lambda _: 3)
    leaves, _ = finish(study, browser="b"), finish(study, browser="b")
    assert APIClient().delete(f"/api/v1/sessions/{leaves.token}/").status_code == 204
    assert list(Session.objects.all()) == [stays]
    assert set(Comparison.objects.values_list("session", flat=True)) == {stays.pk}
    assert list(Label.objects.values_list("score", "raters")) == [(3, 1)] * 6
    assert APIClient().get(f"/api/v1/sessions/{leaves.token}/").status_code == 404


@pytest.mark.django_db(transaction=True)
def test_of_answers_that_race_for_a_step_one_is_stored(study):
    session, replies = start().json(), {}
    choices = ["left", "right", "same", "slightly_left"]
    line = threading.Barrier(len(choices))

    def send(choice):
        line.wait()
        replies[choice] = answer(session, choice).status_code
        connection.close()

    threads = [threading.Thread(target=send, args=[choice]) for choice in choices]
    [thread.start() for thread in threads]
    [thread.join() for thread in threads]
    assert sorted(replies.values()) == [200, 409, 409, 409]
    assert replies[Comparison.objects.get().choice] == 200


@pytest.mark.parametrize("worst, shown", [(8.5, False), (2, True)])
def test_the_welcome_page_shows_an_order_only_where_it_is_obvious(client, worst, shown):
    images = make_study().sets.get().images
    images.update(level=None, estimate=9.5)
    images.filter(position=5).update(estimate=worst)
    assert ("cleaner on the left" in client.get("/s/trial/").text) == shown


def test_two_participants_on_one_browser_are_two_people():
    study = make_study(asks_participant_id=True)
    first, second = (finish(study, participant_id=name, browser="shared") for name in ("p1", "p2"))
    assert first.rater != second.rater
    assert start(browser="shared").json()["id"] not in (str(first.token), str(second.token))
    APIClient().delete(f"/api/v1/sessions/{second.token}/")
    assert list(Session.objects.exclude(participant_id="")) == [first]


def test_each_submission_needs_a_set_of_its_own():
    study = make_study(sets=2, asks_participant_id=True, completion_code="C0DE")
    first = finish(study, participant_id="p1", submission_id="s1")
    second = start(participant_id="p1", submission_id="s2")
    assert (second.status_code, "C0DE" in second.text) == (201, False)
    # One that was given up is taken over, and then belongs to the later submission alone.
    third = finish(study, participant_id="p1", submission_id="s3")
    assert (str(third.token), third.rater) == (second.json()["id"], first.rater)
    assert third.image_set_id != first.image_set_id
    assert start(participant_id="p1", submission_id="s2").json()["error"]["code"] == "all_ranked"
    assert start(participant_id="p1", submission_id="s1").json()["id"] == str(first.token)
    assert start(participant_id="p1").json()["id"] == str(third.token)


@pytest.mark.parametrize(
    "fields, offered",
    [
        ({"sets": 2}, True),
        ({"sets": 1}, False),
        ({"sets": 2, "asks_participant_id": True}, False),
        ({"sets": 2, "method": "curves"}, False),
    ],
)
def test_another_set_is_offered_only_if_there_is_one(fields, offered):
    study = make_study(**fields)
    url = f"/api/v1/sessions/{finish(study, browser='b').token}/"
    assert APIClient().get(url).json()["another_set"] == offered
    study.sets.update(raters_needed=0)
    assert not APIClient().get(url).json()["another_set"]


@pytest.mark.parametrize("scenes, subject", [(1, "passages"), (20, "passages"), (2, "characters")])
def test_the_welcome_page_gives_the_length_of_a_sitting(client, scenes, subject):
    make_conditions(scenes=scenes, subject=subject)
    assert f"Up to {start('methods').json()['remaining']} pairs" in client.get("/s/methods/").text


@pytest.mark.parametrize(
    "subject, source, noun",
    [("characters", "scan", "letter"), ("passages", "scan", "passage"), ("passages", "upload", "picture")],
)
def test_the_pages_name_what_is_shown_and_no_scanned_passage_is_an_example(client, subject, source, noun):
    images = [NewImage(np.zeros((17, 36), np.uint8), estimate=score, x_height=1) for score in (10, 1)]
    add_set(make_study(sets=0, subject=subject, listed=True), "set", source, images)
    home, session = client.get("/").text, client.get(f"/sessions/{start().json()['id']}/").text
    assert f"Which {noun} looks better?" in home
    assert ("data:image/png" in home) == (noun == "letter") == ("Zoom in" not in session)
    assert ("better to read" in session) == (noun == "passage")


def test_a_target_of_precision_counts_the_unranked_sets_and_sends_volunteers_to_them(client_of):
    study = make_study(sets=3, target_precision=0.5)
    assert client_of("admin").get("/api/v1/studies/trial/dashboard/").json()["raters_needed"] == 15
    assert len({finish(study).image_set_id for _ in range(3)}) == 3
