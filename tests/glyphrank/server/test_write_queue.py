"""Requests that queue for a thread are each served once, and in order."""

import http.client
import json
import resource
import signal
import socket
import sqlite3
from contextlib import ExitStack, closing

import psutil
import pytest
import requests

from tests.services import Postgres
from tests.site import Client, Site

PUBLIC = "glyphs.example.org"
THROUGH_PROXY = {"Host": PUBLIC, "X-Forwarded-Proto": "https", "X-Forwarded-For": "192.0.2.1"}
JSON = {"Content-Type": "application/json"}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    env = {"GLYPHRANK_URL": f"https://{PUBLIC}"}
    with Site(tmp_path_factory.mktemp("site"), env, options=["--web-only"]) as running:
        yield running
    assert "Exception when servicing" not in running.log.read_text()


def connect(site):
    return http.client.HTTPConnection("127.0.0.1", site.port, timeout=120)


def send(site, path, body=None, headers=THROUGH_PROXY, chunked=False):
    data = b"" if body is None else json.dumps(body).encode()
    with closing(connect(site)) as connection:
        method = "GET" if body is None else "POST"
        connection.request(method, path, iter([data]) if chunked else data, headers | JSON)
        reply = connection.getresponse()
        return reply.status, {name.lower(): value for name, value in reply.getheaders()}, reply.read()


@pytest.fixture
def session(site):
    return json.loads(send(site, "/api/v1/studies/quick/sessions/", {"consent": True})[2])


def answers(session):
    return f"/api/v1/sessions/{session['id']}/answers/"


def stored(site, session):
    return json.loads(send(site, f"/api/v1/sessions/{session['id']}/")[2])["answered"]


@pytest.mark.parametrize("chunked", [False, True])
def test_an_image_and_an_answer_come_with_the_sites_headers(site, session, chunked):
    image = send(site, session["question"]["left"]["url"], chunked=chunked)
    answer = send(site, answers(session), {"step": 1, "choice": "left"}, chunked=chunked)
    for status, headers, content in (image, answer):
        assert (status, int(headers["content-length"])) == (200, len(content))
        assert {"strict-transport-security", "x-content-type-options", "cache-control"} < set(headers)
    assert (image[2][1:4], json.loads(answer[2])["step"], stored(site, session)) == (b"PNG", 2, 1)


@pytest.mark.parametrize(
    "headers, body, status",
    [
        ({"Host": "other.example"}, {}, 400),
        ({"X-Forwarded-Proto": "http"}, {}, 301),
        ({"X-Forwarded-Proto": "gopher"}, {}, 301),
        ({}, {"choice": "up"}, 400),
        ({}, {"step": 9}, 409),
    ],
)
def test_what_the_site_would_refuse_is_refused_and_not_stored(site, session, headers, body, status):
    reply = send(site, answers(session), {"step": 1, "choice": "left"} | body, THROUGH_PROXY | headers)
    assert (reply[0], stored(site, session)) == (status, 0)


def raw(session, step, version="1.1", **headers):
    body = json.dumps({"step": step, "choice": "left"})
    lines = [f"{name}: {value}" for name, value in (THROUGH_PROXY | JSON | headers).items()]
    lines = [f"POST {answers(session)} HTTP/{version}", *lines, f"Content-Length: {len(body)}", "", body]
    return "\r\n".join(lines).encode()


@pytest.mark.parametrize("last", [{"version": "1.0"}, {"Connection": "close"}])
@pytest.mark.parametrize("steps, statuses", [([1, 2], [200, 200, 200]), ([1, 9, 2], [200, 409, 200, 200])])
def test_requests_sent_in_one_piece_are_answered_in_order_up_to_the_last(
    site, session, last, steps, statuses
):
    requests = [*(raw(session, step) for step in steps), raw(session, 3, **last), raw(session, 4)]
    with socket.create_connection(("127.0.0.1", site.port), timeout=120) as connection:
        connection.sendall(b"".join(requests))
        replies = b"".join(iter(lambda: connection.recv(65536), b"")).split(b"HTTP/1.")[1:]
    assert [int(reply.split()[1]) for reply in replies] == statuses
    assert stored(site, session) == 3


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_of_requests_that_arrive_together_each_gets_its_own_reply_and_none_is_stored_twice(
    database, tmp_path
):
    with ExitStack() as stack:
        env = {"DATABASE_URL": stack.enter_context(Postgres()).url} if database == "postgresql" else {}
        env |= {"GLYPHRANK_URL": f"https://{PUBLIC}"}
        site = stack.enter_context(Site(tmp_path, env, options=["--web-only", "--processes", "1"]))
        crowd = [
            json.loads(send(site, "/api/v1/studies/quick/sessions/", {"consent": True})[2]) for _ in range(12)
        ]
        # Each sends an answer, a copy of it, a rival, one for a wrong step, and wants an image.
        bodies = [
            {"choice": "left"},
            {"choice": "left", "display": {"zoom": 2}},
            {"choice": "same"},
            {"step": 5},
        ]
        calls = [(answers(one), {"step": 1, "choice": "left"} | body) for one in crowd for body in bodies]
        calls += [(one["question"]["left"]["url"], None) for one in crowd]
        links = [stack.enter_context(closing(connect(site))) for _ in calls]
        for link in links:
            link.request("GET", "/healthz")
            link.getresponse().read()
        site.process.send_signal(signal.SIGSTOP)  # so that it finds them all waiting
        for link, (path, body) in zip(links, calls, strict=True):
            link.request("POST" if body else "GET", path, body and json.dumps(body), THROUGH_PROXY | JSON)
        site.process.send_signal(signal.SIGCONT)
        replies = [(reply.status, reply.read()) for reply in (link.getresponse() for link in links)]

        choices = site.sql("SELECT choice FROM ranking_comparison ORDER BY session_id")
        assert len(choices) == len(crowd)
        for n, (one, (choice,)) in enumerate(zip(crowd, choices, strict=True)):
            statuses, contents = zip(*replies[4 * n : 4 * n + 4], strict=True)
            assert statuses == {"left": (200, 200, 409, 409), "same": (409, 409, 200, 409)}[choice]
            assert {json.loads(content)["id"] for content in contents} == {one["id"]}
            assert replies[4 * len(crowd) + n][1] == send(site, one["question"]["left"]["url"])[2]
    assert "Traceback" not in site.log.read_text()


def test_a_large_image_that_the_disk_has_no_room_for_costs_one_connection(tmp_path):
    with Site(tmp_path, options=["--web-only", "--processes", "1"]) as site:
        client = Client(site.url)
        image = client.post("/api/v1/studies/quick/sessions/", json={"consent": True}).json()["question"][
            "left"
        ]
        with closing(sqlite3.connect(site.data / "glyphrank.sqlite3", 60)) as database, database:
            shown = "SELECT value FROM ranking_session, json_each(plan, '$.images')"
            database.execute(f"UPDATE ranking_image SET png = zeroblob(1500000) WHERE id IN ({shown})")
        assert len(client.get(image["url"]).content) == 1_500_000
        psutil.Process(site.process.pid).rlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))
        with pytest.raises(requests.RequestException) as failure:
            client.get(image["url"])
        assert "timed out" not in str(failure.value)
        assert Client(site.url).get("/healthz").ok
