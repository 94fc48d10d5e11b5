"""What a release stored still opens, whole. A folder a release holds files that it wrote: never change them.

Each has a study `kept` with three finished sessions of simulated volunteers and one that is under way, a
collection of one drawn page, and a predictor of word error from `train-ocr`.
"""

import base64
import csv
import io
import json
import zipfile
from contextlib import ExitStack
from pathlib import Path

import pytest

import glyphrank
from tests.scans import drawn_page
from tests.services import Postgres
from tests.site import Client, Site

pytestmark = pytest.mark.parametrize(
    "release",
    [path.parent for path in sorted(Path(__file__).parent.glob("*/backup.zip"))],
    ids=lambda p: p.name,
)


def rows(backup, table):
    with zipfile.ZipFile(backup) as archive:
        names, *values = map(json.loads, archive.read(f"tables/{table}.jsonl").splitlines())
    return [dict(zip(names, row, strict=True)) for row in values]


def table(export, name):
    with zipfile.ZipFile(export) as archive:
        return list(csv.DictReader(io.StringIO(archive.read(name).decode("utf-8-sig"))))


def assert_same_study(site, release, tmp_path):
    site.run("export", "kept", tmp_path / "again.zip", "--include-simulated")
    for name in ("metadata.csv", "sessions.csv", "comparisons.csv", "ratings.csv"):
        then, now = table(release / "export.zip", name), table(tmp_path / "again.zip", name)
        assert then
        for old, new in zip(then, now, strict=True):
            if name == "metadata.csv" and old["low"] == old["high"] != new["high"]:
                # Raters who agree had an interval of no width. A label that is derived anew has a true one.
                assert (
                    float(new["low"]) < float(old.pop("low")) == float(old.pop("high")) < float(new["high"])
                )
            for column, value in old.items():
                assert new[column] == value or float(new[column]) == pytest.approx(float(value))


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_its_backup_is_restored_and_its_unfinished_session_goes_on(release, database, tmp_path):
    with ExitStack() as stack:
        env = {"DATABASE_URL": stack.enter_context(Postgres()).url} if database == "postgresql" else {}
        site = Site(tmp_path, env, options=["--web-only", "--processes", "1"])
        site.run("restore", release / "backup.zip")
        assert_same_study(site, release, tmp_path)
        (page,) = rows(release / "backup.zip", "collections_page")
        assert site.sql("SELECT score FROM collections_page") == [(page["score"],)]
        assert (site.data / "files" / page["scan"]).read_bytes().startswith(b"\x89PNG")

        (left,) = [row for row in rows(release / "backup.zip", "ranking_session") if row["state"] != "done"]
        client, path = Client(stack.enter_context(site).url), f"/api/v1/sessions/{left['token']}/"
        session = client.get(path).json()
        assert (session["step"], session["answered"]) == (left["step"], left["answered"])
        while session["state"] == "comparing":
            session = client.post(f"{path}answers/", json={"step": session["step"], "choice": "same"}).json()
        assert client.post(f"{path}scores/", json={"scores": {}}).json()["state"] == "done"


def test_its_export_is_imported(release, tmp_path):
    site = Site(tmp_path)
    site.run("import", release / "export.zip")
    assert_same_study(site, release, tmp_path)


def test_its_models_score_the_page_much_as_they_did(release, tmp_path):
    (version,), (page,) = (
        rows(release / "backup.zip", t) for t in ("scoring_modelversion", "collections_page")
    )
    (tmp_path / "model.npz").write_bytes(base64.b64decode(version["file"]))
    models = {"model": tmp_path / "model.npz", "ocr_model": release / "ocr-model.npz"}
    (row,) = glyphrank.score_pages(io.BytesIO(drawn_page(0)), **models)
    # Not exactly: finding the characters may get better.
    assert row["score"] == pytest.approx(page["score"], abs=0.3)
    assert 0 < row["predicted_wer_low"] < row["predicted_wer"] < row["predicted_wer_high"] < 1
