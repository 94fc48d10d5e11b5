import json
import re

import pytest

from scoring.characters.ensemble import starter_model
from scoring.collections.models import Page
from scoring.runs import versions
from tests.scans import drawn_page
from tests.stored_pages import on_site, rows_of, scored, text_of

NOTE = '=HYPERLINK("x")\n<img src=x onerror=go()> à refaire '


@pytest.fixture
def box(fill):
    return fill(
        scored(9),
        scored(8.5, 0.3, 0.5, ["glare", "streaks"]),
        scored(4, 0.05, 0.2, ["broken"]),
        scored(9.5, defects=["cut_off"]),
        {"characters": 0, "content": "blank", "defects": []},
        {"error": "Cut off."},
        scored(7, 0.6, 0.9, ["streaks"]),
    )


def test_the_most_urgent_come_first_whatever_their_score(ada, box):
    assert ada.files(box, sort="urgency") == list("5612304")
    assert [row["file"] for row in ada.get(on_site(box)).context["rows"]] == list("5612304")


def test_the_sheet_pages_through_its_filter_and_counts_what_deciding_all_would_replace(ada, fill):
    url = fill(*(scored(9, defects=["glare"] * (number % 2)) for number in range(120)))
    for file in ("0", "1"):
        ada.decide(url, file, decision="keep")
    sheets = [ada.get(on_site(url), {"defect": "glare", "page": page}).context for page in (1, 2)]
    assert [row["file"] for sheet in sheets for row in sheet["rows"]] == [str(n) for n in range(1, 120, 2)]
    assert (sheets[1]["page"].paginator.count, sheets[1]["decided"]) == (60, 1)
    assert "There are none" in text_of(ada.get(on_site(url), {"defect": "dark"}))


def test_a_decision_and_a_note_change_apart_and_the_later_decision_shows_whose_it_is(ada, client_of, box):
    assert {(page["decision"], page["note"]) for page in ada.pages(box)} == {(None, "")}
    page = ada.decide(box, "1", decision="rescan", note=NOTE)
    assert (page["decision"], page["note"], page["decided_by"]) == ("rescan", NOTE, "ada")
    url, admin = f"{box}pages/{page['id']}/", client_of("admin")
    assert admin.patch(url, {"note": "torn"}).json()["decided_by"] == "ada"
    admin.patch(url, {"decision": "keep"})
    assert [ada.get(url).json()[name] for name in ("decision", "note", "decided_by")] == [
        "keep",
        "torn",
        "admin",
    ]
    assert "by admin" in text_of(ada.get(on_site(url)))
    page = ada.decide(box, "1", decision=None)
    assert [page[name] for name in ("decision", "note", "decided_by", "decided_at")] == [
        None,
        "torn",
        None,
        None,
    ]


@pytest.mark.parametrize(
    "body", [{"decision": "maybe"}, {"decision": ""}, {"note": "x" * 2001}, {"note": "\0"}]
)
def test_a_bad_change_is_refused_whole(ada, box, body):
    before = ada.pages(box)
    reply = ada.patch(f"{box}pages/{before[0]['id']}/", {"decision": "keep", "note": "fine"} | body)
    assert (reply.status_code, list(reply.json()["error"]["fields"])) == (400, list(body))
    assert ada.pages(box) == before


def test_all_pages_under_a_filter_are_decided_at_once_and_no_others(ada, fill, box):
    other = fill(scored(3, defects=["streaks"]))
    ada.decide(box, "6", decision="keep", note="mine")
    reply = ada.post(f"{box}decisions/?defect=streaks", {"decision": "rescan"})
    assert reply.json() == {"pages": 2}
    assert [(p["file"], p["note"]) for p in ada.pages(box, decision="rescan")] == [("1", ""), ("6", "mine")]
    ada.post(f"{box}decisions/?triage=ocr&decision=none", {"decision": "keep"})
    assert (ada.files(box, decision="keep"), ada.files(box, decision="none")) == (["0", "3"], ["2", "4", "5"])
    assert ada.post(f"{box}decisions/?defect=streak", {"decision": "keep"}).status_code == 400
    assert ada.get(f"{box}summary/").json()["decisions"] == {"keep": 2, "rescan": 2, "none": 3}
    assert ada.files(other, decision="none") == ["0"]


def test_every_download_and_the_queue_follow_the_filter_in_view(ada, box):
    ada.post(f"{box}decisions/", {"decision": "rescan"})
    ada.decide(box, "2", decision="keep")
    view = {"defect": "streaks", "decision": "rescan", "triage": "rescan", "limit": "40"}
    query = ada.get(on_site(box), view).context["address"].in_api()
    assert query.replace("&", "&amp;") in text_of(ada.get(on_site(box), view))
    for download in ("csv", "list"):
        assert [row["file"] for row in rows_of(ada.get(f"{box}{download}/{query}"))] == ["6"]
    assert text_of(ada.get(f"{box}report/{query}")).count('<th scope="row"') == 1
    assert [entry["file"] for entry in ada.get(on_site(f"{box}list/"), view).context["entries"]] == ["6"]
    queue = ada.get(on_site(f"{box}review/"), view, follow=True).context["queue"]
    assert queue == {"pages": [ada.pages(box)[6]["id"]], "left": []}


def test_the_list_for_the_scanner_says_what_to_do_and_keeps_notes_as_text(ada, box):
    page = ada.decide(box, "1", decision="rescan", note=NOTE)
    ada.decide(box, "5", decision="rescan")
    glare, unreadable = rows_of(ada.get(f"{box}list/?decision=rescan"))
    assert list(glare.values()) == ["1", "1", "glare;streaks", page["advice"], f"'{NOTE}", "rescan"]
    assert unreadable["advice"] == "Cut off. Scan it again, or add a sound copy."
    assert rows_of(ada.get(f"{box}csv/?decision=rescan"))[0]["note"] == f"'{NOTE}"
    for address in (f"{box}list/?decision=rescan", box, f"{box}pages/{page['id']}/"):
        html = text_of(ada.get(on_site(address)))
        assert "<img src=x" not in html and "&lt;img src=x" in html


def test_every_row_of_the_list_says_what_to_do_and_none_asks_for_a_page_that_was_kept(ada, box):
    ada.post(f"{box}decisions/", {"decision": "rescan"})
    ada.decide(box, "1", decision="keep")
    ada.decide(box, "6", decision=None)
    advice = {row["file"]: row["advice"] for row in rows_of(ada.get(f"{box}list/"))}
    assert advice.pop("6").startswith("Not decided yet")
    assert list(advice) == list("02345") and all("scan it" in text.lower() for text in advice.values())
    assert "1 page that was kept is left out" in text_of(ada.get(on_site(f"{box}list/")))
    assert [row["advice"] for row in rows_of(ada.get(f"{box}list/?decision=keep"))] == [
        "Nothing to do: it was kept."
    ]


def test_deciding_all_takes_only_the_pages_that_were_confirmed(ada, fill):
    url = fill(scored(9), {}, {})
    form = text_of(ada.get(on_site(url), {"triage": "ocr"}))
    confirmed = json.loads(re.search(r'name="pages" value="(.*?)"', form)[1])
    Page.objects.update(**scored(9))
    assert ada.post(f"{url}decisions/?triage=ocr", {"decision": "keep", "pages": confirmed}).json() == {
        "pages": 1
    }
    assert ada.post(f"{url}decisions/", {"decision": "keep", "pages": []}).json() == {"pages": 0}
    assert ada.post(f"{url}decisions/", {"decision": "rescan", "was": {"decided": 0}}).status_code == 409
    assert ada.files(url, decision="keep") == ["0"]


def test_undoing_all_restores_each_decision_whole_but_none_that_was_made_since(ada, client_of, box):
    admin, ids = client_of("admin"), [page["id"] for page in ada.pages(box)]
    admin.patch(f"{box}pages/{ids[0]}/", {"decision": "rescan", "note": "torn"})
    before = ada.pages(box)
    ada.post(f"{box}decisions/", {"decision": "keep", "note": "fine"})
    admin.patch(f"{box}pages/{ids[6]}/", {"decision": "keep"})
    assert admin.post(f"{box}undo/").json() == {"pages": 0}
    assert "7 pages at once" in text_of(ada.get(on_site(box)))
    assert [ada.post(f"{box}undo/").json()["pages"] for _ in range(2)] == [6, 0]
    *restored, since = ada.pages(box)
    assert (restored, since["decided_by"]) == (before[:6], "admin")
    assert "at once" not in text_of(ada.get(on_site(box)))


def test_a_change_with_a_key_is_made_once_even_if_its_undo_comes_first(ada, client_of, box):
    admin = client_of("admin")
    admin.patch(f"{box}pages/{ada.pages(box)[0]['id']}/", {"decision": "rescan"})
    assert ada.decide(box, "0", decision="keep", change="a") == ada.decide(
        box, "0", decision="keep", change="a"
    )
    admin.user.delete()
    assert ada.post(f"{box}undo/", {"change": "a"}).json() == {"pages": 1}
    assert ada.post(f"{box}undo/", {"change": "b"}).json() == {"pages": 0}
    for change in "ab":
        page = ada.decide(box, "0", decision="keep", change=change)
        assert (page["decision"], page["decided_by"]) == ("rescan", None)


@pytest.mark.parametrize(
    ("stored", "seen", "edited", "expected"),
    [
        ("torn", "torn", "", ""),
        ("torn\r\npale", "torn\npale", "pale", "pale"),
        ("torn", "", "pale", "torn\npale"),
        ("box 2\ntorn", "box 1", "box 1\npale", "box 2\ntorn\npale"),
        ("torn at the foot", "torn", "", "torn at the foot"),
        ("torn", "", "torn at the foot", "torn at the foot"),
    ],
)
def test_a_note_edited_from_an_older_one_loses_neither(ada, box, stored, seen, edited, expected):
    ada.decide(box, "1", note=stored)
    assert ada.decide(box, "1", note=edited, note_was=seen)["note"] == expected
    # A tab that is closing may send it a second time.
    assert ada.decide(box, "1", note=edited, note_was=seen)["note"] == expected


def test_two_notes_that_do_not_fit_together_leave_the_stored_one(ada, box):
    url = f"{box}pages/{ada.decide(box, '1', note='a' * 1500)['id']}/"
    assert ada.patch(url, {"note": "b" * 1500, "note_was": ""}).status_code == 409
    assert ada.get(url).json()["note"] == "a" * 1500


def test_a_reader_sees_decisions_and_is_offered_none(ada, client_of, box):
    bob, page = client_of("bob"), ada.decide(box, "1", decision="keep", note="as it is")
    ada.patch(box, {"shared_with": ["bob"]})
    viewer, sheet = (text_of(bob.get(on_site(url))) for url in (f"{box}pages/{page['id']}/", box))
    assert "by ada" in viewer and "as it is" in viewer
    assert 'id="keep"' not in viewer and "<textarea" not in viewer and "decisions/" not in sheet


def test_decisions_outlive_a_rescore_and_the_account_that_made_them(ada, client_of, run_jobs):
    url, admin = ada.upload({"1.png": drawn_page(0)}), client_of("admin")
    run_jobs()
    admin.patch(f"{url}pages/{ada.pages(url)[0]['id']}/", {"decision": "rescan", "note": "pale"})
    admin.user.delete()
    newer = versions.add(starter_model(), "manual", fingerprint="")
    versions.activate(newer)
    ada.post(f"{url}rescore/")
    run_jobs()
    (page,) = ada.pages(url)
    assert [page[name] for name in ("model", "decision", "note")] == [newer.name, "rescan", "pale"]
