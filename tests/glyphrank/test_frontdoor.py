"""What the main loop serves by itself is what the site would have served."""

import http.client
import json
import socket
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from tests.site import Client, Site

PUBLIC = "glyphs.example.org"
THROUGH_PROXY = {"Host": PUBLIC, "X-Forwarded-Proto": "https", "X-Forwarded-For": "192.0.2.1"}
JSON = {"Content-Type": "application/json"}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    env = {"GLYPHRANK_URL": f"https://{PUBLIC}"}
    with Site(tmp_path_factory.mktemp("site"), env, options=["--web-only"]) as running:
        yield running
    assert "short way failed" not in running.log.read_text()


def send(site, path, body=None, headers=THROUGH_PROXY, chunked=False):
    """A chunked request is unusual, and so takes the long way."""
    data = b"" if body is None else json.dumps(body).encode()
    with closing(http.client.HTTPConnection("127.0.0.1", site.port, timeout=120)) as connection:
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


def test_both_ways_give_the_same_headers_and_content(site, session):
    for path, body in [
        (session["question"]["left"]["url"], None),
        (answers(session), {"step": 1, "choice": "left"}),
    ]:
        short, long = (send(site, path, body, chunked=chunked) for chunked in (False, True))
        assert short[1].pop("date").endswith(" GMT")
        del long[1]["date"]
        assert short == long
        assert (short[0], "strict-transport-security" in short[1]) == (200, True)
    assert stored(site, session) == 1


@pytest.mark.parametrize(
    "headers, body, status",
    [
        ({"Host": "other.example"}, {}, 400),
        ({"X-Forwarded-Proto": "http"}, {}, 301),
        ({"X-Forwarded-Proto": "gopher"}, {}, 400),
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


def test_an_answer_that_waits_for_a_long_writer_keeps_nobody_else_waiting(site, session):
    with (
        closing(sqlite3.connect(site.data / "glyphrank.sqlite3", 60)) as writer,
        ThreadPoolExecutor() as pool,
    ):
        writer.execute("BEGIN IMMEDIATE")
        waiting = pool.submit(send, site, answers(session), {"step": 1, "choice": "left"})
        assert all(Client(site.url).get("/healthz").ok for _ in range(20))
        assert not waiting.done()
        writer.rollback()
        assert (waiting.result()[0], stored(site, session)) == (200, 1)
