import io
import os
import time
import zipfile

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.utils.html import escape

import glyphrank
from jobs import queue
from scoring.collections.intake import uploading
from scoring.collections.models import Bundle, Collection
from tests.files import blank, book, claimed_png, zipped
from tests.scans import drawn_page
from tests.stored_pages import on_site, text_of


def test_files_and_zips_become_pages_in_natural_order_with_the_scores_of_the_command(ada, run_jobs):
    packed = {"box/p10.png": drawn_page(1), "box/p9.pdf": book(2, "PDF"), "box/notes.txt": b"hello"}
    files = {"b.tif": book(3), "box.zip": zipped({**packed, "__MACOSX/._p9": b"\0"}), "Thumbs.db": b"\0\1"}
    reply = ada.send({**files, "a": blank()})
    assert (reply.status_code, reply.json()["state"], reply.json()["progress"]) == (201, "queued", 0)
    assert reply.json()["name"] == "box and 2 more"
    run_jobs()

    url = f"/api/v1/collections/{reply.json()['id']}/"
    assert [ada.get(url).json()[field] for field in ("state", "progress", "pages")] == ["done", 1, 7]
    pages = ada.pages(url)
    assert [(page["file"], page["page"]) for page in pages] == [
        *[("a", 1), ("b.tif", 1), ("b.tif", 2), ("b.tif", 3)],
        *[("box/p9.pdf", 1), ("box/p9.pdf", 2), ("box/p10.png", 1)],
    ]
    assert (pages[0]["score"], pages[0]["error"]) == (None, None)
    for page, expected in zip(pages[1:4], glyphrank.score_pages(io.BytesIO(book(3))), strict=True):
        assert {field: page[field] for field in expected} == {**expected, "file": "b.tif"}


def test_a_bad_file_gets_a_row_with_its_cause_and_the_rest_are_scored(ada, run_jobs):
    packed = zipped(
        {"rotten.png": drawn_page(1), "inner.zip": zipped({"x.png": blank()})}, zipfile.ZIP_STORED
    )
    files = {
        "cut.png": drawn_page(0)[:900],
        "empty.png": b"",
        "good.png": drawn_page(0),
        "huge.png": claimed_png(50_000, 50_000),
        "z.zip": packed.replace(drawn_page(1)[2000:2020], bytes(20)),
    }
    url = ada.upload(files)
    run_jobs()
    errors = {page["file"]: page["error"] for page in ada.pages(url)}
    assert errors.pop("good.png") is None
    causes = ["cut off", "empty", "too large", "Unpack it", "damaged in the archive"]
    assert all(cause in error for cause, error in zip(causes, errors.values(), strict=True)), errors


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({}, "required"),
        ({"notes.txt": b"hello"}, "notes.txt: The file is not an image"),
        ({"scan.png": b"<html>"}, "scan.png: The file is not an image"),
        ({"a.zip": zipped({"notes.txt": b"hello"})}, "holds no scans"),
        ({"a.docx": zipped({"[Content_Types].xml": b"", "logo.png": blank()})}, "holds no scans"),
        ({"a.zip": zipped({"p.png": blank()})[:-30]}, "a.zip: The file is not a ZIP"),
        ({"a.txt": b"hello", "b.txt": b"hello"}, "a.txt, b.txt: The file is not an image"),
        ({"a.zip": zipped({"../p.png": blank()})}, "leaves the archive"),
        ({f"{number}.png": b"x" for number in range(501)}, "500 files at most"),
    ],
)
def test_an_unusable_upload_is_refused_with_its_cause_and_stores_nothing(ada, files, cause):
    reply = ada.send(files)
    assert reply.status_code == 400
    assert cause in reply.json()["error"]["message"]
    assert not Collection.objects.exists() and not ada.stored()


def test_every_file_that_gives_no_page_is_named_and_costs_only_itself(ada, run_jobs, monkeypatch):
    monkeypatch.setattr(uploading, "UNPACK_SECONDS", -1)
    office = zipped({"[Content_Types].xml": b"", "logo.png": blank()})
    useless = {
        "notes.txt": (b"hello", "not an image"),
        "letter.docx": (office, "office document"),
        "texts.zip": (zipped({"a.txt": b"hello"}), "holds no scans"),
        "cut.zip": (zipped({"p.png": blank()})[:-30], "damaged"),
        "escaping.zip": (zipped({"../p.png": blank()}), "leaves the archive"),
        "Thumbs.db": (b"\0\1", "operating system"),
    }
    box = zipped({"1.png": blank(), "<b>list.csv": b"a,b", "minutes.docx": office})
    reply = ada.send({name: content for name, (content, _) in useless.items()} | {"box.zip": box}).json()
    assert [one["file"] for one in reply["skipped"]] == list(useless)
    assert all(useless[one["file"]][1] in one["reason"] for one in reply["skipped"])
    run_jobs()

    url, names = (
        f"/api/v1/collections/{reply['id']}/",
        [*useless, "box.zip/<b>list.csv", "box.zip/minutes.docx"],
    )
    assert ada.files(url) == ["1.png"]
    assert sorted(one["file"] for one in ada.get(f"{url}skipped/").json()["results"]) == sorted(names)
    for address in (url, f"{url}skipped/"):
        html = text_of(ada.get(on_site(address)))
        assert all(escape(name) in html for name in names)


def test_a_zip_past_the_limit_is_refused_from_its_table_of_contents(ada, monkeypatch):
    monkeypatch.setattr(uploading, "MOST_UNPACKED_BYTES", 2**20)
    reply = ada.send({"a.zip": zipped({"p.png": blank() + bytes(2**20)})})
    assert (reply.status_code, "limit of 1 MiB" in reply.json()["error"]["message"]) == (400, True)


def test_a_zip_is_unpacked_in_turns_and_then_deleted(
    ada, run_jobs, monkeypatch, django_capture_on_commit_callbacks
):
    monkeypatch.setattr(uploading, "UNPACK_SECONDS", -1)
    monkeypatch.setattr("jobs.doorbell.ring", lambda: None)
    url = ada.upload({"a.zip": zipped({f"{number}.png": blank() for number in range(3)})})
    with django_capture_on_commit_callbacks(execute=True):
        run_jobs()
    assert [page["file"] for page in ada.pages(url)] == ["0.png", "1.png", "2.png"]
    assert not Bundle.objects.exists()
    assert not any(path.read_bytes().startswith(b"PK") for path in ada.stored())


def test_files_can_be_added_later(ada, run_jobs):
    url = ada.upload({"2.png": blank()}, name="Box 7")
    run_jobs()
    reply = ada.send({"1.png": blank()}, f"{url}files/").json()
    assert (reply["name"], reply["state"], reply["progress"]) == ("Box 7", "running", 0.5)
    run_jobs()
    assert [(page["file"], page["waiting"]) for page in ada.pages(url)] == [
        ("1.png", False),
        ("2.png", False),
    ]


def test_deleting_a_collection_stops_its_jobs_and_removes_its_files(ada, run_jobs):
    url = ada.upload({"1.png": blank()})
    run_jobs()
    ada.send({"2.png": blank()}, f"{url}files/")
    assert ada.delete(url).status_code == 204
    run_jobs()
    assert ada.get(url).status_code == 404 and not ada.stored()


def test_abandoned_files_are_cleared_once_they_are_old_and_no_others(ada, run_jobs):
    ada.upload({"1.png": blank()})
    run_jobs()
    ada.post(ada.upload({"waiting.zip": zipped({"1.png": blank()})}) + "cancel/")
    wanted = set(ada.stored())
    for folder in (Collection.objects.first().folder.hex, "of-no-collection"):
        default_storage.save(f"collections/{folder}/abandoned", ContentFile(b"x"))
    for path in ada.stored():
        os.utime(path, (time.time() - 7 * 3600,) * 2)
    default_storage.save("collections/of-no-collection/arriving", ContentFile(b"x"))
    queue.enqueue("collections.clear")
    run_jobs()
    assert wanted <= set(ada.stored())
    assert [path.name for path in set(ada.stored()) - wanted] == ["arriving"]
