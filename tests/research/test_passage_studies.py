"""Studies of passages: proposed from scans, tied to their own ruler, and exported."""

import csv
import io
import json
import zipfile

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from hypothesis import given
from hypothesis import strategies as st

from ranking import ruler, subjects
from ranking.models import Image, Label, Study
from ranking.sets import tones_of
from ranking.views import offer
from research import passage_sets, simulation, starter_studies
from research.exchange import import_export, write_export
from scoring.collections.intake.scan_reader import close_idle
from synthesis.passages import ruler as drawn
from tests.drawn_pages import blurred, page
from tests.files import saved
from tests.studies import make_study

URL = "/api/v1/studies/pages/"


@given(st.integers(2, 40), st.integers(0, 2**32))
def test_a_set_runs_from_best_to_worst_over_different_pages(count, seed):
    rng = np.random.default_rng(seed)
    pages = np.repeat(np.arange(count), 4)
    appearance = rng.uniform(1, 10, count)[pages] + rng.normal(0, 0.2, len(pages))
    sets = passage_sets.choose(pages, appearance, rng.random(len(pages)), 3)
    assert len({member for members in sets for member in members}) == sum(map(len, sets)) and len(sets) == 3
    for members in sets:
        assert len(set(pages[members])) == len(members) == min(count, passage_sets.SET_SIZE)
        assert (np.diff(appearance[members]) <= 0).all()
    assert np.ptp(appearance[sets[0]]) >= 0.8 * np.ptp(appearance) or count < passage_sets.SET_SIZE


def test_the_passages_that_the_model_is_least_sure_of_come_first():
    rng = np.random.default_rng(0)
    uncertainty = rng.random(400)
    (members,) = passage_sets.choose(np.arange(400), rng.uniform(1, 10, 400), uncertainty, 1)
    assert uncertainty[members].mean() > 0.75


def exported(study, **options):
    file = io.BytesIO()
    write_export(study, file, **options)
    archive = zipfile.ZipFile(file)
    return file, archive, list(csv.DictReader(io.StringIO(archive.read("metadata.csv").decode())))


@pytest.mark.slow
def test_from_scans_to_labels_and_through_an_export(client_of, starter_version, run_jobs, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    ada, scans = client_of("ada"), {f"{n}.png": blurred(page(n), 0.45 * n) for n in range(5)}
    files = [SimpleUploadedFile(name, saved(scan, "PNG")) for name, scan in scans.items()]
    collection = ada.post("/api/v1/collections/", {"files": files}, format="multipart").json()["id"]
    ada.post("/api/v1/studies/", {"slug": "pages", "title": "Pages", "subject": "passages"})
    run_jobs()
    ada.post(f"{URL}proposals/", {"collection": collection, "sets": 1})
    run_jobs()
    close_idle()
    assert "Volunteers will be able to read" in ada.get("/studies/pages/add/").text
    (proposal,) = ada.get(f"{URL}proposals/").json()["results"]
    assert ada.get(f"/api/v1/proposals/{proposal['id']}/images/5/")["Content-Type"] == "image/png"
    assert ada.post(f"/api/v1/proposals/{proposal['id']}/accept/", {"keep": [0, 1, 3, 4]}).json()["tied"]

    study = Study.objects.get(slug="pages")
    steps = [tones_of(png) for png in ruler.of(study).images.values_list("png", flat=True)]
    assert np.array_equal(steps, drawn.steps())
    (image_set,) = simulation.simulate(study, 6)
    labels = Label.objects.filter(image__image_set=image_set).values_list("score", "image__estimate")
    assert len(labels) == 4 and np.abs(np.diff(labels)).mean() < 1

    file, archive, rows = exported(study, include_simulated=True, include_file_names=True)
    assert json.loads(archive.read("study.json"))["version"] == 2 and len(rows) == 4 + 10
    assert len({row["scan_file"] for row in rows[:4]}) == 4 and not any(row["f1"] for row in rows)
    for row in rows[:4]:
        cut = scans[row["scan_file"]].crop(list(map(int, row["box"].split())))
        assert np.array_equal(tones_of(archive.read(row["file_name"])), np.asarray(cut))
    copy = import_export(file, ada.user).study
    assert subjects.subject_of(copy.sets.get()) == "passages"
    assert exported(copy, include_simulated=True, include_file_names=True)[2] == rows


def test_an_export_of_letters_keeps_the_first_format(db):
    manifest = json.loads(exported(make_study())[1].read("study.json"))
    assert manifest["version"] == 1 and "subject" not in manifest["study"]


def test_letters_and_passages_never_share_a_study(client_of):
    ada, letters = client_of("ada"), {"characters": "a", "kind": "broken", "images": 2}
    assert (
        ada.post(
            "/api/v1/studies/", {"slug": "x", "title": "X", "subject": "passages", "method": "curves"}
        ).status_code
        == 400
    )
    assert ada.post("/api/v1/studies/", {"slug": "pages", "title": "Pages"}).json()["subject"] == "characters"
    (added,) = ada.post(f"{URL}sets/synthetic/", letters).json()
    assert ada.patch(URL, {"subject": "passages"}).status_code == 409
    ada.delete(f"/api/v1/sets/{added['id']}/")
    assert ada.patch(URL, {"subject": "passages"}).status_code == 200
    assert ada.post(f"{URL}sets/synthetic/", letters).status_code == 409
    assert not Image.objects.exists()  # the letters' ruler has gone too


@pytest.mark.slow
def test_the_starter_study_is_one_session_of_at_most_100_questions_and_leaves_a_name_that_is_taken(db):
    own = make_study(starter_studies.CALIBRATE_APPEARANCE)
    for _ in range(2):
        starter_studies.create(starter_studies.CALIBRATE_APPEARANCE)
    study = Study.objects.exclude(pk=own.pk).get()
    assert (study.subject, study.feeds_training, study.state) == ("passages", True, "open")
    (image_set,) = simulation.simulate(study, 1)
    assert 90 <= image_set.sessions.get().answered == offer(study).questions <= 100
    assert len(set(image_set.images.values_list("kind", flat=True))) == 18  # as docs/training.md says
