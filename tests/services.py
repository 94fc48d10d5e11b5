"""Servers of the tests' own, on loopback, which they may stop and start."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import psycopg
import redis
import requests
import trustme

from tests.parts import need_program, slow
from tests.site import free_port, wait_for


class Service:
    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder, ignore_errors=True)

    def stop(self):
        self.process.kill()
        self.process.wait()


def certificate(folder, name="127.0.0.1"):
    """The files of a new authority, and of the certificate with its key that it gives to this name."""
    authority, paths = trustme.CA(), (Path(folder) / "authority.pem", Path(folder) / "server.pem")
    authority.cert_pem.write_to_path(paths[0])
    authority.issue_cert(name).private_key_and_cert_chain_pem.write_to_path(paths[1])
    return map(str, paths)


class Postgres(Service):
    def __init__(self):
        debian = sorted(map(str, Path("/usr/lib/postgresql").glob("*/bin")), reverse=True)
        initdb = need_program(
            "initdb", package="postgresql", path=os.pathsep.join([os.environ["PATH"], *debian])
        )
        self.programs, self.port = Path(initdb).resolve().parent, free_port()
        self.url = f"postgresql://glyphrank@127.0.0.1:{self.port}/postgres"
        # PostgreSQL refuses to run as root, and its own user cannot enter pytest's folders.
        self.user = "postgres" if os.geteuid() == 0 else None
        self.folder = Path(tempfile.mkdtemp(prefix="glyphrank-postgres-"))
        if self.user:
            shutil.chown(self.folder, self.user)
        self._run(
            "initdb", "--username=glyphrank", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync"
        )

    def _run(self, program, *arguments, check=True):
        command = [self.programs / program, "-D", self.folder / "data", *arguments]
        subprocess.run(command, user=self.user, cwd=self.folder, check=check, stdout=subprocess.DEVNULL)

    def start(self):
        options = f"-h 127.0.0.1 -p {self.port} -k {self.folder}"
        self._run("pg_ctl", "start", "--wait", "-o", options, "-l", self.folder / "log")

    def stop(self):
        self._run("pg_ctl", "stop", "--wait", "--mode=immediate", check=False)


class PgBouncer(Service):
    """In transaction mode, as hosts run it. It takes its connections in turn, so no client keeps one."""

    def __init__(self, postgres):
        path = os.pathsep.join([os.environ["PATH"], "/usr/sbin"])
        self.program, self.port = need_program("pgbouncer", package="pgbouncer", path=path), free_port()
        self.url = f"postgresql://glyphrank@127.0.0.1:{self.port}/postgres"
        self.user, self.folder = postgres.user, Path(tempfile.mkdtemp(prefix="glyphrank-pgbouncer-"))
        self.folder.chmod(0o755)
        (self.folder / "pgbouncer.ini").write_text(
            f"[databases]\npostgres = host=127.0.0.1 port={postgres.port} user=glyphrank\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {self.port}\nunix_socket_dir =\n"
            "auth_type = any\npool_mode = transaction\ndefault_pool_size = 4\nserver_round_robin = 1\n"
        )

    def start(self):
        command = [self.program, "--quiet", "pgbouncer.ini"]
        self.process = subprocess.Popen(command, cwd=self.folder, user=self.user)

        def answers():
            with suppress(psycopg.OperationalError), psycopg.connect(self.url) as client:
                return client.execute("SELECT 1").fetchone()

        wait_for(answers, "PgBouncer to start")


class Redis(Service):
    """It keeps nothing on disk, so it always starts empty. Given a name, it has TLS on a second port."""

    def __init__(self, certified_as=None):
        self.program, self.port = need_program("redis-server", package="redis-server"), free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.folder, self.options = tempfile.mkdtemp(prefix="glyphrank-redis-"), []
        if certified_as:
            port, (self.authority, own) = free_port(), certificate(self.folder, certified_as)
            self.tls_url = f"rediss://127.0.0.1:{port}/0"
            self.options = ["--tls-port", str(port), "--tls-auth-clients", "no"]
            self.options += ["--tls-cert-file", own, "--tls-key-file", own]

    def start(self):
        command = [self.program, "--bind", "127.0.0.1", "--port", str(self.port), "--save", "", *self.options]
        self.process = subprocess.Popen(command, cwd=self.folder, stdout=subprocess.DEVNULL)

        def answers():
            try:
                with redis.Redis.from_url(self.url) as client:
                    return client.ping()
            except redis.ConnectionError:
                return False

        wait_for(answers, "Redis to start")


class S3(Service):
    """Moto's S3 server, as a process."""

    def __init__(self, tls=False):
        slow()
        self.port, self.folder = free_port(), tempfile.mkdtemp(prefix="glyphrank-s3-")
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.port}"
        keys = {
            "AWS_ACCESS_KEY_ID": "test",
            "AWS_SECRET_ACCESS_KEY": "test",
            "AWS_EC2_METADATA_DISABLED": "true",
        }
        self.env, self.options = {"GLYPHRANK_S3_URL": f"{self.url}/scans", **keys}, []
        if tls:
            self.env["AWS_CA_BUNDLE"], own = certificate(self.folder)
            self.options = ["--ssl-cert", own, "--ssl-key", own]

    def start(self):
        command = [
            sys.executable,
            "-m",
            "moto.server",
            "-H",
            "127.0.0.1",
            "-p",
            str(self.port),
            *self.options,
        ]
        self.process = subprocess.Popen(
            command, cwd=self.folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        bucket, trusted = f"{self.url}/scans", self.env.get("AWS_CA_BUNDLE", True)
        wait_for(
            lambda: requests.put(bucket, timeout=60, verify=trusted).ok, "the S3 server to make a bucket"
        )
