import json
import os
import shutil
import sqlite3
import subprocess
import zipfile
from contextlib import closing

import pytest

from tests.parts import GLYPHRANK, environment, glyphrank, need_program
from tests.scans import scored_pages, upload_pages
from tests.services import S3, Postgres
from tests.site import Client, Site
from tests.traffic import Traffic


def contents(site, path):
    """Every row and file of an installation."""
    site.run("backup", path)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    return {
        name: [json.loads(line) for line in data.splitlines()] if name.startswith("tables/") else data
        for name, data in members.items()
    }


@pytest.fixture(scope="module")
def used(tmp_path_factory):
    """A stopped installation with answers, scans and a model, and a backup that was made under traffic."""
    folder = tmp_path_factory.mktemp("used")
    with Site(folder, {"GLYPHRANK_MIN_RATERS": "1000"}) as site:
        admin = site.admin()
        site.collection = upload_pages(admin, 2)
        site.pages = scored_pages(admin, site.collection)
        admin.finished(admin.post("/api/v1/training/runs/", json={}).json())
        with Traffic(site) as traffic:
            site.acknowledged = len(traffic.answers)
            site.run("backup", folder / "live.zip")
        assert not traffic.refusals
        site.live, site.session = folder / "live.zip", traffic.answers[-1][0]
    return site


def test_a_backup_made_while_serving_is_one_moment_of_the_site(used, tmp_path):
    copy = Site(tmp_path)
    copy.run("restore", used.live)
    answers = "SELECT session_id, step, choice, answered_at FROM ranking_comparison ORDER BY id"
    restored = copy.sql(answers)
    assert len(restored) >= used.acknowledged
    assert restored == used.sql(answers)[: len(restored)]
    assert copy.sql("SELECT sum(answered) FROM ranking_session") == [(len(restored),)]


def test_a_restore_gives_back_every_row_file_and_model(used, tmp_path):
    original = contents(used, tmp_path / "original.zip")
    assert any(name.startswith("files/") for name in original)
    with Site(tmp_path / "copy") as copy:  # started once, so it has an admin and studies of its own
        pass
    copy.run("restore", tmp_path / "original.zip")
    assert contents(copy, tmp_path / "copy.zip") == original
    for table in (
        "ranking_comparison",
        "ranking_session",
        "ranking_image",
        "scoring_modelversion",
        "auth_user",
    ):
        assert copy.sql(f"SELECT * FROM {table}") == used.sql(f"SELECT * FROM {table}")
    with copy:
        assert scored_pages(copy.admin(used.password), used.collection) == used.pages


def test_an_embedded_installation_moves_to_postgresql_and_s3_and_goes_on(used, tmp_path):
    with Postgres() as postgres, S3() as s3:
        env = {"DATABASE_URL": postgres.url, **s3.env}
        with used:
            refused = glyphrank("move-to-postgres", env=used.env | env)
        assert (refused.returncode, "Stop `glyphrank serve`" in refused.stderr) == (2, True)
        original = contents(used, tmp_path / "original.zip")
        assert glyphrank("move-to-postgres", env=used.env | env).returncode == 0
        moved = Site(tmp_path / "moved", env)
        assert contents(moved, tmp_path / "moved.zip") == original
        with moved:
            client = Client(moved.url)
            assert client.get(f"/api/v1/sessions/{used.session}/").ok
            assert client.post("/api/v1/studies/quick/sessions/", json={"consent": True}).status_code == 201
            assert scored_pages(moved.admin(used.password), used.collection) == used.pages


def rewritten(source, target, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        members = {name: old.read(name) for name in old.namelist()}
        manifest = json.loads(members["glyphrank-backup.json"])
        change(members, manifest)
        for name, data in (members | {"glyphrank-backup.json": json.dumps(manifest)}).items():
            new.writestr(name, data)
    return target


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_a_backup_of_an_older_schema_is_migrated(used, tmp_path, database):
    def older(members, manifest):
        manifest["migrations"].remove(["sessions", "0001_initial"])
        del members["tables/django_session.jsonl"]

    with Postgres() as postgres:
        copy = Site(tmp_path, {"DATABASE_URL": postgres.url} if database == "postgresql" else {})
        copy.run("restore", rewritten(used.live, tmp_path / "older.zip", older))
        assert copy.sql("SELECT count(*) FROM django_session") == [(0,)]
        assert copy.sql("SELECT count(*) FROM ranking_comparison")[0][0] >= used.acknowledged


@pytest.mark.parametrize(
    "change, cause",
    [
        (
            lambda members, manifest: manifest["migrations"].append(["ranking", "0999_later"]),
            "newer Glyphrank",
        ),
        (lambda members, manifest: manifest.update(format_version=99), "newer Glyphrank"),
        (lambda members, manifest: members.pop("tables/ranking_rating.jsonl"), "damaged"),
        (lambda members, manifest: members.update({"files/../../x": b""}), "leaves the archive"),
        (lambda members, manifest: None, "would be lost"),
    ],
)
def test_a_refused_restore_names_the_cause_and_changes_nothing(used, tmp_path, change, cause):
    before = used.sql("SELECT * FROM ranking_comparison")
    result = glyphrank("restore", rewritten(used.live, tmp_path / "bad.zip", change), env=used.env)
    assert (result.returncode, cause in result.stderr) == (2, True)
    assert used.sql("SELECT * FROM ranking_comparison") == before


def test_a_cut_off_backup_is_refused(used, tmp_path):
    (tmp_path / "cut.zip").write_bytes(used.live.read_bytes()[:-5000])
    result = glyphrank("restore", tmp_path / "cut.zip", "--data", tmp_path / "data")
    assert (result.returncode, "damaged" in result.stderr) == (2, True)


def test_a_restore_names_a_file_that_the_backup_lacks_and_restores_the_rest(used, tmp_path):
    page, scan = used.sql("SELECT id, scan FROM collections_page")[0]
    short = rewritten(used.live, tmp_path / "short.zip", lambda members, _: members.pop(f"files/{scan}"))
    copy = Site(tmp_path)
    for command in (["restore", short], ["backup", tmp_path / "again.zip"]):
        result = glyphrank(*command, env=copy.env)
        assert (result.returncode, f"is missing:\n  {scan}, of page {page}" in result.stderr) == (3, True)
    assert copy.sql("SELECT count(*) FROM collections_page") == [(2,)]


@pytest.mark.parametrize("running", [False, True])
def test_a_read_only_folder_is_backed_up_with_its_newest_rows(used, tmp_path, running):
    data = shutil.copytree(
        used.data, tmp_path / "read only?", ignore=shutil.ignore_patterns("*key", "*.lock")
    )
    with closing(sqlite3.connect(data / "glyphrank.sqlite3", isolation_level=None)) as database:
        database.execute("UPDATE ranking_study SET title = 'Newest'")  # stays in the log while it is open
        if not running:
            database.close()
        for path in [data, *data.rglob("*")]:
            path.chmod(0o500)
        command = [*GLYPHRANK, "backup", tmp_path / "b.zip", "--data", data]
        if os.geteuid() == 0:  # root writes anywhere, unless it gives that right up
            command[:0] = [need_program("setpriv", package="util-linux"), "--bounding-set=-dac_override"]
        before = set(data.rglob("*"))
        subprocess.run(command, env=environment(), cwd=data, check=True)
        assert set(data.rglob("*")) == before
    with zipfile.ZipFile(tmp_path / "b.zip") as archive:
        assert b"Newest" in archive.read("tables/ranking_study.jsonl")
        for (scan,) in used.sql("SELECT scan FROM collections_page"):
            assert archive.read(f"files/{scan}") == (data / "files" / scan).read_bytes()
