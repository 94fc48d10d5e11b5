"""A review is kept through a backup, and what release 0.1.0 stored can be reviewed."""

from pathlib import Path

from tests.files import book
from tests.scans import scored_pages, upload_pages
from tests.site import Site

RELEASED = Path(__file__).parents[2] / "released" / "0.1.0" / "backup.zip"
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


def test_a_page_of_the_first_release_can_be_decided_and_gains_its_verdict_by_a_rescore(tmp_path):
    site, url = Site(tmp_path), "/api/v1/collections/1/"
    site.run("restore", RELEASED)
    account = "User.objects.update_or_create(username='admin', defaults={'is_staff': True})[0]"
    site.run("manage", "shell", "-c", f"user = {account}; user.set_password('made up'); user.save()")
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
