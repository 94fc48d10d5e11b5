import io
import zipfile

import pytest
from PIL import Image
from playwright.sync_api import expect

from tests import volunteer
from tests.conftest import WAIT_MS
from tests.exports import table, unzip
from tests.site import Client, Site
from tests.volunteer import assert_accessible


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("volunteers")) as running:
        yield running


def stored(site, session):
    return Client(site.url).get(f"/api/v1/sessions/{session}/")


def tab_to(page, name):
    for _ in range(30):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.textContent").startswith(name):
            return page.keyboard.press("Enter")
    raise AssertionError(f"The keyboard never reached {name}")


def test_a_whole_quick_session_on_a_phone_by_touch(site, browser):
    page = browser.new_page(
        viewport={"width": 390, "height": 780}, device_scale_factor=3, has_touch=True, is_mobile=True
    )
    page.set_default_timeout(WAIT_MS)
    page.goto(site.url)
    page.get_by_role("button", name="I agree").tap()
    page.wait_for_url("**/sessions/*/")
    volunteer.pair(page)
    layout = "all => all.map((box) => JSON.stringify(box.getBoundingClientRect()))"
    before = page.locator(".pair .frame, .answers button").evaluate_all(layout)
    zooms = page.locator(".pair img").evaluate_all(
        "all => all.map((i) => i.getBoundingClientRect().width * 3 / i.naturalWidth)"
    )
    assert zooms == pytest.approx([round(zooms[0])] * 2, abs=0.01)
    for _ in range(5):
        volunteer.answer(page, "touch")
    assert page.locator(".pair .frame, .answers button").evaluate_all(layout) == before
    assert 5 + volunteer.answer_all(page, "touch") <= 55
    assert_accessible(page)
    page.get_by_role("button", name="Send my scores").tap()
    expect(page.get_by_role("heading", name="Thank you")).to_be_visible()
    record = site.admin().get("/api/v1/studies/quick/session-records/").json()["results"][0]
    assert record["display"] == {
        "zoom": round(zooms[0]),
        "pixel_ratio": 3,
        "screen_width": 390,
        "screen_height": 780,
    }


def test_a_whole_quick_session_by_keyboard_alone_on_accessible_pages(site, page):
    page.goto(f"{site.url}/s/quick/")
    assert_accessible(page)
    page.goto(site.url)
    assert_accessible(page)
    tab_to(page, "I agree")
    page.wait_for_url("**/sessions/*/")
    first = volunteer.pair(page)
    assert_accessible(page)
    page.keyboard.press("2")
    assert volunteer.ready(page) == "feedback"
    assert_accessible(page)
    page.keyboard.press("Enter")
    assert volunteer.pair(page) != first
    page.keyboard.press("u")
    assert volunteer.pair(page) == first
    assert volunteer.answer_all(page) <= 55
    assert_accessible(page)
    page.keyboard.press("Tab")
    best = page.get_by_role("spinbutton").first
    lower = str(max(1, int(best.input_value()) - 1))
    page.keyboard.press("ArrowDown")
    expect(best).to_have_value(lower)
    tab_to(page, "Send my scores")
    expect(page.get_by_role("heading", name="Thank you")).to_be_focused()
    assert_accessible(page)
    finished = page.url
    tab_to(page, "Rank another set")
    page.wait_for_url(lambda url: url != finished)
    volunteer.pair(page)
    expect(page.locator("#count")).to_have_text("1 of at most 51")  # no practice this time
    records = site.admin().get("/api/v1/studies/quick/session-records/").json()["results"]
    assert records[0]["rater"] == records[1]["rater"]
    assert records[0]["image_set"] != records[1]["image_set"]


def test_with_the_network_cut_the_answer_is_kept_and_sent_later(site, page):
    session = volunteer.begin(page, f"{site.url}/s/classic/")
    first = volunteer.pair(page)
    page.context.set_offline(True)
    page.keyboard.press("1")
    expect(page.get_by_role("status")).to_contain_text("Your answer is kept")
    page.keyboard.press("5")
    assert stored(site, session).json()["answered"] == 0
    page.context.set_offline(False)
    assert volunteer.pair(page) != first
    assert stored(site, session).json()["answered"] == 1


def test_a_kept_answer_survives_a_reload(site, page):
    session = volunteer.begin(page, f"{site.url}/s/classic/")
    volunteer.pair(page)
    page.route("**/answers/", lambda route: route.fulfill(status=503))
    page.keyboard.press("1")
    expect(page.get_by_role("status")).to_contain_text("Your answer is kept")
    page.goto("about:blank")
    page.unroute("**/answers/")
    page.goto(f"{site.url}/s/classic/")
    page.get_by_role("button", name="Continue where I left off").click()
    page.wait_for_url(f"**/{session}/")
    volunteer.pair(page)
    assert stored(site, session).json()["answered"] == 1


def test_an_image_that_failed_to_load_cannot_be_answered(site, page):
    page.route("**/images/*.png", lambda route: route.abort())
    session = volunteer.begin(page, f"{site.url}/s/classic/")
    expect(page.get_by_role("status")).to_contain_text("has not loaded")
    page.keyboard.press("1")
    expect(page.get_by_role("button", name="Same")).to_be_disabled()
    page.unroute("**/images/*.png")
    volunteer.pair(page)
    assert stored(site, session).json()["answered"] == 0


def test_a_double_click_and_a_second_tab_store_nothing_twice(site, browser):
    context = browser.new_context()
    page, second = context.new_page(), context.new_page()
    session = volunteer.begin(page, f"{site.url}/s/classic/")
    second.goto(page.url)
    assert volunteer.pair(second) == volunteer.pair(page)
    page.get_by_role("button", name="Same").dblclick(delay=60)
    now = volunteer.pair(page)
    second.get_by_role("button", name="Left", exact=True).click()
    expect(second.get_by_role("status")).to_contain_text("another tab")
    assert volunteer.pair(second) == now
    assert stored(site, session).json()["answered"] == 1


def test_withdrawal_deletes_the_session(site, page):
    session = volunteer.begin(page, f"{site.url}/s/quick/")
    volunteer.pair(page)
    volunteer.answer(page)
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Withdraw").click()
    expect(page.get_by_role("heading", name="Your answers are deleted")).to_be_visible()
    assert_accessible(page)
    assert stored(site, session).status_code == 404


def test_a_recruited_participant_gets_the_code_and_the_way_back(site, page):
    admin, way_back = site.admin(), "https://example.org/complete?cc=C0DE"
    study = {"slug": "paid", "title": "<b>Paid</b>", "asks_participant_id": True, "completion_code": "C0DE"}
    assert admin.post("/api/v1/studies/", json=study | {"return_url": way_back}).ok
    assert admin.post(
        "/api/v1/studies/paid/sets/synthetic/", json={"characters": "a", "kind": "broken", "images": 4}
    ).ok
    assert admin.patch("/api/v1/studies/paid/", json={"state": "open"}).ok
    volunteer.begin(page, f"{site.url}/s/paid/?PROLIFIC_PID=5f2a&STUDY_ID=1")
    volunteer.answer_all(page)
    page.get_by_role("button", name="Send my scores").click()
    expect(page.get_by_text("C0DE")).to_be_visible()
    expect(page.get_by_role("link", name="Return to")).to_have_attribute("href", way_back)
    assert admin.get("/api/v1/studies/paid/session-records/").json()["results"][0]["participant_id"] == "5f2a"


def opened(site, slug, **fields):
    admin = site.admin()
    assert admin.post("/api/v1/studies/", json={"slug": slug, "title": slug, **fields}).ok
    return admin, lambda: admin.patch(f"/api/v1/studies/{slug}/", json={"state": "open"}).raise_for_status()


def test_a_click_on_an_image_answers_edits_outlive_a_reload_and_the_end_shows_the_effort(site, page):
    admin, open_it = opened(site, "short", questions=8, practice_pairs=0, checks=0)
    admin.post(
        "/api/v1/studies/short/sets/synthetic/", json={"characters": "a", "kind": "broken", "images": 6}
    )
    open_it()
    session = volunteer.begin(page, f"{site.url}/s/short/")
    volunteer.pair(page)
    page.get_by_role("img", name="Right image").click()
    assert 1 + volunteer.answer_all(page) == 8
    assert site.sql("SELECT choice FROM ranking_comparison ORDER BY id DESC LIMIT 1 OFFSET 7") == [("right",)]
    expect(page.get_by_role("img", name="A ruined letter")).to_be_visible()
    page.get_by_role("spinbutton").first.fill("3")
    page.reload()
    expect(page.get_by_role("spinbutton").first).to_have_value("3")
    page.get_by_role("button", name="Send my scores").click()
    expect(page.get_by_text("You have added 8 answers on 1 set")).to_be_visible()
    assert stored(site, session).json()["contribution"] == {"sets": 1, "answers": 8, "others": 0}


def test_photographs_fill_the_room_are_enlarged_together_and_the_export_says_at_what_size(
    site, page, tmp_path
):
    admin, open_it = opened(site, "photos", full_size=True)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for number in range(3):
            with archive.open(f"walls/{number}.png", "w") as member:
                Image.radial_gradient("L").resize((1500, 1000)).rotate(number).save(member, "PNG")
    job = admin.post("/api/v1/studies/photos/sets/uploaded/", files={"file": ("a.zip", file.getvalue())})
    assert admin.finished(job.json())["state"] == "done"
    open_it()
    page.set_viewport_size({"width": 1920, "height": 1080})
    volunteer.begin(page, f"{site.url}/s/photos/")
    volunteer.pair(page)
    left = page.get_by_role("img", name="Left image")
    assert 900 < (fitted := round(left.bounding_box()["width"])) < 960
    page.keyboard.press("1")
    volunteer.pair(page)

    page.get_by_role("button", name="Zoom in").click()
    assert left.bounding_box()["width"] == 1500
    page.mouse.move(500, 400)
    page.mouse.down()
    page.mouse.move(400, 350)
    page.mouse.up()
    page.wait_for_function("document.getElementById('right').scrollLeft > 350")
    first, second = page.locator(".pair .frame").evaluate_all(
        "all => all.map((f) => [f.scrollLeft, f.scrollTop])"
    )
    assert first == pytest.approx(second, abs=1)
    assert_accessible(page)
    page.keyboard.press("5")
    volunteer.pair(page)

    site.run("export", "photos", tmp_path / "photos.zip")
    answers = table(unzip((tmp_path / "photos.zip").read_bytes()), "comparisons.csv")
    assert [row["left_seen"].split("x")[0] for row in answers] == [str(fitted), "1500"]
