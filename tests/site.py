"""A real installation in processes of its own, for tests that use it as people do."""

import os
import re
import signal
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress

import psutil
import psycopg
import requests

from scoring.characters.learning import FEWEST_SAMPLES
from tests.parts import GLYPHRANK, environment, glyphrank, seeded, slow

# Short waits and a small training set; all else is as users get it.
QUICK = {
    "GLYPHRANK_RETRAIN_DELAY": "1",
    "GLYPHRANK_STALE_SECONDS": "6",
    "GLYPHRANK_TRAINING_SAMPLES": str(FEWEST_SAMPLES),
}


# Below those that the system gives to outgoing connections, which would take the port of a stopped server.
PORTS = range(20_000, 32_000)
_claims = []


def free_port():
    """A port that no other process of the tests gets: this one holds the UDP port of that number."""
    for port in PORTS:
        claim = socket.socket(type=socket.SOCK_DGRAM)
        try:
            claim.bind(("127.0.0.1", port))
            with socket.socket() as probe:
                probe.bind(("127.0.0.1", port))
        except OSError:
            claim.close()
        else:
            _claims.append(claim)
            return port
    raise AssertionError("No port is free")


def wait_for(condition, what, seconds=180):
    """Return the condition's first true value. The limit only keeps a broken run from hanging."""
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        with suppress(requests.ConnectionError):
            if value := condition():
                return value
        time.sleep(0.1)
    raise AssertionError(f"Gave up waiting for {what}")


class Site:
    def __init__(self, folder, env=None, command=GLYPHRANK, options=(), lean=True):
        """A lean site on SQLite has one web process, which starts sooner than the usual two."""
        slow()
        folder.mkdir(parents=True, exist_ok=True)
        self.data, self.log = folder / "data", folder / "serve.log"
        self.env = {**QUICK, "GLYPHRANK_DATA": str(self.data), **(env or {})}
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.command = [*map(str, command), "serve", "--port", str(self.port), *options]
        if lean and "--processes" not in options and "DATABASE_URL" not in self.env:
            self.command += ["--processes", "1"]
        self.process = None

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()

    def start(self):
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                self.command,
                env=seeded(environment(**self.env)),
                cwd=self.log.parent,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

        def serving():
            assert self.process.poll() is None, self.log.read_text()
            return requests.get(f"{self.url}/healthz", timeout=180).ok

        wait_for(serving, "the site to start")
        return self

    def stop(self, how=signal.SIGINT):
        """Signal the server alone, and return those of its children that outlived it."""
        if self.process.poll() is not None:
            return []
        children = self.children()
        os.kill(self.process.pid, how)
        self.process.wait(60)

        def alive(child):
            with suppress(psutil.NoSuchProcess):
                return child.status() != psutil.STATUS_ZOMBIE

        with suppress(AssertionError):
            wait_for(lambda: not any(map(alive, children)), "its children to end", 20)
        left = list(filter(alive, children))
        for child in left:
            child.kill()
        return left

    @property
    def password(self):
        return re.search(r"Admin password: (\S+)", self.log.read_text())[1]

    def run(self, *arguments):
        """Run a command on this installation, and return its output."""
        result = glyphrank(*arguments, env=self.env)
        assert result.returncode == 0, result.stderr
        return result.stdout

    def sql(self, query):
        """Read the database itself, past the product."""
        url = self.env.get("DATABASE_URL")
        database = psycopg.connect(url) if url else sqlite3.connect(self.data / "glyphrank.sqlite3", 60)
        with closing(database):
            return database.execute(query).fetchall()

    def children(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def admin(self, password=None):
        """An API client that is signed in as the first admin. It takes paths, not whole URLs."""
        client = Client(self.url)
        client.get("/accounts/login/")
        form = {"username": "admin", "password": password or self.password}
        client.post("/accounts/login/", data={**form, "csrfmiddlewaretoken": client.cookies["csrftoken"]})
        client.headers["X-CSRFToken"] = client.cookies["csrftoken"]
        return client

    def sign_in(self, page):
        page.goto(f"{self.url}/accounts/login/")
        page.get_by_label("Username").fill("admin")
        page.get_by_label("Password").fill(self.password)
        page.get_by_role("button", name="Sign in").click()
        page.get_by_role("button", name="Sign out").wait_for()


class Gunicorn(Site):
    """The site under a stock server, with the options that docs/deployment.md gives."""

    password = "only for this test"

    def start(self):
        self.env["DJANGO_SUPERUSER_PASSWORD"] = self.password
        self.run("manage", "createsuperuser", "--no-input", "--username", "admin", "--email", "a@example.org")
        self.command = [sys.executable, "-m", "gunicorn", "glyphrank.wsgi", "--threads", "16"]
        self.command += ["--bind", f"127.0.0.1:{self.port}", "--timeout", "180"]
        self.env["HOME"] = str(self.log.parent)  # where it keeps a control socket
        return super().start()


class Client(requests.Session):
    def __init__(self, url):
        super().__init__()
        self.url = url

    def request(self, method, url, **options):
        return super().request(method, self.url + url, **{"timeout": 120, **options})

    def finished(self, job):
        """Wait for a job, given as the API's reply, and return it as it ended."""

        def ended():
            state = self.get(f"/api/v1/jobs/{job['id']}/").json()
            return state.get("finished_at") and state

        return wait_for(ended, f"the job {job['kind']}", 300)


class Process:
    """A worker or a scheduler, with its pool."""

    def __init__(self, arguments, env, log):
        self.arguments, self.env, self.log = [*GLYPHRANK, *arguments], env, log

    def __enter__(self):
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                self.arguments, env=environment(**self.env), stdout=log, stderr=log, start_new_session=True
            )
        return self

    def __exit__(self, *_):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
