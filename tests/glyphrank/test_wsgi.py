"""The site under a stock server and under our own: the same limits, and the same view of proxies."""

import http.client
import json
import os
from contextlib import closing

import pytest

from tests.scans import drawn_page
from tests.site import Client, Gunicorn, Site

MIB = 2**20
PUBLIC = "glyphs.example.org"
SERVERS = {"serve": lambda *given: Site(*given, options=["--web-only"]), "gunicorn": Gunicorn}


@pytest.fixture(scope="module", params=SERVERS)
def site(request, tmp_path_factory):
    with SERVERS[request.param](tmp_path_factory.mktemp("site"), {}) as running:
        yield running
    assert "Traceback" not in running.log.read_text()


def test_a_volunteer_gets_the_page_its_script_an_image_and_the_next_question(site):
    client = Client(site.url)
    assert "I agree" in client.get("/").text
    assert client.get("/static/session.js").ok
    session = client.post("/api/v1/studies/quick/sessions/", json={"consent": True}).json()
    assert client.get(session["question"]["left"]["url"]).content.startswith(b"\x89PNG")
    for _ in range(2):
        reply = client.post(f"/api/v1/sessions/{session['id']}/answers/", json={"step": 1, "choice": "left"})
        assert reply.json()["answered"] == 1


@pytest.mark.parametrize(
    "kind, credential, size, status, words",
    [
        ("application/json", {}, 17 * MIB, 413, "16 MiB"),
        ("multipart/form-data", {}, 17 * MIB, 413, "16 MiB"),
        ("multipart/form-data", {"Authorization": "Bearer x"}, 5000 * MIB, 413, "4096 MiB"),
        ("multipart/form-data", {"Authorization": "Bearer x"}, 17 * MIB, 401, "Sign in"),
        ("multipart/form-data", {"Cookie": "sessionid=unknown0"}, 17 * MIB, 401, "Sign in"),
    ],
)
@pytest.mark.parametrize("path", ["/api/v1/imports/", "/accounts/login/"])
def test_a_huge_body_is_refused_from_its_headers(site, path, kind, credential, size, status, words):
    with closing(http.client.HTTPConnection("127.0.0.1", site.port, timeout=120)) as connection:
        connection.request("POST", path, headers={"Content-Type": kind, "Content-Length": size} | credential)
        reply = connection.getresponse()
        assert (reply.status, words in json.loads(reply.read())["error"]["message"]) == (status, True)


def test_an_account_may_send_a_large_upload(site):
    scan = drawn_page(0) + os.urandom(20 * MIB)
    assert site.admin().post("/api/v1/collections/", files={"files": ("a.png", scan)}).status_code == 201


def test_a_body_of_unknown_length_is_read_or_refused_but_never_taken_for_empty(site):
    body, headers = iter([b'{"consent": true}']), {"Content-Type": "application/json"}
    reply = Client(site.url).post("/api/v1/studies/quick/sessions/", data=body, headers=headers)
    assert reply.status_code == (411 if isinstance(site, Gunicorn) else 201)


@pytest.mark.parametrize("server", SERVERS)
def test_behind_two_proxies(server, tmp_path):
    env = {"GLYPHRANK_URL": f"https://{PUBLIC}", "GLYPHRANK_PROXIES": "2", "GLYPHRANK_SESSION_LIMIT": "1"}
    with SERVERS[server](tmp_path, env) as site:

        def start(visitor):
            headers = {"X-Forwarded-Proto": "https, http", "X-Forwarded-For": f"{visitor}, 192.0.2.200"}
            path, headers["Host"] = "/api/v1/studies/quick/sessions/", PUBLIC
            return Client(site.url).post(path, json={"consent": True}, headers=headers, allow_redirects=False)

        def get(path="/", **headers):
            headers = {name.replace("_", "-"): value for name, value in headers.items()}
            return Client(site.url).get(path, headers=headers, allow_redirects=False)

        visitors = ["192.0.2.1", "2001:db8::1", "192.0.2.9, 192.0.2.1:5000", "[2001:db8::1]:5000"]
        assert [start(visitor).status_code for visitor in visitors] == [201, 201, 429, 429]

        assert get(Host=PUBLIC, X_Forwarded_Proto="http").headers["Location"] == f"https://{PUBLIC}/"
        assert get("/healthz", Host=PUBLIC).status_code == 200
        for reply in (
            get(Host=PUBLIC),
            get(X_Forwarded_For="192.0.2.1"),
            get(Host=PUBLIC, X_Forwarded_Proto="http", Sec_Fetch_Mode="navigate"),  # the inner one's own
        ):
            assert (reply.status_code, "X-Forwarded-Proto" in reply.text) == (400, True)
        assert site.log.read_text().count("X-Forwarded-Proto") == 1
