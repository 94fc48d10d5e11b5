import csv
import io

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from PIL import Image

from ranking.spreadsheet import unguard
from scoring.collections.models import Collection, Page
from scoring.collections.review import results
from scoring.metrics import page_metrics
from tests.files import HOSTILE_NAMES, blank, picture
from tests.scans import drawn_page
from tests.stored_pages import on_site, rows_of, scored, text_of


def test_a_page_has_its_overlay_worst_characters_and_metrics(ada, run_jobs):
    url = ada.upload({"1.png": drawn_page(0)})
    run_jobs()
    url += f"pages/{ada.pages(url)[0]['id']}/"
    page = ada.get(url).json()
    assert page["metrics"] == page_metrics(~np.asarray(picture()))
    worst = [character["score"] for character in page["worst"]]
    assert worst == sorted(worst) and worst[0] < page["score"]
    assert Image.open(io.BytesIO(ada.get(f"{url}overlay/").getvalue())).format == "PNG"
    shown = text_of(ada.get(on_site(url)))
    assert f"{url}layer/" in shown and "Font size" in shown and f"{page['score']:.2f}" in shown


def test_worst_first_puts_the_unreadable_first_and_pages_without_text_last(ada, fill):
    url = fill({"characters": 0}, scored(9), {"error": "Cut off."}, scored(3))
    assert [page["file"] for page in ada.pages(url, sort="score")] == ["2", "3", "1", "0"]
    assert [page["file"] for page in ada.pages(url, sort="-score")] == ["1", "3", "2", "0"]
    facts = dict(ada.get(on_site(url)).context["facts"])
    assert list(facts.values()) == ["2", "6.00", "1", "1", "1"]


def test_pages_sort_by_appearance_and_are_clean_only_if_they_look_it_and_ocr_should_do(
    ada, fill, monkeypatch
):
    looks = [scored(9, appearance=3.5), scored(7, appearance=9), scored(9, 0.3, 0.5, appearance=8.5)]
    url = fill(
        *(page | {"appearance_calibrated": False} for page in looks), {"error": "Cut off."}, {"characters": 0}
    )
    assert [ada.files(url, sort=sort) for sort in ("appearance", "-appearance")] == [
        list("30214"),
        list("12034"),
    ]
    sheet = ada.get(on_site(url), {"sort": "file"})
    assert [row["verdict"] for row in sheet.context["rows"][:3]] == ["Poor", "Clean", "Hard for OCR"]
    assert {"Mean appearance": "7.00", "Clean": "1"}.items() < dict(sheet.context["facts"]).items()
    pages = on_site(url), on_site(f"{url}pages/{ada.pages(url)[0]['id']}/"), f"{url}report/"
    for address in pages:
        html = text_of(ada.get(address))
        assert all(words in html for words in ("Appearance", "3.50", "Letter score", "no person has checked"))
    row = rows_of(ada.get(f"{url}csv/"))[0]
    assert (row["appearance"], row["appearance_calibrated"].lower()) == ("3.5", "false")
    assert list(row).index("decision") == list(row).index("advice") + 1  # as in release 0.2.0
    Page.objects.filter(appearance_calibrated=False).update(appearance_calibrated=True)
    monkeypatch.setattr("scoring.models.ModelVersion.appearance_calibrated", True)
    assert not any("no person has checked" in text_of(ada.get(address)) for address in pages)


def test_rescoring_gives_an_older_page_its_appearance(ada, run_jobs):
    url = ada.upload({"1.png": drawn_page(0), "2.png": blank()})
    run_jobs()
    ada.decide(url, "1.png", decision="keep")
    text, empty = pages = ada.pages(url)
    assert (1 <= text["appearance"] <= 10, text["appearance_calibrated"], empty["appearance"]) == (
        True,
        False,
        None,
    )
    Page.objects.update(appearance=None, appearance_calibrated=None)
    assert "1 page has no appearance yet" in text_of(ada.get(on_site(url)))
    ada.post(f"{url}rescore/")
    run_jobs()
    assert ada.pages(url) == pages
    assert ada.post(f"{url}rescore/").json()["state"] == "done"


def test_a_stale_form_undoes_no_other_change(ada, fill):
    url = fill()
    ada.patch(url, {"name": "Minutes"})
    assert ada.patch(url, {"name": "Letters", "was": {"name": "Box"}}).status_code == 409
    assert ada.patch(url, {"name": "Letters", "was": {"name": "Minutes"}}).json()["name"] == "Letters"


@pytest.mark.parametrize(
    ("limit", "expected"), [(0.1, ["ocr", "unsure", "rescan"]), (0.3, ["ocr", "ocr", "unsure"])]
)
def test_triage_at_a_chosen_limit_agrees_everywhere(ada, fill, limit, expected):
    url = fill(scored(9, 0.0, 0.1), scored(7, 0.1, 0.2), scored(4, 0.2, 0.6), {"characters": 0})
    assert [page["triage"] for page in ada.pages(url, error_limit=limit)] == [*expected, None]
    steps = ada.get(on_site(url), {"limit": limit * 100}).context["steps"]
    report = text_of(ada.get(f"{url}report/", {"error_limit": limit}))
    for step in steps:
        key, count = step["key"], expected.count(step["key"])
        rows = csv.DictReader(io.StringIO(text_of(ada.get(f"{url}csv/?error_limit={limit}&triage={key}"))))
        assert [row["triage"] for row in rows] == [key] * count
        assert step["count"] == str(count) and f'data-step="{key}">{count}<' in report


@pytest.mark.parametrize(
    "query", ["error_limit=nan", "error_limit=2", "sort=scan", "triage=all", "defect=ugly", "decision=maybe"]
)
def test_a_bad_parameter_is_refused(ada, fill, query):
    reply = ada.get(f"{fill()}pages/?{query}")
    assert (reply.status_code, list(reply.json()["error"]["fields"])) == (400, [query.split("=")[0]])


def test_names_stay_text_in_pages_reports_csv_and_headers(ada, run_jobs):
    name = '"><script>alert(1)<\\script>\r\nSet-Cookie: a=b'
    url = ada.upload(dict.fromkeys(HOSTILE_NAMES, blank()), name=name)
    run_jobs()
    pages = [on_site(f"{url}pages/{page['id']}/") for page in ada.pages(url)]
    for address in ("/collections/", on_site(url), f"{url}report/", *pages):
        html = text_of(ada.get(address))
        assert "<script>alert" not in html and "<img src=x" not in html and "&lt;script&gt;alert" in html
    reply = ada.get(f"{url}csv/")
    assert reply["Content-Disposition"] == 'attachment; filename="scriptalert1script-set-cookie-ab.csv"'
    cells = [row["file"] for row in csv.DictReader(io.StringIO(text_of(reply)))]
    assert "'=HYPERLINK(1).png" in cells and sorted(map(unguard, cells)) == sorted(HOSTILE_NAMES)


def test_a_long_collection_is_whole_in_its_csv_and_in_the_table_of_its_report(ada, fill, monkeypatch):
    monkeypatch.setattr(results, "MOST_PICTURED", 3)
    url = fill(*[scored(5)] * 1001)
    rows = csv.DictReader(io.StringIO(text_of(ada.get(f"{url}csv/"))))
    assert [row["file"] for row in rows] == [str(number) for number in range(1001)]
    report = text_of(ada.get(f"{url}report/"))
    assert [report.count(part) for part in ('<th scope="row"', "<section", 'href="#page-')] == [1001, 3, 3]


def test_lists_make_as_many_queries_for_10_rows_as_for_1000(ada, fill, starter_version):
    def queries(rows):
        url = fill(*[scored(5)] * rows)
        more = [Collection(name="x", owner=ada.user, version=starter_version) for _ in range(rows)]
        Collection.objects.bulk_create(more)
        with CaptureQueriesContext(connection) as made:
            for address in ("/api/v1/collections/", "/collections/", f"{url}pages/", on_site(url)):
                assert ada.get(address, {"page_size": 1000}).status_code == 200
        return len(made)

    assert queries(10) == queries(1000)


def test_others_see_nothing_until_it_is_shared_and_then_cannot_change_it(ada, client_of, run_jobs):
    url, bob = ada.upload({"1.png": blank()}), client_of("bob")
    run_jobs()
    page = f"{url}pages/{ada.pages(url)[0]['id']}/"
    reads = [url, on_site(url), f"{url}pages/", f"{url}csv/", f"{url}report/", page, on_site(page)]
    reads.append(f"{page}overlay/")

    def changes():
        posts = [bob.post(f"{url}{action}/", {}) for action in ("files", "cancel", "rescore")]
        return {reply.status_code for reply in (*posts, bob.patch(url, {"name": "x"}), bob.delete(url))}

    assert {bob.get(address).status_code for address in reads} == changes() == {404}
    assert ada.patch(url, {"shared_with": ["bob"]}).json()["shared_with"] == ["bob"]
    assert ({bob.get(address).status_code for address in reads}, changes()) == ({200}, {403})
    other = ada.upload({"1.png": blank()})
    assert ada.get(page.replace(url, other)).status_code == 404
