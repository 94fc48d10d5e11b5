"""A PostgreSQL and a Redis of the tests' own, on loopback, which they may stop and start."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import redis
import requests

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


class Redis(Service):
    """It keeps nothing on disk, so it always starts empty."""

    def __init__(self):
        self.program, self.port = need_program("redis-server", package="redis-server"), free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.folder = tempfile.mkdtemp(prefix="glyphrank-redis-")

    def start(self):
        command = [self.program, "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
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

    def __init__(self):
        slow()
        self.port, self.folder = free_port(), tempfile.mkdtemp(prefix="glyphrank-s3-")
        self.url = f"http://127.0.0.1:{self.port}"
        keys = {
            "AWS_ACCESS_KEY_ID": "test",
            "AWS_SECRET_ACCESS_KEY": "test",
            "AWS_EC2_METADATA_DISABLED": "true",
        }
        self.env = {"GLYPHRANK_S3_URL": f"{self.url}/scans", **keys}

    def start(self):
        command = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(self.port)]
        self.process = subprocess.Popen(
            command, cwd=self.folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        wait_for(lambda: requests.put(f"{self.url}/scans", timeout=60).ok, "the S3 server to make a bucket")
