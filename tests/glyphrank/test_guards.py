"""Limits, headers, logs and monitoring."""

import logging
import re

import pytest
from django.test import Client
from prometheus_client.parser import text_string_to_metric_families

from glyphrank import limits, logs
from glyphrank.models import Allowance
from jobs import running
from tests.parts import ROOT
from tests.studies import finish, make_study

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def one_window(monkeypatch):
    """A test that ran across the end of a window would get a second allowance."""
    end = limits._window_end()
    monkeypatch.setattr(limits, "_window_end", lambda: end)


def start(address="192.0.2.1"):
    return Client(REMOTE_ADDR=address).post(
        "/api/v1/studies/trial/sessions/", {"consent": True}, "application/json"
    )


@pytest.mark.slow
def test_a_class_of_200_behind_one_address_takes_part_but_a_flood_does_not(settings):
    make_study(size=2)
    assert {start().status_code for _ in range(200)} == {201}
    settings.SESSION_LIMIT = 200
    refused = start()
    assert (refused.status_code, refused.json()["error"]["code"]) == (429, "throttled")
    assert "Retry-After" in refused
    assert start("192.0.2.2").status_code == 201
    assert "192.0.2" not in str(list(Allowance.objects.values()))


def test_an_ipv6_network_counts_as_one_address(settings):
    make_study(size=2)
    settings.SESSION_LIMIT = 1
    addresses = ["2001:db8::1", "2001:db8::2", "2001:db8:0:1::1"]
    assert [start(address).status_code for address in addresses] == [201, 429, 201]


def test_guessing_a_password_is_stopped_and_signing_in_is_not(django_user_model):
    for name in ("ada", "bob"):
        django_user_model.objects.create_user(name, password="right")

    def sign_in(name, password, address="192.0.2.1"):
        return Client(REMOTE_ADDR=address).post("/accounts/login/", {"username": name, "password": password})

    assert {sign_in("ada", "right").status_code for _ in range(15)} == {302}
    assert {sign_in("ada", "wrong").status_code for _ in range(10)} == {200}
    assert {sign_in(name, "right").status_code for name in ("ada", " ada", "ａda")} == {429}
    assert sign_in("bob", "right").status_code == sign_in("ada", "right", "192.0.2.2").status_code == 302
    assert Client().post("/admin/login/", {"username": "ada"}).url == "/accounts/login/"


def test_uploads_are_limited_by_account(client_of, settings):
    settings.UPLOAD_LIMIT = 1

    def upload(name):
        return client_of(name).post("/api/v1/imports/", {"file": ""}, format="multipart").status_code

    assert [upload(name) for name in ("ada", "ada", "bob")] == [400, 429, 400]


def test_a_cookie_alone_cannot_change_anything(client_of):
    forged = Client(enforce_csrf_checks=True)
    forged.force_login(client_of("admin").user)
    assert forged.post("/api/v1/training/runs/", {}, "application/json").status_code == 403
    assert forged.post("/accounts/logout/").status_code == 403


def test_pages_carry_a_strict_policy_and_keep_their_address_to_themselves(client):
    page = client.get(f"/sessions/{finish(make_study()).token}/")
    assert "script-src 'self';" in page["Content-Security-Policy"]
    assert "unsafe" not in page["Content-Security-Policy"]
    assert page["Referrer-Policy"] == "same-origin"


def test_no_page_loads_anything_from_another_host():
    for path in [*(ROOT / "templates").rglob("*.html"), *(ROOT / "static").rglob("*.[cj]s*")]:
        assert not re.search(
            r"""(src=|url\(|import .*|<link[^>]*href=)["']?(https?:)?//""", path.read_text()
        ), path


def test_logs_hold_no_credential_and_no_forged_line():
    secrets = ["0b9e2f0e-6c1d-4f6a-9d57-3f1c2b7a8e41", "gr_" + "aB-_3" * 8, "MQ/cz1-ab12"]
    text = f"/sessions/{secrets[0]}/ Bearer {secrets[1]} /accounts/reset/{secrets[2]}/ a\n2030 ERROR \x1b[2J"
    line = logs.Discreet().format(logging.makeLogRecord({"msg": "%s", "args": (text,)}))
    assert line == "/sessions/[hidden]/ Bearer [hidden] /accounts/reset/[hidden] a\n    2030 ERROR \\x1b[2J"


def test_metrics_and_the_admins_page_tell_whether_a_worker_is_alive(client_of, starter_version):
    def metrics():
        families = text_string_to_metric_families(admin.get("/metrics").text)
        return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}

    admin, session = client_of("admin"), finish(make_study())
    assert metrics()["glyphrank_answers", "human", "done"] == session.answered
    assert (metrics()["glyphrank_workers",], "No worker is alive" in admin.get("/models/").text) == (0, True)
    running.note_alive("w")
    assert (metrics()["glyphrank_workers",], "No worker is alive" in admin.get("/models/").text) == (1, False)


def test_the_docs_list_every_setting_that_is_read():
    source = "".join(path.read_text() for path in (ROOT / "glyphrank").rglob("*.py"))
    read = set(re.findall(r'"((?:GLYPHRANK|AWS)_\w+|DATABASE_URL|REDIS_URL)"', source))
    assert read == set(re.findall(r"^\| `(\w+)`", (ROOT / "docs/configuration.md").read_text(), re.MULTILINE))
