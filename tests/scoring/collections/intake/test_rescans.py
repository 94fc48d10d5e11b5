import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from scoring.batch.results import Result
from scoring.batch.scorer import count_pages, score_page
from scoring.collections.intake.scan_reader import Bench
from scoring.collections.models import Page
from tests.files import blank, book, zipped
from tests.scans import drawn_page
from tests.stored_pages import on_site, rows_of, scored, text_of

SCAN, CUT = drawn_page(0), b"%PDF-1.4 cut off"


@pytest.fixture
def box(ada, run_jobs, monkeypatch):
    """Call it with a ZIP's files, or the names of those that are marked and of others. Then `box.add` more.

    Files are really opened, but scoring them is left out: it would take a minute and decide nothing here.
    """

    def call(bench, function, name, *arguments):
        path = bench.path_of(name)
        if function is score_page:
            figures = {"characters": 0, "content": "blank"} if path.read_bytes() == blank() else scored(7)
            return Result("", **figures)
        return count_pages(path) if function is count_pages else None

    def make(marked=(), others=(), **files):
        make.url = ada.upload(files or {"box.zip": zipped(dict.fromkeys([*marked, *others], SCAN))})
        run_jobs()
        for name in marked:
            ada.decide(make.url, name, decision="rescan", note="pale")
        return make.url

    def add(files, **fields):
        assert ada.send(files, f"{make.url}files/", **fields).status_code == 202
        run_jobs()

    monkeypatch.setattr(Bench, "call", call)
    make.add = add
    return make


def scans(*names):
    return zipped(dict.fromkeys(names, SCAN))


def send_rescan(client, url, page, name, content):
    file = SimpleUploadedFile(name, content)
    return client.post(f"{url}pages/{page['id']}/rescans/", {"file": file}, format="multipart")


def links(client, url):
    return {page["file"]: page["original_file"] for page in client.pages(url, rescanned=True)}


def listed(client, url):
    return [(row["file"], row["page"]) for row in rows_of(client.get(f"{url}list/?decision=rescan"))]


def change(client, url, page, **changes):
    return client.patch(f"{url}pages/{page['id']}/", changes).json()


def test_a_new_scan_takes_its_pages_place_name_and_note_and_waits_for_a_decision(ada, run_jobs):
    url = ada.upload({"book.tif": book(3)})
    run_jobs()
    old = change(ada, url, ada.pages(url)[1], decision="rescan", note="pale")
    stored = {path: path.read_bytes() for path in ada.stored()}
    assert send_rescan(ada, url, old, "again.png", drawn_page(5)).status_code == 201
    run_jobs()

    assert ada.get(f"{url}pages/{old['id']}/").json() == old | {"superseded": True}
    assert all(path.read_bytes() == content for path, content in stored.items())
    first, new, last = ada.pages(url, latest=True)
    assert (first["page"], new["file"], new["decision"], last["page"]) == (1, "again.png", None, 3)
    assert (new["original_file"], new["original_page"], new["note"]) == ("book.tif", 2, "pale")
    assert rows_of(ada.get(f"{url}csv/?rescanned=true"))[0]["original_file"] == "book.tif"
    assert (ada.pages(url, decision="rescan"), ada.get(f"{url}summary/").json()["returned"]) == ([], 1)
    for address in (on_site(url), f"{url}report/?latest=true"):
        html = text_of(ada.get(address))
        assert "book.tif, page 2" in html and "again.png" not in html
    viewer = text_of(ada.get(on_site(f"{url}pages/{new['id']}/")))
    assert all(
        f"pages/{scan['id']}/picture/" in viewer and f"{scan['score']:.2f}" in viewer for scan in (old, new)
    )

    ada.decide(url, "again.png", decision="rescan")
    assert listed(ada, url) == [("book.tif", "2")]
    send_rescan(ada, url, old, "empty.png", blank())
    run_jobs()
    assert listed(ada, url) == [("book.tif", "2")]


@pytest.mark.parametrize(
    ("content", "cause"), [(book(2), "has 2 pages"), (b"hello", "not an image")], ids=["two", "text"]
)
def test_a_new_scan_that_is_not_one_page_is_refused_and_leaves_nothing(ada, box, content, cause):
    url = box(["1.png"])
    before = ada.pages(url), ada.stored()
    reply = send_rescan(ada, url, before[0][0], "new.tif", content)
    assert (reply.status_code, cause in reply.json()["error"]["message"]) == (400, True)
    assert (ada.pages(url), ada.stored()) == before


def test_a_path_finds_its_own_page_and_waits_beside_one_that_is_not_marked(ada, box):
    url = box(["vol1/0001.jpg", "vol1/0002.jpg", "vol2/0001.jpg"], ["vol2/0002.jpg", "vol2/0003.jpg"])
    kept = ada.decide(url, "vol2/0002.jpg", decision="keep")
    added = ["vol1/0001.jpg", "vol2/0001.jpg", "vol2/0002.jpg", "vol2/0003.jpg"]
    box.add({"again.zip": scans(*added, "vol3/0002.jpg")})
    assert links(ada, url) == {name: name for name in added}
    assert listed(ada, url) == [("vol1/0002.jpg", "1")]
    assert [page["file"] for page in ada.pages(url) if page["superseded"]] == added[:2]
    assert [page["id"] for page in ada.pages(url, decision="keep")] == [kept["id"]]
    assert ada.files(url, decision="none", rescanned=True) == added
    advice = {row["file"]: row["advice"] for row in rows_of(ada.get(f"{url}list/"))}
    assert advice["vol2/0002.jpg"].startswith("Nothing to do yet")

    assert ada.files(url, upload=ada.get(url).json()["last_upload"]) == [*added, "vol3/0002.jpg"]
    for address in (url, f"{url}uploads/"):
        html = text_of(ada.get(on_site(address)))
        assert "4 new scans of earlier pages, 1 new page" in html and "waits beside the kept scan" in html
    change(ada, url, ada.pages(url, rescanned=True)[2], decision="keep")
    assert ada.get(f"{url}pages/{kept['id']}/").json()["superseded"]


def test_a_bare_name_finds_the_only_marked_page_that_has_it(ada, box):
    marked = ["a/p1.png", "a/p2.png", "a/twin.png", "b/twin.png", "a/Caf\u00e9.png", "a/two.png", "a/v.1.png"]
    url = box(marked, others=["b/p1.png", "a/sound.png"])
    box.add(
        {
            "new.zip": scans("p1.jpg", "new/p2.png", "twin.png", "sound.png", "v.2.png"),
            "two.tif": book(2),
            "cafe\u0301.tif": SCAN,
        }
    )
    assert links(ada, url) == {"p1.jpg": "a/p1.png", "cafe\u0301.tif": "a/Caf\u00e9.png"}


def test_files_match_nothing_that_came_with_them_or_was_marked_later_or_if_they_are_called_new(ada, box):
    url = box([], ["a/1.png", "2.tif", "2.png"])
    ada.send({"1.tif": SCAN, "2.jpg": SCAN}, f"{url}files/")
    ada.decide(url, "a/1.png", decision="rescan")
    box.add({"more.zip": scans("a/1.png"), "2.png": SCAN}, as_new=True)
    assert links(ada, url) == {}
    assert {"box/a/1.png", "more/a/1.png"} < set(ada.files(url))


@pytest.mark.parametrize("inside", ["", "images/"])
@pytest.mark.parametrize("together", [True, False])
def test_a_zips_name_is_kept_where_it_tells_pages_apart(ada, box, together, inside):
    names = [f"{inside}000{number}.jpg" for number in (1, 2, 3)]
    url = box(**{f"vol{number}.zip": scans(*names) for number in ((1, 2) if together else (1,))})
    change(ada, url, ada.pages(url)[0], decision="rescan")
    if not together:
        box.add({"vol2.zip": scans(*names)})
    assert ada.files(url) == [f"vol{number}/{name}" for number in (1, 2) for name in names]

    box.add({"vol2.zip": scans(names[0])})
    assert (links(ada, url), listed(ada, url)) == (
        {f"vol2/{names[0]}": f"vol2/{names[0]}"},
        [(f"vol1/{names[0]}", "1")],
    )
    box.add({"tuesday.zip": scans(f"vol1/{names[0]}")})
    assert listed(ada, url) == []


def test_a_zip_is_another_volume_if_few_of_its_names_were_asked_for(ada, box):
    url = box(["1.jpg"], ["2.jpg", "3.jpg"])
    box.add({"again.zip": scans("1.jpg")})
    box.add({"minutes.zip": scans("1.jpg", "2.jpg", "3.jpg")})
    assert links(ada, url) == {"1.jpg": "box/1.jpg"}
    assert len(ada.pages(url, latest=True)) == 6


@pytest.mark.parametrize("name", ["a/book.tif", "book.pdf"])
def test_a_whole_file_that_comes_back_matches_page_by_page(ada, box, name):
    url = box(**{"box.zip": zipped({"a/book.tif": book(3)})})
    old = ada.pages(url)
    for page, decision in zip(old, ("keep", "rescan", "rescan"), strict=True):
        change(ada, url, page, decision=decision)
    box.add({"again.zip": zipped({name: book(3, "PDF" if "pdf" in name else "TIFF")})})
    new = ada.pages(url, rescanned=True)
    assert [(page["page"], page["rescan_of"]) for page in new] == [(page["page"], page["id"]) for page in old]
    assert [page["superseded"] for page in ada.pages(url) if not page["rescan_of"]] == [False, True, True]


@pytest.mark.parametrize(("count", "expected"), [(1, []), (2, [2, 4]), (3, [])])
def test_a_shorter_file_matches_only_if_it_has_just_the_marked_pages(ada, box, count, expected):
    url = box(**{"book.tif": book(4)})
    for page in ada.pages(url)[1::2]:
        change(ada, url, page, decision="rescan")
    box.add({"book.tif": book(count)})
    assert [page["original_page"] for page in ada.pages(url, rescanned=True)] == expected


def test_a_whole_file_replaces_one_that_was_unreadable_and_can_come_back_again(ada, box):
    url = box(**{"box.zip": zipped({"a/book.pdf": CUT, "a/z.png": SCAN})})
    ada.decide(url, "a/book.pdf", decision="rescan")
    box.add({"book.pdf": book(3, "PDF")})
    pages = ada.pages(url, latest=True)
    expected = [("a/book.pdf", 1), ("a/book.pdf", 2), ("a/book.pdf", 3), ("a/z.png", 1)]
    assert [(page["original_file"], page["page"]) for page in pages] == expected
    change(ada, url, pages[2], decision="rescan")
    box.add({"again.zip": zipped({"a/book.pdf": book(3, "PDF")})})
    assert len({page["rescan_of"] or page["id"] for page in ada.pages(url)}) == 4
    assert listed(ada, url) == []


@pytest.mark.parametrize(
    "files",
    [{"1.png": blank()}, {"1.png": CUT}, {"again.zip": scans("1.png").replace(b"PK\3\4", b"PK\5\6", 1)}],
    ids=["blank", "cut off", "damaged in its ZIP"],
)
def test_a_new_scan_that_is_blank_or_unreadable_leaves_the_page_on_the_list(ada, box, files):
    url = box(["1.png"])
    box.add(files)
    (row,) = rows_of(ada.get(f"{url}list/"))
    assert (row["note"], row["decision"], "was blank or unreadable" in row["advice"]) == (
        "pale",
        "rescan",
        True,
    )
    assert "The page stays on the list" in text_of(ada.get(on_site(url)))
    box.add({"1.png": SCAN})
    assert (listed(ada, url), len(ada.pages(url, latest=True))) == ([], 1)


def test_a_page_takes_new_scans_by_its_name_and_one_that_is_kept_stays(ada, box):
    url = box(["1.png"])
    for name in ("1.jpg", "1.tif"):
        box.add({name: SCAN})
    assert ada.files(url, latest=True) == ["1.tif"]
    ada.decide(url, "1.tif", decision="keep")
    box.add({"1.bmp": SCAN})
    assert (ada.files(url, decision="keep"), ada.files(url, decision="none")) == (["1.tif"], ["1.bmp"])


@pytest.mark.parametrize("marked", ["1.png", "new.png"])
def test_after_the_earlier_scan_is_kept_marking_either_lists_the_page_and_each_step_undoes(ada, box, marked):
    url = box(["1.png"])
    send_rescan(ada, url, ada.pages(url)[0], "new.png", SCAN)
    states = [ada.pages(url)]
    ada.decide(url, "1.png", decision="keep", change="first")
    assert (ada.files(url, latest=True), ada.files(url, decision="none")) == (["1.png"], [])
    states.append(ada.pages(url))
    ada.decide(url, marked, decision="rescan", change="second")
    assert listed(ada, url) == [("1.png", "1")]
    for key in ("second", "first"):
        ada.post(f"{url}undo/", {"change": key})
        assert ada.pages(url) == states.pop()


def test_a_scan_is_attached_by_hand_moved_and_made_its_own_page_again(ada, box):
    url, other = box(["b.png", "c.png"], ["a.png"]), box(["z.png"])
    before = ada.pages(url)
    a, b, c = (f"{url}pages/{page['id']}/" for page in before)
    assert [row["label"] for row in ada.get(on_site(f"{a}attach/")).context["rows"]] == ["b.png", "c.png"]
    assert [row["label"] for row in ada.get(on_site(f"{b}attach/"), {"name": "A."}).context["rows"]] == [
        "a.png"
    ]
    assert ada.post(f"{a}attach/", {"to": before[1]["id"]}).json()["note"] == "pale"
    assert listed(ada, url) == [("c.png", "1")]
    assert "Keep the earlier scan" in text_of(ada.get(on_site(a)))
    for scan, to in ((a, before[0]), (b, before[0]), (b, before[2]), (a, ada.pages(other)[0])):
        assert ada.post(f"{scan}attach/", {"to": to["id"]}).status_code == 400
    ada.post(f"{a}attach/", {"to": before[2]["id"]})
    assert listed(ada, url) == [("b.png", "1")]
    assert [ada.post(f"{scan}detach/").status_code for scan in (c, a)] == [400, 200]
    assert ada.pages(url) == before


def test_removing_a_scan_leaves_the_pages_other_scans_and_no_unused_file(
    ada, box, django_capture_on_commit_callbacks
):
    url = box(**{"book.tif": book(2), "z.png": SCAN})
    first, second, single = ada.pages(url)
    change(ada, url, single, decision="rescan")
    good, wrong = (send_rescan(ada, url, single, name, SCAN).json() for name in ("good.png", "wrong.png"))
    left = []
    for page in (wrong, single, first, second):
        with django_capture_on_commit_callbacks(execute=True):
            assert ada.delete(f"{url}pages/{page['id']}/").status_code == 204
        left.append(len(ada.stored()))
    assert left == [3, 2, 2, 1]
    assert [(page["id"], page["file"], page["rescan_of"]) for page in ada.pages(url, latest=True)] == [
        (good["id"], "z.png", None)
    ]


@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(
        st.tuples(
            st.sampled_from(["keep", "rescan", None, "attach", "detach", "remove", "undo"]),
            *[st.integers(0, 3)] * 2,
        ),
        min_size=5,
        max_size=15,
    )
)
def test_whatever_is_done_each_page_has_a_scan_in_view_and_a_mark_reaches_the_list(ada, fill, steps):
    url = fill(scored(5), scored(6), scored(7), {"error": "Cut off."})
    ids, keys = [page["id"] for page in ada.pages(url)], []
    for number, (step, one, other) in enumerate(steps):
        scan = f"{url}pages/{ids[one]}/"
        if step == "remove":
            ada.delete(scan)
        elif step == "undo":
            ada.post(f"{url}undo/", {"change": keys.pop()} if keys else {})
        elif step in ("attach", "detach"):
            ada.post(f"{scan}{step}/", {"to": ids[other]})
        elif (reply := ada.patch(scan, {"decision": step, "change": number})).status_code == 200:
            keys.append(number)
            on_list = (reply.json()["original_file"], "1") in listed(ada, url)
            assert step is None or on_list == (step == "rescan")
        pages = Page.objects.filter(pk__in=ids)
        firsts = {page.pk for page in pages if not page.rescan_of_id}
        assert {page.rescan_of_id or page.pk for page in pages if not page.superseded} == firsts
        decided = [page.rescan_of_id or page.pk for page in pages if page.decision and not page.superseded]
        assert len(decided) == len(set(decided))
