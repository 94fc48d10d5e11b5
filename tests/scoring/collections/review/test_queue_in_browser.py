"""A day of quality control, in Chromium."""

import json
import re
import sqlite3
from contextlib import closing
from types import SimpleNamespace

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.conftest import WAIT_MS
from tests.files import picture, saved, write
from tests.scans import drawn_page, scored_pages, upload_pages
from tests.site import Site, wait_for

PAGES = 9
TABLET = {"viewport": {"width": 820, "height": 1180}, "has_touch": True, "is_mobile": True}


def change(site, *statements):
    with closing(sqlite3.connect(site.data / "glyphrank.sqlite3", 60)) as database, database:
        for statement in statements:
            database.execute(statement)


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """A scored collection, whose word errors rise from page to page. The last page has glare."""
    with Site(tmp_path_factory.mktemp("review")) as site:
        admin = site.admin()
        site.api = upload_pages(admin, PAGES)
        site.ids = [row["id"] for row in scored_pages(admin, site.api)]
        errors = ", ".join(f"predicted_wer{end} = (id - 1) / 20.0" for end in ("", "_low", "_high"))
        glare = json.dumps([{"defect": "glare", "box": [650, 0, 1300, 310]}])
        change(
            site,
            f"UPDATE collections_page SET {errors}",
            f"UPDATE collections_page SET defects = '[\"glare\"]', regions = '{glare}' WHERE id = {PAGES}",
        )
        yield site


@pytest.fixture
def box(served, page):
    """That collection as it was before any review, open in the browser."""
    admin, api, ids = served.admin(), served.api, served.ids
    change(
        served,
        "DELETE FROM collections_page WHERE rescan_of_id IS NOT NULL",
        "DELETE FROM collections_change",
        "UPDATE collections_page SET decision = NULL, decided_at = NULL, note = '', superseded = FALSE",
        "UPDATE collections_page SET sample_place = NULL",
        "UPDATE collections_collection SET error_limit = NULL",
    )
    served.sign_in(page)
    url = served.url + api.removeprefix("/api/v1")
    page.goto(url)

    def stored(**expected):
        def found():
            rows = admin.get(f"{api}pages/").json()["results"]
            decided = {row["file"]: row["decision"] for row in rows if row["decision"]}
            return decided == {f"page-{key[1:]}.png": value for key, value in expected.items()} and rows

        return wait_for(found, f"the decisions {expected}", 60)

    return SimpleNamespace(url=url, api=api, admin=admin, ids=ids, stored=stored)


def accessible(page):
    for scheme in ("dark", "light"):
        page.emulate_media(color_scheme=scheme)
        found = Axe().run(page)
        assert found.violations_count == 0, found.generate_report()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def at(page, number, left=None):
    expect(page.get_by_role("heading", level=1)).to_contain_text(f"page-{number}.")
    if left is not None:
        expect(page.locator("#left")).to_have_text(f"{left} left")


def test_deciding_by_keyboard_with_a_note_an_undo_and_a_reload(box, page):
    accessible(page)
    page.get_by_role("link", name="Review 9 undecided pages").click()
    at(page, 8, left=9)
    accessible(page)
    page.keyboard.press("n")
    page.keyboard.type("=keep <b>under</b> glass")
    page.keyboard.press("Enter")
    for key, number, left in (("r", 7, 8), ("K", 6, 7), ("ArrowRight", 5, 7), ("k", 4, 6), ("u", 5, 7)):
        page.keyboard.press(key)
        at(page, number, left)
    assert box.stored(p8="rescan", p7="keep")[8]["note"] == "=keep <b>under</b> glass"
    page.keyboard.press("ArrowLeft")
    page.keyboard.press("ArrowLeft")
    at(page, 7)
    expect(page.locator(".decided")).to_contain_text("Kept by admin")

    page.keyboard.press("ArrowRight")
    at(page, 6)
    page.reload()
    at(page, 6, left=7)
    page.keyboard.press("u")
    at(page, 7, left=8)
    box.stored(p8="rescan")
    page.keyboard.down("k")
    at(page, 6, left=7)
    page.keyboard.down("k")  # held down
    page.keyboard.up("k")
    page.keyboard.press("ArrowRight")
    at(page, 5, left=7)
    box.stored(p8="rescan", p7="keep")

    page.go_back()
    expect(page.get_by_role("link", name="Review 7 undecided pages")).to_be_visible()
    page.get_by_role("link", name="page-0.png").click()
    page.get_by_label("Note").fill("left by a link")
    page.locator(".crumbs a").last.click()
    expect(page.get_by_text("Note: left by a link")).to_be_visible()

    page.goto(f"{box.url}?triage=ocr")
    page.once("dialog", lambda question: question.accept())
    page.get_by_role("button", name="Keep all 3").click()
    expect(page.locator(".contacts .decision")).to_have_count(3)
    box.stored(p8="rescan", p7="keep", p0="keep", p1="keep", p2="keep")
    page.get_by_role("button", name="Undo").click()
    expect(page.locator(".contacts .decision")).to_have_count(0)
    box.stored(p8="rescan", p7="keep")
    page.get_by_role("link", name="List for the scanner: 1 page").click()
    expect(page.locator("tbody tr")).to_contain_text([re.compile("page-8.png.*Glare.*<b>under</b>", re.S)])
    accessible(page)


def test_a_note_typed_in_an_old_tab_keeps_the_one_written_since(box, page):
    page.goto(f"{box.url}pages/{box.ids[0]}/")
    box.admin.patch(f"{box.api}pages/{box.ids[0]}/", json={"note": "torn"})
    page.get_by_label("Note").fill("pale")
    page.keyboard.press("Enter")
    expect(page.locator("#said")).to_contain_text("Both versions are kept")
    expect(page.get_by_label("Note")).to_have_value("torn\npale")
    assert box.stored()[0]["note"] == "torn\npale"


def test_the_next_page_is_there_without_the_network_and_its_decision_waits_for_it(box, page):
    with page.expect_request_finished(lambda request: request.url.endswith(f"/{box.ids[7]}/picture/")):
        page.get_by_role("link", name="Review 9 undecided pages").click()
    page.context.set_offline(True)
    page.keyboard.press("r")
    at(page, 7)
    expect(page.locator("img.scan")).to_have_js_property("naturalWidth", 1300)
    expect(page.get_by_role("alert")).to_contain_text("not saved yet")
    page.keyboard.press("k")
    at(page, 7, left=8)
    page.context.set_offline(False)
    expect(page.get_by_role("alert")).to_have_text("")
    box.stored(p8="rescan")

    cookies = page.context.cookies()
    page.context.clear_cookies(name="sessionid")
    page.keyboard.press("k")
    expect(page.get_by_role("alert").get_by_role("link", name="Sign in again")).to_be_visible()
    expect(page.locator("#said")).to_have_text("")
    page.context.add_cookies(cookies)
    box.stored(p8="rescan", p7="keep")


def test_the_scan_zooms_to_its_own_pixels_with_its_regions_and_overlay_in_place(box, page):
    page.goto(f"{box.url}pages/{box.ids[-1]}/")
    scan, region, layer = (page.locator(name) for name in ("img.scan", ".region", ".layer"))
    expect(layer).to_be_hidden()
    page.keyboard.press("o")
    page.keyboard.press("1")
    page.wait_for_function(
        "Math.abs(document.querySelector('.scan').getBoundingClientRect().width - 1300) < 2"
    )
    expect(page.locator("#zoom")).to_have_text("100%")
    whole, marked = scan.bounding_box(), region.bounding_box()
    assert layer.bounding_box() == whole
    corner = marked["x"] - whole["x"], marked["y"] + marked["height"] - whole["y"] - whole["height"] / 2
    assert corner == pytest.approx((650, 0), abs=3)
    page.keyboard.press("d")
    expect(region).to_be_hidden()
    page.reload()
    expect(layer).to_be_visible()
    expect(page.locator("table.metrics")).to_be_hidden()


def test_the_viewer_follows_a_mouse_and_a_trackpad_and_saves_as_it_is_put_away(box, page):
    page.goto(f"{box.url}pages/{box.ids[-1]}/")
    zoom = page.locator("#zoom")
    page.wait_for_function("document.querySelector('.scan').naturalWidth")
    page.get_by_label("Note").fill("torn")
    page.locator(".leaf").click()
    fitted = int(zoom.inner_text()[:-1])
    for _ in range(20):
        page.mouse.wheel(0, -2)
    expect(zoom).not_to_have_text(f"{fitted}%")
    page.wait_for_function(
        "parseFloat(document.querySelector('.leaf').style.getPropertyValue('--zoomed')) > 1.14"
    )
    assert int(zoom.inner_text()[:-1]) < 1.2 * fitted
    page.keyboard.press("r")
    assert box.stored(p8="rescan")[8]["note"] == "torn"

    # As on iOS: no `beforeunload`. A request that hangs holds up the queue of changes.
    at(page, 7)
    page.evaluate(
        "() => { const send = fetch; window.fetch = (url, how) =>"
        " how.method === 'PATCH' && !how.keepalive ? new Promise(() => {}) : send(url, how) }"
    )
    page.keyboard.press("k")
    at(page, 6)
    page.get_by_label("Note").fill("typed last")
    page.evaluate("dispatchEvent(new PageTransitionEvent('pagehide'))")
    wait_for(lambda: box.stored(p8="rescan", p7="keep")[6]["note"] == "typed last", "the note", 60)


def test_a_tablet_decides_by_touch_and_compares_the_scans_that_come_back(box, served, browser, tmp_path):
    tablet = browser.new_page(**TABLET)
    tablet.set_default_timeout(WAIT_MS)
    served.sign_in(tablet)
    tablet.goto(f"{box.url}review/?triage=rescan")
    for number in (7, 6):
        expect(tablet.locator("img.scan")).to_be_in_viewport(ratio=1)
        tablet.get_by_role("button", name="Rescan").tap()
        at(tablet, number)
    box.stored(p8="rescan", p7="rescan")
    write(tmp_path, {"page-8.tif": saved(picture(1), "TIFF"), "again.png": drawn_page(2)})
    tablet.get_by_role("button", name="Previous page").tap()
    tablet.get_by_text("Add a new scan").tap()
    tablet.get_by_label("A new scan of this page").set_input_files(tmp_path / "again.png")
    tablet.get_by_role("button", name="Upload and compare").tap()
    expect(tablet.locator("img.scan")).to_have_count(2)
    tablet.goto(box.url)
    tablet.get_by_label("Scans, or ZIPs").set_input_files(tmp_path / "page-8.tif")
    tablet.get_by_role("button", name="Upload and score").tap()
    expect(tablet.get_by_text("2 new scans wait for a decision")).to_be_visible()
    scored_pages(box.admin, box.api)
    tablet.goto(f"{box.url}review/?rescanned=true&decision=none&sort=file")
    expect(tablet.locator("figcaption")).to_contain_text(["Earlier scan", "New scan"])
    accessible(tablet)
    tablet.get_by_role("button", name="Keep the earlier scan").tap()
    at(tablet, 8, left=1)
    tablet.get_by_role("button", name="Keep", exact=True).tap()
    expect(tablet.locator("#left")).to_have_text("All decided")
    expect(tablet.locator(".decided")).to_contain_text("Kept by admin")
    kept = box.admin.get(f"{box.api}pages/?decision=keep").json()["results"]
    assert [row["file"] for row in kept] == ["page-7.png", "page-8.tif"]


def test_finding_and_storing_a_limit(box, page):
    page.get_by_role("link", name="Find my own limit").click()
    accessible(page)
    page.get_by_role("button", name="Begin").click()
    expect(page.get_by_text("Would you keep this scan?")).to_be_visible()
    accessible(page)
    for done in range(PAGES):
        expect(page.locator("#place")).to_have_text(f"{done + 1} of {PAGES}")
        number = int(re.search(r"\d", page.get_by_role("heading", level=1).inner_text())[0])
        page.keyboard.press("k" if number <= 4 else "r")
    page.get_by_role("button", name="Store 22.5% as the collection's limit").wait_for()
    accessible(page)
    page.get_by_role("button", name="Store 22.5%").click()
    expect(page.get_by_role("link", name="Send to OCR 5")).to_be_visible()
