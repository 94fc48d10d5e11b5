"""While some wait for a lock, all who do not need it are served, and no volunteer waits for ever.

Nothing here is timed: a page that had to wait for the lock would come only after the first 503.
"""

import socket
import sqlite3
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import psycopg
import pytest

from tests.services import PgBouncer, Postgres
from tests.site import Client, Site, wait_for

ONE_PROCESS = ["--web-only", "--processes", "1"]
CROWD = 30  # more than the server has threads


def start(site):
    return Client(site.url).post("/api/v1/studies/quick/sessions/", json={"consent": True}).json()


def answer(site, session, step=1):
    body = {"step": step, "choice": "left"}
    return Client(site.url).post(f"/api/v1/sessions/{session['id']}/answers/", json=body)


def pages_are_served(client, session):
    paths = ["/healthz", "/static/site.css", "/", "/studies/", session["question"]["left"]["url"]]
    return all(client.get(path).ok for path in [*paths, f"/api/v1/sessions/{session['id']}/"])


def refusals(waiting):
    replies = [future.result() for future in waiting]
    return {(one.status_code, one.json()["error"]["code"], "Retry-After" in one.headers) for one in replies}


def test_with_sqlites_write_lock_held(tmp_path):
    with Site(tmp_path, options=ONE_PROCESS) as site, ThreadPoolExecutor(2 * CROWD) as pool:
        admin, crowd = site.admin(), [start(site) for _ in range(CROWD)]
        assert pages_are_served(admin, crowd[0])
        with closing(sqlite3.connect(site.data / "glyphrank.sqlite3", 60)) as writer:
            writer.execute("BEGIN IMMEDIATE")
            waiting = [pool.submit(answer, site, session) for session in crowd]
            changes = [pool.submit(admin.post, "/api/v1/tokens/", json={"name": "a"}) for _ in range(8)]
            assert pages_are_served(admin, crowd[0])
            assert not any(future.done() for future in waiting)
            assert refusals(waiting) == {(503, "unavailable", True)}
        assert {future.result().status_code for future in changes} == {201}  # researchers wait longer
        assert site.sql("SELECT count(*) FROM ranking_comparison") == [(0,)]
        assert all(answer(site, session).ok for session in crowd)


@pytest.mark.parametrize("pooled", [False, True], ids=["direct", "pooled"])
def test_with_one_sessions_row_locked_on_postgresql(tmp_path, pooled):
    with ExitStack() as stack:
        postgres = stack.enter_context(Postgres())
        url = stack.enter_context(PgBouncer(postgres)).url if pooled else postgres.url
        site = stack.enter_context(Site(tmp_path, {"DATABASE_URL": url}, options=ONE_PROCESS))
        admin, stuck, other = site.admin(), start(site), start(site)
        assert pages_are_served(admin, stuck)
        with ThreadPoolExecutor(CROWD) as pool, psycopg.connect(postgres.url) as holder:
            holder.execute(
                "SELECT 1 FROM ranking_session WHERE token = %s FOR UPDATE", [uuid.UUID(stuck["id"])]
            )
            waiting = [pool.submit(answer, site, stuck) for _ in range(CROWD)]
            wait_for(lambda: site.sql("SELECT 1 FROM pg_locks WHERE NOT granted"), "an answer to wait")
            assert pages_are_served(admin, stuck)
            assert answer(site, other).ok
            assert not any(future.done() for future in waiting)
            assert refusals(waiting) == {(503, "unavailable", True)}
        assert answer(site, stuck).json()["answered"] == 1
        assert site.sql("SHOW lock_timeout") == [("0",)]  # nothing is left on a pooler's connections


def test_an_upload_whose_sender_cannot_be_looked_up_yet_keeps_nobody_waiting(tmp_path):
    with Postgres() as postgres, Site(tmp_path, {"DATABASE_URL": postgres.url}, options=ONE_PROCESS) as site:
        head = "POST /api/v1/imports/ HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer x\r\n"
        head += f"Content-Type: multipart/form-data\r\nContent-Length: {2**30}\r\n\r\n"
        with (
            psycopg.connect(postgres.url) as holder,
            socket.create_connection(("127.0.0.1", site.port)) as up,
        ):
            holder.execute("LOCK TABLE accounts_token")
            up.sendall(head.encode())
            wait_for(lambda: site.sql("SELECT 1 FROM pg_locks WHERE NOT granted"), "the look-up to wait")
            assert answer(site, start(site)).ok
            assert up.recv(65536).split()[1] == b"503"
