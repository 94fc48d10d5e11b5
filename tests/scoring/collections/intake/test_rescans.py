import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.files import blank, book, zipped
from tests.scans import drawn_page
from tests.stored_pages import on_site, rows_of, text_of


@pytest.fixture
def box(ada, run_jobs):
    """Call it with the names of the files that are marked for rescan, and of the others."""

    def make(marked, others=()):
        url = ada.upload({"box.zip": zipped(dict.fromkeys([*marked, *others], blank()))})
        run_jobs()
        for name in marked:
            ada.decide(url, name, decision="rescan", note="pale")
        return url

    return make


def send_rescan(client, url, page, name, content):
    file = SimpleUploadedFile(name, content)
    return client.post(f"{url}pages/{page['id']}/rescans/", {"file": file}, format="multipart")


def links(client, url):
    pages = {page["id"]: page for page in client.pages(url)}
    return {p["file"]: pages[p["rescan_of"]]["file"] for p in pages.values() if p["rescan_of"]}


def test_a_new_scan_takes_its_pages_place_beside_the_old_and_waits_for_a_decision(ada, run_jobs):
    url = ada.upload({"book.tif": book(3)})
    run_jobs()
    old = ada.patch(f"{url}pages/{ada.pages(url)[1]['id']}/", {"decision": "rescan", "note": "pale"}).json()
    stored = {path: path.read_bytes() for path in ada.stored()}
    assert send_rescan(ada, url, old, "again.png", blank()).status_code == 201
    run_jobs()

    assert ada.get(f"{url}pages/{old['id']}/").json() == old | {"superseded": True}
    assert all(path.read_bytes() == content for path, content in stored.items())
    first, new, last = ada.pages(url, latest=True)
    assert (first["page"], new["file"], new["decision"], last["page"]) == (1, "again.png", None, 3)
    assert (ada.pages(url, decision="rescan"), ada.get(f"{url}summary/").json()["returned"]) == ([], 1)
    viewer = text_of(ada.get(on_site(f"{url}pages/{new['id']}/")))
    assert all(f"pages/{scan['id']}/picture/" in viewer for scan in (old, new))
    assert f"{old['score']:.2f}" in viewer and "Blank" in viewer

    ada.decide(url, "again.png", decision="rescan")
    assert [(row["file"], row["page"]) for row in rows_of(ada.get(f"{url}list/?decision=rescan"))] == [
        ("book.tif", "2")
    ]


@pytest.mark.parametrize(
    ("content", "cause"), [(book(2), "has 2 pages"), (b"hello", "not an image")], ids=["two", "text"]
)
def test_a_new_scan_that_is_not_one_page_is_refused_and_leaves_nothing(ada, box, content, cause):
    url = box(["1.png"])
    before = ada.pages(url), ada.stored()
    reply = send_rescan(ada, url, before[0][0], "new.tif", content)
    assert (reply.status_code, cause in reply.json()["error"]["message"]) == (400, True)
    assert (ada.pages(url), ada.stored()) == before


def test_an_added_file_finds_the_only_marked_page_of_its_name(ada, box, run_jobs):
    marked = ["a/p1.png", "a/twin.png", "b/twin.png", "a/Caf\u00e9.png", "a/two.png", "a/v.1.png"]
    url = box(marked, others=["b/p1.png", "a/sound.png"])
    added = dict.fromkeys(["new/p1.jpg", "twin.png", "sound.png", "v.2.png"], blank())
    ada.send({"new.zip": zipped(added), "two.tif": book(2), "cafe\u0301.tif": blank()}, f"{url}files/")
    run_jobs()
    assert links(ada, url) == {"new/p1.jpg": "a/p1.png", "cafe\u0301.tif": "a/Caf\u00e9.png"}


def test_a_file_that_was_there_before_the_mark_is_no_rescan(ada, box, run_jobs):
    url = box([], ["a/1.png"])
    ada.send({"1.tif": blank()}, f"{url}files/")
    ada.decide(url, "a/1.png", decision="rescan")
    run_jobs()
    assert links(ada, url) == {}


def test_a_page_takes_new_scans_by_its_name_until_one_is_kept(ada, box, run_jobs):
    url = box(["1.png"])
    for name in ("1.jpg", "1.tif"):
        ada.send({name: blank()}, f"{url}files/")
        run_jobs()
    assert ada.files(url, latest=True) == ["1.tif"]
    ada.decide(url, "1.tif", decision="keep")
    ada.send({"1.bmp": blank()}, f"{url}files/")
    run_jobs()
    assert links(ada, url) == {"1.jpg": "1.png", "1.tif": "1.png"}


def test_keeping_the_earlier_scan_makes_it_stand_and_can_be_taken_back(ada, box):
    url = box(["1.png"])
    send_rescan(ada, url, ada.pages(url)[0], "new.png", drawn_page(0))
    ada.decide(url, "1.png", decision="keep")
    assert (ada.files(url, latest=True), ada.files(url, decision="none")) == (["1.png"], [])
    ada.decide(url, "1.png", decision="rescan")
    assert ada.files(url, decision="none") == ["new.png"]
    ada.post(f"{url}decisions/", {"decision": "keep"})
    assert [page["decision"] for page in ada.pages(url)] == ["rescan", "keep"]


def test_a_scan_that_was_matched_by_mistake_becomes_its_own_page(ada, box, run_jobs):
    url = box(["a/1.png"])
    ada.send({"1.png": blank()}, f"{url}files/")
    run_jobs()
    old, new = ada.pages(url)
    assert ada.post(f"{url}pages/{old['id']}/detach/").status_code == 400
    ada.post(f"{url}pages/{new['id']}/detach/")
    assert (ada.files(url, decision="rescan"), ada.files(url, decision="none")) == (["a/1.png"], ["1.png"])
