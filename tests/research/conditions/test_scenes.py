"""From a ZIP of folders to scenes."""

import io
from datetime import timedelta

import numpy as np
import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image as Picture

from jobs.models import Job
from ranking.models import Image, Session, Study
from ranking.sets import tones_of
from research import uploads
from research.conditions import reading
from tests.conditions import sit
from tests.drawn_pages import blurred, page
from tests.files import saved, zipped

URL = "/api/v1/studies/methods/"
pytestmark = pytest.mark.slow


@pytest.fixture
def ada(client_of, starter_version, run_jobs, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    client = client_of("ada")
    made = client.post(
        "/api/v1/studies/", {"slug": "methods", "title": "M", "method": "conditions", "subject": "passages"}
    )
    assert (made.json()["questions"], made.json()["checks"]) == (54, 6)

    def upload(files):
        file = SimpleUploadedFile("folders.zip", zipped(files))
        reply = client.post(f"{URL}sets/conditions/", {"file": file}, format="multipart")
        assert reply.status_code == 202
        run_jobs(may_fail=True)
        return Job.objects.get(pk=reply.json()["id"])

    client.upload = upload
    return client


def folders(*names):
    files = {}
    for seed, name in enumerate(names):
        sharp = page(seed)
        files[f"study/sharp/{name}.png"] = saved(sharp, "PNG")
        files[f"study/soft/{name}.tif"] = saved(blurred(sharp).resize([2 * n for n in sharp.size]), "TIFF")
    return files


def boxes():
    return {
        i.condition: list(map(int, i.details["box"].split()))
        for i in Image.objects.filter(image_set__name="a")
    }


def test_the_same_passage_is_cut_from_each_version_and_all_else_is_listed(ada):
    odd = {
        "study/sharp/alone.png": saved(page(), "PNG"),
        "study/sharp/cropped.png": saved(page(), "PNG"),
        "study/soft/cropped.png": saved(page().crop((0, 0, 480, 300)), "PNG"),
        "study/sharp/broken.png": saved(page(), "PNG")[:900],
        "study/soft/broken.png": saved(page(), "PNG"),
        "study/notes.txt": b"hello",
    }
    job = ada.upload(folders("a", "b") | odd)
    assert (job.result["scenes"], job.result["conditions"]) == (["a", "b"], ["sharp", "soft"])
    notes = " ".join(job.result["unmatched"])
    assert len(job.result["unmatched"]) == 4 and "/tmp" not in notes
    assert all(
        words in notes for words in ("alone is missing from soft", "is cropped", "broken.png", "notes.txt")
    )

    sharp, soft = Image.objects.filter(image_set__name="a")
    assert np.array_equal(tones_of(sharp.png), np.asarray(page().crop(boxes()["sharp"])))
    assert (boxes()["soft"], soft.x_height) == (
        [2 * n for n in boxes()["sharp"]],
        pytest.approx(2 * sharp.x_height, abs=0.02),
    )
    verdict = ada.get(f"{URL}results/").json()["verdict"]
    assert ([row["condition"] for row in verdict["conditions"]], verdict["scenes"]) == (["sharp", "soft"], 2)
    shown = ada.get("/studies/methods/scenes/").text
    assert "alone is missing" in shown and "no person has checked" in shown
    assert ada.patch(URL, {"state": "open"}).status_code == 200


def test_a_passage_moves_and_a_scene_goes_until_a_person_has_begun(ada, run_jobs, monkeypatch):
    ada.upload(folders("a", "b", "c"))
    study, (first, second, third) = Study.objects.get(), Study.objects.get().sets.all()
    monkeypatch.setattr(uploads, "ABANDONED_AFTER", timedelta())
    uploads.clear()
    ada.post(f"{URL}simulations/", {"volunteers": 2})
    run_jobs()
    assert ada.get(f"{URL}results/?origin=simulated").json()["conditions"][0]["condition"] == "sharp"

    assert boxes()["sharp"][1] > 0
    assert ada.post(f"/api/v1/sets/{first.pk}/passage/", {"x": 0, "y": 0}).status_code == 202
    run_jobs()
    assert boxes()["sharp"][:2] == boxes()["soft"][:2] == [0, 0]
    assert not Session.objects.exists() and not ada.get(f"{URL}results/?origin=simulated").json()["answers"]
    assert Picture.open(io.BytesIO(ada.get(f"/api/v1/sets/{first.pk}/page/").content)).format == "JPEG"
    assert ada.delete(f"/api/v1/sets/{third.pk}/").status_code == 204

    ada.patch(URL, {"state": "open"})
    study.refresh_from_db()
    sit(study)
    for scene in (first, second):
        assert ada.post(f"/api/v1/sets/{scene.pk}/passage/", {"x": 50, "y": 50}).status_code == 409
        assert ada.delete(f"/api/v1/sets/{scene.pk}/").status_code == 409
    again = ada.upload(folders("a", "d")).result
    assert again["scenes"] == ["d"] and "already" in again["unmatched"][0]

    Session.objects.all().delete()
    assert ada.delete(URL).status_code == 204
    uploads.clear()
    assert default_storage.listdir(uploads.FOLDER)[1] == []


def test_other_pictures_are_shown_whole(ada):
    ada.patch(URL, {"subject": "characters"})
    photo = np.random.default_rng(0).integers(0, 255, (6, 9, 3), np.uint8)
    photo = Picture.fromarray(photo).resize((300, 200), Picture.Resampling.BICUBIC)
    assert ada.upload({"x/cat.png": saved(photo, "PNG"), "y/cat.png": saved(blurred(photo), "PNG")}).result[
        "scenes"
    ] == ["cat"]
    assert np.array_equal(tones_of(Image.objects.get(condition="x").png), np.asarray(photo))
    assert Image.objects.count() == 2


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (["a/1", "a/2"], "a folder of scans for each condition"),
        (["a/1", "b/2"], "No page has the same name"),
        ([f"{n}/1" for n in range(21)], "It has 21"),
        ([f"{c}/{n}" for c in "ab" for n in range(reading.MOST_SCENES + 1)], "The limit is 200"),
    ],
)
def test_a_zip_that_cannot_be_used_says_why_and_adds_nothing(ada, names, cause):
    job = ada.upload(dict.fromkeys((f"{name}.png" for name in names), saved(Picture.new("L", (9, 9)), "PNG")))
    assert job.state == "failed" and cause in job.message and not Image.objects.exists()
