"""The server under strangers' connections, and oversized input under a cap on memory and CPU time."""

import io
import json
import resource
import socket
import zipfile
from contextlib import ExitStack

import psutil
import pytest

from tests.site import Client, Site, wait_for

MIB = 2**20


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("site")) as running:
        wait_for(lambda: Client(running.url).get("/readyz").ok, "the worker")
        # Enough for ordinary work, and far too little to take in any of the inputs below.
        for process in [psutil.Process(running.process.pid), *running.children()]:
            memory, seconds = process.memory_info().data + 400 * MIB, int(sum(process.cpu_times()[:2])) + 60
            process.rlimit(resource.RLIMIT_DATA, (memory, memory))
            process.rlimit(resource.RLIMIT_CPU, (seconds, seconds))
        yield running
        assert Client(running.url).get("/healthz").ok
    assert "Traceback" not in running.log.read_text()
    assert "started again" not in running.log.read_text()


def connect(site):
    return socket.create_connection(("127.0.0.1", site.port), timeout=120)


def reply_to(connection, request):
    connection.sendall(request)
    return b"".join(iter(lambda: connection.recv(65536), b""))


def test_idle_and_half_sent_connections_keep_nobody_out(site):
    with ExitStack() as stack:
        crowd = [stack.enter_context(connect(site)) for _ in range(300)]
        for connection in crowd[::2]:
            connection.sendall(b"GET /healthz HTTP/1.0\r\nHost: loc")
        assert Client(site.url).get("/healthz").ok
        assert all(reply_to(connection, b"alhost\r\n\r\n").endswith(b"ok\n") for connection in crowd[::2])


def test_a_large_reply_arrives_whole_and_the_connection_goes_on(site):
    client = Client(site.url)
    path = "/static/drf_spectacular_sidecar/swagger-ui-dist/swagger-ui-bundle.js"
    for reply in (client.get(path), client.get(path)):
        assert len(reply.content) == int(reply.headers["Content-Length"]) > MIB


@pytest.mark.parametrize(
    "headers, size, limit",
    [
        ("Content-Type: application/json", 17 * MIB, "16 MiB"),
        ("Content-Type: multipart/form-data", 17 * MIB, "16 MiB"),
        ("Content-Type: multipart/form-data\r\nAuthorization: Bearer x", 5000 * MIB, "4096 MiB"),
    ],
)
def test_a_huge_body_is_refused_from_its_header(site, headers, size, limit):
    request = (
        f"POST /api/v1/imports/ HTTP/1.1\r\nHost: localhost\r\n{headers}\r\nContent-Length: {size}\r\n\r\n"
    )
    with connect(site) as connection:
        head, _, body = reply_to(connection, request.encode()).partition(b"\r\n\r\n")
    assert (head.split()[1], limit in json.loads(body)["error"]["message"]) == (b"413", True)


def test_only_an_account_may_send_a_large_upload(site):
    admin = site.admin()
    token = admin.post("/api/v1/tokens/", json={"name": "uploads"}).json()

    def first_status(credential):
        headers = f"Content-Type: multipart/form-data\r\n{credential}\r\nContent-Length: {900 * MIB}"
        request = f"POST /api/v1/imports/ HTTP/1.1\r\nHost: localhost\r\nExpect: 100-continue\r\n{headers}"
        with connect(site) as connection:
            connection.sendall(f"{request}\r\n\r\n".encode())
            return int(connection.recv(65536).split()[1])

    bearer, cookie = (
        f"Authorization: Bearer {token['secret']}",
        f"Cookie: sessionid={admin.cookies['sessionid']}",
    )
    assert [first_status(line) for line in (bearer, cookie, f"{bearer}x", f"{cookie}x")] == [
        100,
        100,
        401,
        401,
    ]
    admin.delete(f"/api/v1/tokens/{token['id']}/")
    admin.post("/accounts/logout/")
    assert [first_status(line) for line in (bearer, cookie)] == [401, 401]


@pytest.mark.parametrize(
    "body, status", [(b'{"a": "%s"}' % (b"x" * 8 * MIB), 413), (b"[" * 200_000, 400)], ids=["long", "deep"]
)
def test_an_oversized_json_body_is_refused(site, body, status):
    headers = {"Content-Type": "application/json"}
    reply = Client(site.url).post("/api/v1/studies/quick/sessions/", data=body, headers=headers)
    assert (reply.status_code, set(reply.json())) == (status, {"error"})


def test_an_oversized_font_is_refused(site):
    form, font = {"characters": "a", "kind": "broken"}, b"\0\1\0\0" + bytes(80 * MIB)
    reply = site.admin().post("/api/v1/studies/quick/sets/synthetic/", data=form, files={"font_file": font})
    assert (reply.status_code, " M" in reply.json()["error"]["fields"]["font_file"]) == (400, True)


@pytest.fixture(scope="module")
def bomb():
    """Small as a ZIP, and more than the cap once unpacked."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in ("set/one.png", "study.json"):
            with archive.open(name, "w") as member:
                member.write(b"\x89PNG\r\n\x1a\n")
                for _ in range(500):
                    member.write(bytes(MIB))
    return file.getvalue()


@pytest.mark.parametrize("path", ["imports", "studies/quick/sets/uploaded"])
def test_an_archive_that_swells_is_refused(site, bomb, path):
    admin = site.admin()
    job = admin.finished(admin.post(f"/api/v1/{path}/", files={"file": ("a.zip", bomb)}).json())
    assert (job["state"], "limit" in job["message"]) == ("failed", True), job["message"]
