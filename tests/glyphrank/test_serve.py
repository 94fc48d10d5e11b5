import signal
import socket
import sqlite3
from contextlib import closing

import pytest
import requests

from tests.parts import glyphrank
from tests.site import Client, Site, wait_for


def test_a_first_start_sets_all_up_and_ctrl_c_stops_all(site):
    assert site.url in site.log.read_text()
    wait_for(lambda: Client(site.url).get("/readyz").ok, "the worker")
    studies = site.admin().get("/api/v1/studies/").json()["results"]
    assert {(s["slug"], s["method"], s["state"]) for s in studies} == {
        ("classic", "bubble", "open"),
        ("quick", "adaptive", "open"),
        ("calibrate", "curves", "open"),
        ("calibrate-appearance", "adaptive", "open"),
    }
    names = {s["name"] for s in site.admin().get("/api/v1/studies/classic/sets/").json()["results"]}
    assert names > {"broken A", "broken F", "filled s"}
    sizes = "SELECT DISTINCT count(*) FROM ranking_image WHERE image_set_id IN ({}) GROUP BY image_set_id"
    assert site.sql(sizes.format("SELECT id FROM ranking_imageset WHERE name LIKE '% _'")) == [(20,)]
    assert 'data-study="quick"' in Client(site.url).get("/").text
    assert site.run("status", "--format", "csv").split() == ["database,broker,worker", "true,true,true"]

    assert site.children()
    assert site.stop(signal.SIGINT) == []
    assert site.process.returncode == 0
    assert glyphrank("status", env=site.env).returncode == 1
    site.start()
    assert site.log.read_text().count("Admin password") == 1
    assert "Traceback" not in site.log.read_text()


def test_further_web_processes_share_the_port_and_are_started_again(tmp_path):
    def serving_child():
        return next((child for child in site.children() if "--supervised" in child.cmdline()), None)

    with Site(tmp_path, options=["--web-only", "--processes", "2"]) as site:
        wait_for(serving_child, "the second process").kill()
        wait_for(lambda: "A web process ended" in site.log.read_text(), "its end to be noticed")
        wait_for(serving_child, "its successor")
        site.process.send_signal(signal.SIGSTOP)
        try:
            assert "I agree" in Client(site.url).get("/").text
        finally:
            site.process.send_signal(signal.SIGCONT)
        assert site.stop(signal.SIGKILL) == []


def test_the_commands_work_on_a_new_folder_with_no_server(tmp_path):
    site = Site(tmp_path)
    assert site.run("simulate", "--volunteers", "2", "--format", "csv").count(",simulated,2,72,") == 8
    row = site.run(
        "train", "--include-simulated", "--out", tmp_path / "model.npz", "--format", "csv"
    ).split()[1]
    assert row.startswith("2,v2,true,false,0,160,")
    assert (tmp_path / "model.npz").exists()
    assert site.run("train", "--roll-back", "--format", "csv").split()[1].startswith("1,")
    refused = glyphrank("simulate", "--study", "nothing", env=site.env)
    assert (refused.returncode, "classic" in refused.stderr) == (2, True)


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = glyphrank("serve", "--port", port, "--data", tmp_path)
    assert (result.returncode, result.stderr) == (
        2,
        f"Error: Port {port} is already in use. Choose another with --port.\n",
    )


@pytest.mark.parametrize(
    "name, value",
    [
        ("DATABASE_URL", "mysql://u:hunter2@127.0.0.1/d"),
        ("DATABASE_URL", "postgres://u:hunter2@127.0.0.1:port/d"),
        ("REDIS_URL", "hunter2"),
        ("GLYPHRANK_MIN_RATERS", "many"),
        ("GLYPHRANK_SECRET_KEY", "hunter2"),
        ("GLYPHRANK_S3_URL", "https://127.0.0.1"),
        ("GLYPHRANK_URL", "example.org"),
    ],
)
def test_a_bad_setting_is_named_at_the_start_without_its_secret(name, value, tmp_path):
    result = glyphrank("serve", "--port", "0", "--data", tmp_path, env={name: value})
    assert (result.returncode, result.stderr.startswith(f"Error: {name}")) == (2, True)
    assert "hunter2" not in result.stderr


def test_an_upgrade_keeps_a_copy_first_and_newer_data_is_refused(tmp_path):
    site = Site(tmp_path)
    site.run("manage", "check")
    site.run("manage", "migrate")
    site.run("manage", "migrate", "sessions", "zero")
    site.run("train", "--list")
    (copy,) = (site.data / "backups").iterdir()
    tables = "SELECT count(*) FROM sqlite_master WHERE name = 'django_session'"
    with closing(sqlite3.connect(copy)) as before:
        assert before.execute(tables).fetchall() == [(0,)]
        assert before.execute("SELECT count(*) FROM ranking_study").fetchall() == [(4,)]
    assert site.sql(tables) == [(1,)]

    with closing(sqlite3.connect(site.data / "glyphrank.sqlite3")) as database, database:
        database.execute("INSERT INTO django_migrations VALUES (999, 'ranking', '0999_later', '2030-01-01')")
    for command in (["serve", "--port", "0"], ["manage", "migrate"]):
        result = glyphrank(*command, env=site.env)
        assert (result.returncode, "newer Glyphrank" in result.stderr) == (2, True)


def test_behind_a_tls_proxy_the_deployment_check_is_clean_and_the_proxy_is_believed(tmp_path):
    env = {"GLYPHRANK_URL": "https://glyphs.example.org", "GLYPHRANK_SESSION_LIMIT": "1"}
    with Site(tmp_path, env, options=["--web-only"]) as site:
        assert "no issues" in site.run("manage", "check", "--deploy", "--fail-level", "WARNING")

        def through_proxy(method, path, visitor="192.0.2.1", host="glyphs.example.org", **options):
            headers = {"Host": host, "X-Forwarded-Proto": "https", "X-Forwarded-For": visitor}
            return requests.request(
                method, site.url + path, headers=headers, allow_redirects=False, **options
            )

        page = through_proxy("GET", "/accounts/login/")
        assert "max-age=31536000" in page.headers["Strict-Transport-Security"]
        assert "Secure" in page.headers["Set-Cookie"]
        assert through_proxy("GET", "/", host="other.example.org").status_code == 400
        assert requests.get(site.url, allow_redirects=False).headers["Location"].startswith("https://")
        # What a visitor writes before the proxy's own entry changes nothing.
        visitors = ["192.0.2.1", "192.0.2.2", "192.0.2.9, 192.0.2.1"]
        path, body = "/api/v1/studies/quick/sessions/", {"consent": True}
        assert [through_proxy("POST", path, v, json=body).status_code for v in visitors] == [201, 201, 429]
