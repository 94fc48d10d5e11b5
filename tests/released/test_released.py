"""What a release stored still opens, whole. A folder a release holds files that it wrote: never change them.

Each has a study `kept` with finished sessions of simulated volunteers and one that is under way, and a
collection of drawn pages. 0.1.0 has a predictor of word error from `train-ocr`. 0.2.0 has answers against the
ruler, review decisions, a rescan, and a model from `train` with the score that it gave a drawn page.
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

HERE = Path(__file__).parent
each_release = pytest.mark.parametrize(
    "release", [path.parent for path in sorted(HERE.glob("*/backup.zip"))], ids=lambda p: p.name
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


@each_release
@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_its_backup_is_restored_and_its_unfinished_session_goes_on(release, database, tmp_path):
    with ExitStack() as stack:
        env = {"DATABASE_URL": stack.enter_context(Postgres()).url} if database == "postgresql" else {}
        site = Site(tmp_path, env, options=["--web-only", "--processes", "1"])
        site.run("restore", release / "backup.zip")
        assert_same_study(site, release, tmp_path)
        pages = rows(release / "backup.zip", "collections_page")
        kept = [name for name in ("id", "score", "decision", "note", "rescan_of_id") if name in pages[0]]
        stored = site.sql(f"SELECT {', '.join(kept)} FROM collections_page ORDER BY id")
        assert stored == [tuple(page[name] for name in kept) for page in pages]
        assert all((site.data / "files" / p["scan"]).read_bytes().startswith(b"\x89PNG") for p in pages)

        (left,) = [row for row in rows(release / "backup.zip", "ranking_session") if row["state"] != "done"]
        client, path = Client(stack.enter_context(site).url), f"/api/v1/sessions/{left['token']}/"
        session = client.get(path).json()
        assert (session["step"], session["answered"]) == (left["step"], left["answered"])
        while session["state"] == "comparing":
            session = client.post(f"{path}answers/", json={"step": session["step"], "choice": "same"}).json()
        assert client.post(f"{path}scores/", json={"scores": {}}).json()["state"] == "done"


@each_release
def test_its_export_is_imported(release, tmp_path):
    site = Site(tmp_path)
    site.run("import", release / "export.zip")
    assert_same_study(site, release, tmp_path)


def test_a_model_trained_by_0_2_0_scores_the_page_much_as_it_did():
    (row,) = glyphrank.score_pages(io.BytesIO(drawn_page(0)), model=HERE / "0.2.0" / "model.npz")
    then = json.loads((HERE / "0.2.0" / "model.json").read_text())
    assert (row["model"], row["score"]) == ("v2", pytest.approx(then["score"], abs=0.1))


def test_the_models_of_0_1_0_score_the_page_much_as_they_did(tmp_path):
    release = HERE / "0.1.0"
    (version,), (page,) = (
        rows(release / "backup.zip", t) for t in ("scoring_modelversion", "collections_page")
    )
    (tmp_path / "model.npz").write_bytes(base64.b64decode(version["file"]))
    models = {"model": tmp_path / "model.npz", "ocr_model": release / "ocr-model.npz"}
    (row,) = glyphrank.score_pages(io.BytesIO(drawn_page(0)), **models)
    # Not exactly: finding the characters may get better.
    assert row["score"] == pytest.approx(page["score"], abs=0.3)
    assert 0 < row["predicted_wer_low"] < row["predicted_wer"] < row["predicted_wer_high"] < 1
