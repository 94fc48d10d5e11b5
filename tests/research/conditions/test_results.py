"""The results of a study of conditions, and its export."""

import csv
import io
import json
import shlex
import zipfile

import numpy as np
import pytest
from click.testing import CliRunner
from django.core.files.uploadedfile import SimpleUploadedFile

from glyphrank.cli import cli
from ranking.methods.simulated import Volunteer
from ranking.models import Image, Study
from ranking.volunteering import sessions, starting
from research.conditions import results
from research.exchange import import_export, write_export
from scoring.runs import versions
from tests.conditions import NAMES, make_conditions, sit

URL = "/api/v1/studies/methods/"
pytestmark = pytest.mark.slow


@pytest.fixture
def ada(client_of, starter_version):
    return client_of("ada")


@pytest.fixture
def study(ada, run_jobs):
    """Five careful simulated sittings stored as people's, one that always says left, and one unfinished."""
    study, rng = make_conditions(owner=ada.user), np.random.default_rng(1)
    quality = dict(zip(NAMES, (8, 5.1, 5, 2), strict=True))

    def choose(*pair):
        return Volunteer().compare(*(quality.get(i.condition, 10 - i.position) for i in pair), rng)

    study.sittings = [sit(study, choose) for _ in range(5)] + [sit(study, lambda *_: 2)]
    starting.start(study)
    assert ada.get(f"{URL}results/").json()["pending"]
    run_jobs()
    return study


def test_results_follow_the_sittings_that_count(ada, study, run_jobs):
    found = ada.get(f"{URL}results/").json()
    best, second, third, worst = found["conditions"]
    assert (best["condition"], best["tied_with"], worst["condition"]) == ("sauvola", None, "raw")
    assert second["tied_with"] == third["condition"] and best["low"] < best["score"] < best["high"]
    assert [pair["differs"] for pair in found["pairs"]].count(True) == 5
    assert (found["raters"], found["answers"], found["pending"]) == (5, 150, False)
    assert "7 people began a sitting and 6 finished it. Of those, 1 was excluded" in found["methods"]
    assert "4 conditions on 5 scenes" in found["methods"] and "150 answers by 5 people" in found["methods"]
    assert not ada.get(f"{URL}results/?origin=simulated").json()["conditions"]
    shown = ada.get("/studies/methods/results/").text
    assert "sauvola is shown to be better than every other" in shown
    assert f"{second['condition']} against {third['condition']}" in shown
    assert ada.get("/studies/").context["page"][0].raters == 5

    assert ada.patch(URL, {"reference": "nothing"}).status_code == 400
    ada.patch(URL, {"reference": "raw"})
    sessions.withdraw(study.sittings[0])
    ada.post(
        f"/api/v1/session-records/{study.sittings[1].pk}/overrule/",
        {"decision": "exclude", "reason": "A test"},
    )
    run_jobs()
    found = ada.get(f"{URL}results/").json()
    assert (found["raters"], found["conditions"][-1]["score"]) == (3, 0)
    assert "by the researcher: 1" in found["methods"]
    assert set(study.sets.values_list("raters", flat=True)) == {3}


def test_the_figure_the_table_and_the_plans(ada, study):
    assert b"<svg" in ada.get(f"{URL}results.svg").content
    assert ada.get(f"{URL}results.pdf").content.startswith(b"%PDF")
    rows = list(csv.DictReader(io.StringIO(ada.get(f"{URL}results.csv").text)))
    assert (next(iter(rows[0].items())), rows[0]["origin"]) == (("condition", "sauvola"), "human")
    assert ada.get(f"{URL}results.csv?origin=simulated").status_code == 409

    large, small = (ada.get(f"{URL}plan/", {"difference": gap}).json() for gap in (3, 1))
    assert large["raters"] * large["scenes"] < small["raters"] * small["scenes"] and small["assumed"]
    assert ada.get(f"{URL}plan/", {"one": "flat", "other": "otsu"}).json()["advice"] != "enough"
    for wrong in ({}, {"difference": "nan"}, {"difference": -1}, {"one": "flat", "other": "nothing"}):
        assert ada.get(f"{URL}plan/", wrong).status_code == 400
    assert "must be a number" in ada.get("/studies/methods/results/?difference=x").text


def test_own_metrics_stand_beside_the_models_and_one_trained_on_the_answers_is_marked(ada, study, run_jobs):
    rows = [f"page {n + 1},{name},{place},{place}" for n in range(5) for place, name in enumerate(NAMES)]
    file = SimpleUploadedFile("mine.csv", "\n".join(["scene,condition,error,score", *rows]).encode())
    reply = ada.post(f"{URL}metrics/", {"file": file, "lower_is_better": "error"}, format="multipart")
    assert reply.json()["metrics"] == ["error", "score"]

    def agreement():
        run_jobs()
        return {row["metric"]: row for row in ada.get(f"{URL}results/").json()["agreement"]}

    found = agreement()
    assert found["error"]["pairs_right"] == pytest.approx(1 - found["score (yours)"]["pairs_right"])
    assert found["error"]["pairs_right"] > 0.8 and found["people"]["pairs_right"] > 0.8
    assert (found["appearance"]["model"], found["appearance"]["trained_on_these_answers"]) == (
        "starter",
        False,
    )

    model = versions.load(versions.active())
    part = model.appearance.corrected(model.appearance.correction, studies=[str(study.uid)])
    versions.activate(versions.add(model.with_appearance(part), "manual"))
    assert "Use the model that is active now" in ada.get("/studies/methods/results/").text
    ada.post(f"{URL}results/")
    ada.delete(f"{URL}metrics/")
    found = agreement()
    assert found["appearance"]["trained_on_these_answers"] and "error" not in found


def test_the_export_reproduces_the_results_and_imports_whole(ada, study, run_jobs, tmp_path, monkeypatch):
    ada.patch(URL, {"reference": "raw"})
    run_jobs()
    study.refresh_from_db()
    with (tmp_path / "methods.zip").open("wb") as file:
        write_export(study, file)
    zipfile.ZipFile(tmp_path / "methods.zip").extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    assert json.loads((tmp_path / "study.json").read_text())["version"] == 2  # which 0.2.0 refuses
    images = list(csv.DictReader((tmp_path / "metadata.csv").open()))
    assert len(images) == 5 * 4 + 10 and (images[0]["scene"], images[0]["condition"]) == ("page 1", "sauvola")

    (command,) = [
        line for line in (tmp_path / "README.md").read_text().splitlines() if "glyphrank scale" in line
    ]
    ran = CliRunner().invoke(cli, [*shlex.split(command)[1:], "--format", "json"])
    assert ran.exit_code == 0, ran.output
    again = json.loads(ran.stdout)
    site = results.of(study, "human")["conditions"]
    for row, own in zip(again, site, strict=True):
        assert (row["item"], row["tied_with"]) == (own["condition"], own["tied_with"])
        assert [row[n] for n in ("score", "low", "high")] == pytest.approx(
            [own[n] for n in ("score", "low", "high")], abs=1e-3
        )

    copy = import_export(tmp_path / "methods.zip", ada.user).study
    run_jobs()
    assert results.of(copy, "human") == results.of(study, "human")
    assert not import_export(tmp_path / "methods.zip", ada.user).created
    both = [
        list(Image.objects.filter(image_set__study=s).values_list("png", "condition", "x_height"))
        for s in (study, copy)
    ]
    assert both[0] == both[1]
    scene = copy.sets.first().pk
    assert all(
        ada.get(path).status_code == 200 for path in (f"/studies/{copy.slug}/scenes/", f"/scenes/{scene}/")
    )


def test_scenes_and_other_sets_never_mix(ada):
    study = make_conditions(owner=ada.user)
    file = SimpleUploadedFile("a.zip", b"")
    assert ada.post(f"{URL}sets/uploaded/", {"file": file}, format="multipart").status_code == 409
    for change in ({"method": "adaptive"}, {"subject": "characters"}):
        assert ada.patch(URL, change).status_code == 409
    assert ada.post(f"{URL}sets/synthetic/", {"characters": "a", "kind": "broken"}).status_code == 409
    Study.objects.create(slug="letters", owner=ada.user)
    assert ada.get("/api/v1/studies/letters/results/").status_code == 409
    assert study.sets.count() == 5
