import base64
import io
import zipfile

import numpy as np
import PIL.Image
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image as Picture

from imaging.glyphs import crop
from jobs.models import Job
from ranking.models import Image, ImageSet
from ranking.sets import ink_of
from research.uploaded_sets import read_sets
from synthesis.fonts import load_font
from tests.exports import export, table, unzip
from tests.files import zipped
from tests.scans import drawn_page
from tests.studies import make_study

URL = "/api/v1/studies/trial/"


@pytest.fixture
def ada(client_of):
    client = client_of("ada")
    make_study(owner=client.user, sets=0, state="draft")
    return client


def picture(colour, kind="PNG", size=(40, 30), mode="RGB", **options):
    file = io.BytesIO()
    Picture.new(mode, size, colour).save(file, kind, **options)
    return file.getvalue()


def upload(client, run_jobs, members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    body = {"file": SimpleUploadedFile("sets.zip", file.getvalue())}
    job = client.post(f"{URL}sets/uploaded/", body, format="multipart").json()
    run_jobs(may_fail=True)
    return Job.objects.get(pk=job["id"])


def stored(name):
    return Picture.open(io.BytesIO(Image.objects.get(name=name).png))


def test_the_preview_shows_what_will_be_stored(ada):
    body = {"characters": "g k", "kind": "broken", "images": 7, "top_level": 0.5}
    drawn = ada.post(f"{URL}sets/synthetic/preview/", body).json()
    assert not ImageSet.objects.exists()
    assert [made["name"] for made in ada.post(f"{URL}sets/synthetic/", body).json()] == [
        "broken g",
        "broken k",
    ]
    shown = [base64.b64decode(url.split(",")[1]) for one in drawn for url in one["images"]]
    assert shown == [bytes(image.png) for image in Image.objects.all()]
    assert [image.level for image in Image.objects.all()[:7]] == pytest.approx(
        np.linspace(0, 0.5, 7), abs=0.03
    )


def test_an_uploaded_font_is_used_and_a_false_one_is_named(ada):
    def add(data):
        body = {"characters": "a", "kind": "scanned", "font_file": SimpleUploadedFile("mine.ttf", data)}
        return ada.post(f"{URL}sets/synthetic/", body, format="multipart").json()

    assert add(load_font("dejavu-serif")._data)[0]["details"]["font"] == "DejaVu Serif"
    assert "not a TrueType" in add(b"words")["error"]["fields"]["font_file"]


@pytest.mark.parametrize("change, cause", [({"font": "LICENSE"}, "bundled"), ({"characters": "a字"}, "字")])
def test_a_set_that_cannot_be_drawn_is_refused_whole(ada, change, cause):
    reply = ada.post(f"{URL}sets/synthetic/", {"characters": "a", "kind": "broken"} | change)
    assert (reply.status_code, cause in reply.json()["error"]["message"]) == (400, True)
    assert not ImageSet.objects.exists()


def test_a_zip_of_any_pictures_gives_a_set_a_folder(ada, run_jobs):
    turned = Picture.Exif()
    turned[0x0112] = 6
    job = upload(
        ada,
        run_jobs,
        {
            "all/maps/red.png": picture("red"),
            "all/maps/turned.jpg": picture("blue", "JPEG", exif=turned),
            "all/maps/clear.png": picture((0, 0, 0, 0), mode="RGBA"),
            "all/maps/notes.txt": "Made on Monday.",
            "all/Pläne/old.gif": picture("green", "GIF"),
            "all/Pläne/large.tif": picture("grey", "TIFF", (2400, 600)),
            "all/Pläne/new.avif": picture("green", "AVIF"),
            "all/Pläne/Thumbs.db": b"\0\1",
            "__MACOSX/all/maps/._red.png": b"\0\5",
        },
    )
    assert job.result == {"sets": ["maps", "Pläne"]}
    assert (stored("red").getpixel((0, 0)), stored("clear").getpixel((0, 0))) == ((255, 0, 0), 255)
    assert (stored("turned").size, stored("large").size) == ((30, 40), (1200, 300))
    Job.objects.update(state="queued")
    run_jobs()
    assert Image.objects.count() == 6


@pytest.mark.parametrize("longest_side, width", [(None, 2400), (600, 600)])
def test_pictures_are_kept_as_large_as_is_asked(longest_side, width):
    file = io.BytesIO(zipped(dict.fromkeys(["1.png", "2.png"], picture("red", size=(2400, 60)))))
    assert read_sets(file, lambda *_: None, longest_side)["pictures"][0].width == width


@pytest.mark.parametrize(
    "extra, cause",
    [
        ({"b/cut.png": picture("red")[:60]}, "b/cut.png cannot be used"),
        ({"b/only.png": picture("red")}, "“b” has 1"),
        ({"../out.png": picture("red")}, "leaves the archive"),
        ({"a/huge.png": picture(0, size=(9000, 9000), mode="1")}, "limit of 64,000,000 pixels"),
    ],
    ids=["cut off", "one picture", "path", "huge"],
)
def test_a_bad_zip_names_its_cause_and_adds_nothing(ada, run_jobs, extra, cause):
    job = upload(ada, run_jobs, {"a/1.png": picture("red"), "a/2.png": picture("blue"), **extra})
    assert (job.state, cause in job.message) == ("failed", True)
    assert not ImageSet.objects.exists()


def assert_cut_from(client, image):
    """Its box holds a character on the page that it names, and the file's name leaves only on request."""
    file, (left, top, right, bottom) = image.details["scan_file"], map(int, image.details["box"].split())
    ink = np.asarray(PIL.Image.open(io.BytesIO(drawn_page(int(file[0])))).convert("L")) < 128
    glyph = crop(ink_of(image.png))
    assert ink[top:bottom, left:right].mean() == pytest.approx(glyph.mean(), abs=0.15)
    assert (
        f"{file},\n          page 1, box {image.details['box']}"
        in client.get(f"/sets/{image.image_set_id}/").text
    )
    assert b"collection" not in unzip(export(image.image_set.study))["study.json"]
    for asked in (False, True):
        row = table(unzip(export(image.image_set.study, include_file_names=asked)), "metadata.csv")[0]
        assert (row["page"], row["box"], row["scan_file"]) == ("1", image.details["box"], file * asked)


def test_proposals_come_least_sure_first_and_are_accepted_without_their_strays(
    ada, run_jobs, starter_version, client_of
):
    files = [SimpleUploadedFile(f"{n}.png", drawn_page(n)) for n in range(2)]
    collection = ada.post("/api/v1/collections/", {"files": files}, format="multipart").json()["id"]
    run_jobs()

    def propose():
        assert ada.post(f"{URL}proposals/", {"collection": collection, "sets": 3}).status_code == 202
        run_jobs()
        return ada.get(f"{URL}proposals/").json()["results"]

    first, second, third = propose()
    assert first["uncertainty"] >= second["uncertainty"] >= third["uncertainty"]
    accepted = ada.post(
        f"/api/v1/proposals/{first['id']}/accept/", {"keep": list(range(2, 20)), "name": "e"}
    ).json()
    images = Image.objects.filter(image_set=accepted["id"])
    assert [image.estimate for image in images] == [image["estimate"] for image in first["images"][2:]]
    assert len(set(images.values_list("width", "height"))) == 1
    assert_cut_from(ada, images[0])
    assert ada.post(f"/api/v1/proposals/{second['id']}/accept/", {"keep": [0]}).status_code == 400
    other = ada.post(f"/api/v1/proposals/{second['id']}/accept/", {}).json()
    assert (accepted["source"], accepted["held_out"], other["held_out"]) == ("scan", False, True)
    assert propose()[0]["images"] == third["images"]

    bob = client_of("bob")
    make_study("his", owner=bob.user)
    assert bob.post("/api/v1/studies/his/proposals/", {"collection": collection}).status_code == 400
