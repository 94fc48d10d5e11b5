import os
import random
from types import SimpleNamespace
from unittest import mock

import pytest
from hypothesis import settings

from tests.parts import SHARED, need_program
from tests.site import Site

# Long, as a limit only keeps a broken run from hanging.
WAIT_MS = 120_000

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

SLOW_FIXTURES = {"browser", "furnish", "shared", "site"}
# Most tests in these train a model or install the package.
SLOW_FILES = {"test_training.py", "test_learning.py", "test_installed.py"}


def pytest_addoption(parser):
    parser.addoption(
        "--quick",
        action="store_true",
        help="leave out tests that are marked slow, read real data, or start a server, browser or command",
    )


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: takes several seconds, so --quick leaves it out")
    if config.getoption("quick"):
        os.environ["QUICK_TESTS"] = "1"
        config.option.reportchars = "fE"  # not a line for each test that is left out


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        for item in items:
            marked = item.get_closest_marker("slow") or item.path.name in SLOW_FILES
            if marked or SLOW_FIXTURES.intersection(item.fixturenames):
                item.add_marker(pytest.mark.skip("slow: run without --quick"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol():
    """Each test and its fixtures draw the same sets, session seeds and pseudonyms, whatever ran before.

    Credentials stay random. `tests/seeded` does the same for a server in a process of its own.
    """
    random.seed(0)
    names = random.Random(0)
    pseudonyms = SimpleNamespace(token_hex=lambda size: names.randbytes(size).hex())
    with (
        mock.patch("secrets.randbits", random.Random(0).getrandbits),
        mock.patch("ranking.models.sessions.secrets", pseudonyms),
    ):
        return (yield)


@pytest.fixture(scope="session")
def shared():
    """The folder of real scans and judgements, which is not part of the repository."""
    if not SHARED.is_dir():
        pytest.skip("the real data is not at ../shared/data")
    return SHARED


@pytest.fixture
def site(tmp_path):
    """A new installation, served with its worker."""
    with Site(tmp_path / "site") as running:
        yield running


@pytest.fixture
def browser():
    """Real Chromium. Playwright runs an event loop, so tests that use it keep off Django's ORM."""
    from playwright.sync_api import expect, sync_playwright

    program = need_program("chromium", "chromium-browser", "google-chrome", package="chromium")
    expect.set_options(timeout=WAIT_MS)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program, args=["--disable-quic"])
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    """A desktop tab. An error in a script, or anything that the security policy blocks, fails the test."""
    tab = browser.new_page(viewport={"width": 1280, "height": 800})
    tab.set_default_timeout(WAIT_MS)
    errors = []
    tab.on("pageerror", errors.append)
    tab.on("console", lambda line: "Content Security Policy" in line.text and errors.append(line.text))
    yield tab
    assert errors == []


@pytest.fixture
def run_jobs(db):
    """Call it to run every queued job in this process, delayed ones included. A failed job fails the test."""
    from django.utils import timezone

    from jobs import running
    from jobs.models import Job

    def run(may_fail=False):
        while Job.objects.filter(state="queued").update(run_after=timezone.now()):
            assert running.run_next("test")
        assert may_fail or not list(Job.objects.filter(state="failed").values_list("kind", "message"))

    return run


@pytest.fixture
def starter_version(db):
    from scoring.runs import versions

    versions.register_starter()
    return versions.active()


@pytest.fixture
def client_of(db, django_user_model):
    """Call it with a name to get an API client, signed in as that user. "admin" is an admin."""
    from rest_framework.test import APIClient

    def sign_in(name):
        admin = name == "admin"
        client = APIClient()
        client.default_format = "json"
        client.user, _ = django_user_model.objects.get_or_create(
            username=name, is_staff=admin, is_superuser=admin
        )
        client.force_login(client.user)
        return client

    return sign_in
