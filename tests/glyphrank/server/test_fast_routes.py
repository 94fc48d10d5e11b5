"""Answers and images agree with the database, whatever another process has done meanwhile."""

import json
import random
from unittest import mock

import pytest
from django.test import Client

from glyphrank.server import fast_routes
from ranking import api
from ranking.methods.answers import GRADES
from ranking.models import Session
from tests.studies import make_study

pytestmark = pytest.mark.django_db


def post(client, path, body):
    return client.post(path, body, "application/json")


@pytest.fixture
def session(client):
    make_study(size=20)
    return post(client, "/api/v1/studies/trial/sessions/", {"consent": True}).json()


def test_answers_and_undos_on_any_process_agree_with_the_database(session):
    # Each client has its own middleware, as each process does.
    processes, rng, url = [Client() for _ in range(3)], random.Random(0), f"/api/v1/sessions/{session['id']}/"
    standing = []
    for _ in range(150):
        step, choice = session["step"] - (rng.random() < 0.2), rng.choice(list(GRADES))
        undo = rng.random() < 0.2 and standing
        body = {"step": step} if undo else {"step": step, "choice": choice}
        reply = post(rng.choice(processes), url + ("undo/" if undo else "answers/"), body)
        if step == session["step"]:
            assert reply.status_code == 200
            standing = standing[:-1] if undo else [*standing, choice]
        session = processes[0].get(url).json()
        assert {name: reply.json()[name] for name in session} == session
    stored = Session.objects.get().comparisons.filter(undone=False).order_by("step")
    assert list(stored.values_list("choice", flat=True)) == standing


def test_nothing_is_served_from_memory_after_a_withdrawal(client, session):
    url, image = f"/api/v1/sessions/{session['id']}/", session["question"]["left"]["url"]
    assert post(client, f"{url}answers/", {"step": 1, "choice": "left"}).status_code == 200
    assert client.get(image).status_code == 200
    Client().delete(url)
    assert post(client, f"{url}answers/", {"step": 2, "choice": "left"}).status_code == 404
    assert client.get(image).status_code == 404


def test_another_host_is_refused_here_too(client, session):
    assert (
        client.get(session["question"]["left"]["url"], headers={"host": "other.example"}).status_code == 400
    )


def test_the_shortcut_gives_what_the_site_gives_and_leaves_refusals_out(client, session):
    url, image = f"/api/v1/sessions/{session['id']}/", session["question"]["left"]["url"]
    answer = fast_routes.call_of("POST", f"{url}answers/", "application/json")
    bodies = [b"{", b'{"step": 9, "choice": "left"}', b'{"step": 1, "choice": "left"}']
    calls = [(fast_routes.call_of("GET", image, None), b""), *((answer, body) for body in bodies)]
    contents = fast_routes.Shortcut().contents(calls)
    assert (set(contents), contents[0]) == ({0, 3}, client.get(image).content)
    assert json.loads(fast_routes.response_of(contents[3], image=False).content) == client.get(url).json()


@pytest.mark.parametrize(
    "body, status",
    [
        ('{"step": 1, "choice": "left"}', 200),
        ('{"step": 1, "choice": "same"}', 409),
        ('{"step": 2, "choice": "up"}', 400),
        ("[", 400),
    ],
)
def test_a_repeat_or_a_refusal_is_tried_once_and_worded_as_the_view_words_it(session, settings, body, status):
    url, hasty = f"/api/v1/sessions/{session['id']}/answers/", Client()
    post(hasty, url, {"step": 1, "choice": "left"})
    with mock.patch.object(api, "find_session", wraps=api.find_session) as found:
        reply = post(hasty, url, body)
    assert found.call_count <= 1
    settings.MIDDLEWARE = [name for name in settings.MIDDLEWARE if "express" not in name]
    of_view = post(Client(), url, body)
    assert (reply.status_code, of_view.status_code, reply.json()) == (status, status, of_view.json())
