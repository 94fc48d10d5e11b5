"""PostgreSQL, Redis and S3 as hosts really run them."""

import secrets
import sqlite3
import time
from contextlib import ExitStack, closing
from urllib.parse import urlsplit

import pytest
import redis

from glyphrank import environment
from jobs import doorbell
from tests.parts import glyphrank
from tests.scans import scored_pages, upload_pages
from tests.services import S3, PgBouncer, Postgres, Redis
from tests.site import Client, Process, Site, wait_for
from tests.traffic import Traffic


def test_behind_pgbouncer_in_transaction_mode(tmp_path):
    with Postgres() as postgres, PgBouncer(postgres) as pooler, ExitStack() as stack:
        env = {"DATABASE_URL": pooler.url, "GLYPHRANK_SECRET_KEY": secrets.token_hex(32)}
        # Started at once on an empty database, with no folder in common: they must take turns.
        other = env | {"GLYPHRANK_DATA": str(tmp_path / "other")}
        stack.enter_context(Process(["scheduler"], other, tmp_path / "scheduler.log"))
        site = stack.enter_context(Site(tmp_path / "site", env | {"GLYPHRANK_MIN_RATERS": "1000"}))
        admin = site.admin()
        with Traffic(site) as traffic:
            collection = upload_pages(admin, 2)
            assert len(scored_pages(admin, collection)) == 2
            assert {len(admin.get(f"{collection}csv/").text.splitlines()) for _ in range(5)} == {3}
            export = admin.post("/api/v1/studies/quick/exports/", json={}).json()
            assert admin.finished(export["job"])["state"] == "done"
            site.run("backup", tmp_path / "backup.zip")
        assert not traffic.refusals
        assert site.sql("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'") == [(0,)]
    logs = "".join(log.read_text() for log in tmp_path.glob("**/*.log"))
    assert "Traceback" not in logs and "Error" not in logs, logs


def test_connections_that_postgresql_closed_while_idle_cost_no_request(tmp_path):
    with (
        Postgres() as postgres,
        Site(tmp_path, {"DATABASE_URL": postgres.url}, options=["--web-only"]) as site,
    ):
        client = Client(site.url)
        others = "FROM pg_stat_activity WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()"
        assert all(client.get("/").ok for _ in range(30))
        assert site.sql(f"SELECT pg_terminate_backend(pid, 60000) {others}")
        assert {client.get("/").status_code for _ in range(30)} == {200}


@pytest.mark.parametrize(
    "name, query, trusted",
    [
        ("127.0.0.1", "", False),
        ("127.0.0.1", "?ssl_ca_certs={}", True),
        ("other.example", "?ssl_ca_certs={}", False),
        ("other.example", "?ssl_cert_reqs=none", True),
    ],
)
def test_the_certificate_of_redis_is_checked(name, query, trusted, tmp_path):
    with Redis(certified_as=name) as server:
        env = {"REDIS_URL": server.tls_url + query.format(server.authority)}
        status = glyphrank("status", "--data", tmp_path, "--format", "csv", env=env)
    assert status.stdout.split()[1].split(",")[1] == str(trusted).lower()
    assert ("certificate is not trusted" in status.stderr) != trusted


def test_rings_that_no_worker_takes_stay_few_and_a_late_worker_still_hears_them(tmp_path):
    with Redis(certified_as="127.0.0.1") as server, redis.Redis.from_url(server.url) as client:
        site = Site(tmp_path, {"REDIS_URL": f"{server.tls_url}?ssl_ca_certs={server.authority}"})
        site.run("manage", "shell", "-c", "from jobs import doorbell\nfor _ in range(30): doorbell.ring(4)")
        assert client.llen("celery") == doorbell.MOST_WAITING
        with Process(["worker", "--processes", "1"], site.env, tmp_path / "worker.log"):
            wait_for(lambda: site.sql("SELECT name FROM jobs_worker"), "the worker to answer")
            wait_for(lambda: not client.llen("celery"), "the rings to be taken")


def test_a_worker_that_ends_its_task_while_redis_is_away_listens_again(tmp_path):
    with Redis() as server, redis.Redis.from_url(server.url) as client:
        site, log = Site(tmp_path, {"REDIS_URL": server.url}), tmp_path / "worker.log"

        def ring_is_taken():
            client.lpush("celery", ring)
            return wait_for(lambda: not client.llen("celery"), "the ring to be taken", 60)

        site.run("manage", "shell", "-c", "from jobs import doorbell as d; d.EXPIRES_SECONDS = 999; d.ring()")
        ring = client.lindex("celery", 0)
        with Process(["worker", "--processes", "1"], site.env, log):
            wait_for(lambda: site.sql("SELECT name FROM jobs_worker"), "the worker to answer")
            with closing(sqlite3.connect(site.data / "glyphrank.sqlite3", 60)) as writer:
                writer.execute("DELETE FROM jobs_worker")  # its next task waits for this
                assert ring_is_taken()
                time.sleep(3)  # for the task to start, which nothing shows
                server.stop()
                writer.commit()
            wait_for(lambda: site.sql("SELECT name FROM jobs_worker"), "the task to end")
            wait_for(log.read_text, "the worker to notice")
            server.start()
            assert ring_is_taken()


@pytest.fixture
def bucket(monkeypatch):
    """With TLS, as only then would boto send its checksums in chunks."""
    from glyphrank.s3 import Storage

    with S3(tls=True) as server:
        for name, value in server.env.items():
            monkeypatch.setenv(name, value)
        yield Storage(**environment.s3(urlsplit(server.env["GLYPHRANK_S3_URL"])))


def test_s3_gets_plain_bodies_and_a_missing_object_is_a_missing_file(bucket, tmp_path):
    sent = []
    events = bucket.connection.meta.client.meta.events
    events.register("before-send.s3", lambda request, **_: sent.append(str(request.headers).lower()))
    for size in (100, 9 * 2**20):  # the larger goes in parts
        (tmp_path / "scan").write_bytes(b"x" * size)
        with (tmp_path / "scan").open("rb") as file:
            name = bucket.save("scan", file)
        with bucket.open(name) as stored:
            bucket.delete(name)
            assert stored.read() == b"x" * size
    assert sent
    assert not [headers for headers in sent if "aws-chunked" in headers or "checksum" in headers]
    for use in (bucket.open, bucket.size, bucket.get_modified_time):
        with pytest.raises(FileNotFoundError):
            use("scan")
