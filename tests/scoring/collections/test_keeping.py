"""A review is kept through a backup, and what earlier releases stored can be reviewed."""

import re
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

from django.apps import apps
from django.db import connection
from PIL import Image

from tests.files import blank, book, saved
from tests.scans import scored_pages, upload_pages
from tests.site import Site
from tests.stored_pages import on_site, text_of

RELEASED = Path(__file__).parents[2] / "released"
PICTURES = ("picture", "thumbnail", "layer", "overlay")


def everything(admin, url):
    pages = [f"{url}pages/{page['id']}/" for page in scored_pages(admin, url)]
    replies = [admin.get(f"{page}{name}/") for page in pages for name in PICTURES]
    assert all(reply.ok for reply in replies)
    described = [admin.get(address).json() for address in (url, f"{url}sample/", *pages)]
    return described, [reply.content for reply in replies]


def test_decisions_notes_rescans_and_pictures_survive_a_backup_and_restore(site, tmp_path):
    admin = site.admin()
    url = upload_pages(admin, 8)
    first, second, *_ = (f"{url}pages/{page['id']}/" for page in scored_pages(admin, url))
    sample = admin.post(f"{url}sample/").json()
    admin.patch(f"{url}pages/{sample['next']}/", json={"blind_decision": "keep"})
    admin.patch(url, json={"error_limit": 0.25})
    admin.patch(first, json={"decision": "rescan", "note": "=pâle\nau bord"})
    admin.patch(second, json={"decision": "keep"})
    admin.post(f"{first}rescans/", files={"file": ("new.tif", book(1))})
    before = everything(admin, url)
    assert [admin.get(first).json()[name] for name in ("decided_by", "superseded")] == ["admin", True]
    site.run("backup", tmp_path / "backup.zip")

    copy = Site(tmp_path / "copy", options=["--web-only", "--processes", "1"])
    copy.run("restore", tmp_path / "backup.zip")
    with copy:
        assert everything(copy.admin(site.password), url) == before


def restored(release, folder):
    site = Site(folder)
    site.run("restore", RELEASED / release / "backup.zip")
    account = "User.objects.update_or_create(username='admin', defaults={'is_staff': True})[0]"
    site.run("manage", "shell", "-c", f"user = {account}; user.set_password('made up'); user.save()")
    return site


def test_a_review_of_release_0_2_0_goes_on_where_it_was(tmp_path):
    def review():
        names = ("file", "decision", "note", "rescan_of", "superseded")
        return [tuple(page[name] for name in names) for page in scored_pages(admin, url)]

    url = "/api/v1/collections/1/"
    stored = [
        ("page-0.png", "keep", "Sound", None, False),
        ("page-1.png", "rescan", "Ragged", None, True),
        ("again.png", None, "", 2, False),
    ]
    with restored("0.2.0", tmp_path) as site:
        admin = site.admin("made up")
        assert review() == stored
        assert "2 pages have no appearance yet" in admin.get(url.removeprefix("/api/v1")).text
        admin.post(f"{url}rescore/")
        assert review() == stored and all(page["appearance"] for page in scored_pages(admin, url))
        admin.patch(f"{url}pages/3/", json={"decision": "rescan"})
        assert re.search("page-1.png,1,.*,Ragged,rescan", admin.get(f"{url}list/").text)
        admin.post(f"{url}files/", files={"files": ("page-1.tif", book(1))})
        assert review()[-1][::3] == ("page-1.tif", 2)


def test_an_earlier_releases_pictures_of_a_pdf_are_warned_of_until_they_are_made_anew(ada, run_jobs):
    url = ada.upload({"1.PDF": saved(Image.new("L", (600, 400), 250), "PDF"), "2.png": blank()})
    run_jobs()
    migration = import_module("scoring.collections.migrations.0005_may_uncover")
    migration.mark_pdf_pages(apps, SimpleNamespace(connection=connection))
    assert "pictures of 1 PDF page come from an earlier" in text_of(ada.get(on_site(url)))
    before = set(ada.stored())
    ada.post(f"{url}rescore/")
    run_jobs()
    assert "from an earlier release" not in text_of(ada.get(on_site(url)))
    assert before - set(ada.stored())


def test_a_page_of_the_first_release_can_be_decided_and_gains_its_verdict_by_a_rescore(tmp_path):
    site, url = restored("0.1.0", tmp_path), "/api/v1/collections/1/"
    with site:
        admin = site.admin("made up")
        (old,) = scored_pages(admin, url)
        assert [old[name] for name in ("content", "lost", "defects", "advice", "decision")] == [None] * 5
        page = f"{url}pages/{old['id']}/"
        assert admin.patch(page, json={"decision": "keep"}).ok
        for address in (url, page):
            assert f"{page}overlay/" in admin.get(address.removeprefix("/api/v1")).text
        admin.post(f"{url}rescore/")
        (new,) = scored_pages(admin, url)
        assert (new["content"], new["decision"]) == ("text", "keep")
        assert admin.get(f"{page}picture/").content == (site.data / "files" / scan_of(site)).read_bytes()


def scan_of(site):
    return site.sql("SELECT scan FROM collections_page")[0][0]
