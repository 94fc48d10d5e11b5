"""In Chromium: passages and photographs on any screen, slips of the hand, and people who share a browser."""

import pytest
from playwright.sync_api import expect

from tests import volunteer
from tests.conftest import WAIT_MS
from tests.site import Client, Site, wait_for
from tests.volunteer import assert_accessible

STUDIES = """
import numpy as np
from ranking.sets import NewImage, add_set
from tests.conditions import make_conditions
from tests.studies import make_study

def grey(width, height, **fields):
    return NewImage(np.linspace(0, 255, width * height).astype(np.uint8).reshape(height, width), **fields)

passages = [grey(36 * x, 17 * x, x_height=x) for x in (8, 15, 40)] + [grey(400, 200, x_height=20)]
add_set(make_study("passages", 0, subject="passages", method="adaptive"), "pages", "scan", passages)
add_set(make_study("photos", 0, method="adaptive"), "walls", "upload", [grey(900, 600) for _ in range(5)])
make_conditions("sitting", scenes=12, names=("a", "b"), questions=12, checks=0, practice_pairs=0)
whole = make_study("whole", 0, method="conditions", completion_code="C0DE")
for name, (width, height) in {"wide": (900, 300), "tall": (400, 600), "square": (500, 500)}.items():
    add_set(whole, name, "scene", [grey(n * width, n * height, condition=f"times {n}") for n in (1, 2)])
make_study("letters", size=4)
make_study("practice", size=10, practice_pairs=2)
make_study("paid", size=2, asks_participant_id=True, completion_code="C0DE")
make_study("twice", sets=2, size=2, asks_participant_id=True, completion_code="C0DE")
make_study("no-ids", size=2, completion_code="C0DE")
"""
PHONE = {
    "viewport": {"width": 390, "height": 700},
    "device_scale_factor": 3,
    "has_touch": True,
    "is_mobile": True,
}
BOXES = "all => all.map((each) => each.getBoundingClientRect().toJSON())"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("slips"), options=["--web-only"]) as running:
        running.run("manage", "shell", "-c", STUDIES)
        yield running


@pytest.fixture
def phone(browser):
    tab = browser.new_page(**PHONE)
    tab.set_default_timeout(WAIT_MS)
    return tab


def answered(site, session):
    return Client(site.url).get(f"/api/v1/sessions/{session}/").json()["answered"]


def press_all(page, key="3"):
    while volunteer.ready(page) == "comparing":
        page.keyboard.press(key)


def edited(site, session):
    query = "SELECT score FROM ranking_rating r JOIN ranking_session s ON s.id = session_id"
    return sorted(
        score
        for (score,) in site.sql(f"{query} WHERE source = 'edited' AND token = '{session.replace('-', '')}'")
    )


def x_heights(page, where):
    """On screen. The passages are told apart by their widths."""
    stored = {288: 8, 540: 15, 1440: 40, 400: 20}
    found = page.locator(f"{where} img").evaluate_all(
        "all => all.map((i) => [i.naturalWidth, i.getBoundingClientRect().width])"
    )
    return [stored[natural] * shown / natural for natural, shown in found]


@pytest.mark.parametrize(
    "screen, names, least", [("page", ("Left", "Right"), 14), ("phone", ("Top", "Bottom"), 10)]
)
def test_passages_show_at_one_readable_size_of_type_with_answers_named_to_match(
    site, request, screen, names, least
):
    page = request.getfixturevalue(screen)
    volunteer.begin(page, f"{site.url}/s/passages/")
    volunteer.pair(page)
    expect(page.get_by_role("heading", name="Which looks better to read?")).to_be_visible()
    assert_accessible(page)
    first, second, answers = page.locator(".pair .frame, .answers").evaluate_all(BOXES)
    assert first["bottom"] <= second["top"] if screen == "phone" else first["right"] <= second["left"]
    assert answers["bottom"] <= page.viewport_size["height"]
    sizes = []
    while volunteer.ready(page) == "comparing":
        sizes += x_heights(page, ".pair")
        assert page.locator(".pair .frame").evaluate_all(BOXES) == [first, second]
        expect(page.get_by_role("img", name=f"{names[0]} image")).to_be_visible()
        page.get_by_role("button", name=names[1], exact=True).press("Enter")
    assert least <= min(sizes) == pytest.approx(max(sizes), rel=0.005)
    assert site.sql("SELECT choice FROM ranking_comparison ORDER BY id DESC LIMIT 1") == [("right",)]

    before = x_heights(page, ".review")
    assert least <= min(before) == pytest.approx(max(before), rel=0.005)
    page.get_by_role("button", name="Zoom in").click()
    assert x_heights(page, ".review") == pytest.approx([2 * size for size in before], rel=0.005)
    assert_accessible(page)


def test_on_an_upright_phone_photographs_fill_the_screen_and_no_button_breaks_a_word(site, phone):
    volunteer.begin(phone, f"{site.url}/s/photos/")
    volunteer.pair(phone)
    assert min(box["width"] for box in phone.locator(".pair img").evaluate_all(BOXES)) > 330
    phone.set_viewport_size({"width": 320, "height": 568})
    broken = """(buttons) => buttons.flatMap((button) => {
      const texts = document.createTreeWalker(button, NodeFilter.SHOW_TEXT), range = new Range(), found = [];
      while (texts.nextNode()) for (const word of texts.currentNode.data.matchAll(/\\S+/g)) {
        range.setStart(texts.currentNode, word.index);
        range.setEnd(texts.currentNode, word.index + word[0].length);
        if (range.getClientRects().length > 1 || button.scrollWidth > button.clientWidth) found.push(word[0]);
      }
      return found;
    })"""
    assert phone.locator("#comparing button").evaluate_all(broken) == []
    assert phone.evaluate("document.documentElement.scrollWidth") == 320


def test_each_whole_scene_fills_its_frames_and_a_sitting_ends_without_scores(site, phone):
    volunteer.begin(phone, f"{site.url}/s/whole/")
    for _ in range(3):
        volunteer.pair(phone)
        frame, top, _, bottom = phone.locator(".pair .frame, .pair img").evaluate_all(BOXES)
        assert top["width"] == pytest.approx(bottom["width"], abs=0.5)
        assert 0.98 < max(top[side] / frame[side] for side in ("width", "height")) <= 1
        phone.keyboard.press("ArrowUp")
    expect(phone.get_by_text("You have added 3 answers to this study.")).to_be_visible()
    expect(phone.get_by_text("C0DE")).to_be_visible()
    expect(phone.get_by_role("button", name="Rank another set")).to_be_hidden()


def test_a_sitting_loads_its_next_pairs_ahead_and_no_more(site, page):
    asked = set()
    page.on("request", lambda request: "/images/" in request.url and asked.add(request.url))
    volunteer.begin(page, f"{site.url}/s/sitting/")
    for count in (8, 10, 12):
        volunteer.pair(page)
        wait_for(lambda count=count: page.evaluate("0") or len(asked) >= count, "the next pairs to load")
        before = set(asked)
        assert len(before) == count
        page.keyboard.press("1")
        assert set(volunteer.pair(page)) <= before


def test_a_double_tap_and_the_arrows_move_enlarged_pictures_and_answer_nothing(site, phone):
    session = volunteer.begin(phone, f"{site.url}/s/photos/")
    shown = volunteer.pair(phone)
    phone.clock.install()
    phone.clock.pause_at(phone.evaluate("Date.now()") / 1000 + 3600)  # so that a slow machine taps in time
    top = phone.locator("#left")

    def lefts():
        return phone.locator(".pair .frame").evaluate_all("all => all.map((frame) => frame.scrollLeft)")

    def tap(times, x):
        box = top.bounding_box()
        [phone.touchscreen.tap(box["x"] + x, box["y"] + 100) for _ in range(times)]
        phone.clock.run_for(1000)

    tap(2, 40)
    assert phone.locator("#left img").bounding_box()["width"] > 500
    assert lefts() == [0, 0]
    tap(2, 300)
    assert (moved := lefts())[0] == moved[1] > 50
    phone.get_by_role("button", name="Zoom in").focus()
    phone.keyboard.press("ArrowRight")
    phone.keyboard.press("ArrowDown")
    assert lefts()[0] > moved[0]
    tap(1, 100)
    assert answered(site, session) == 0

    [phone.keyboard.press("z") for _ in range(3)]
    tap(1, 100)
    phone.clock.resume()
    assert volunteer.pair(phone) != shown
    assert answered(site, session) == 1


def test_on_a_page_that_was_pinched_a_tap_and_the_arrows_answer_nothing(site, phone):
    session = volunteer.begin(phone, f"{site.url}/s/letters/")
    volunteer.pair(phone)
    phone.context.new_cdp_session(phone).send("Emulation.setPageScaleFactor", {"pageScaleFactor": 2})
    phone.locator("#left").dispatch_event("click")
    phone.keyboard.press("ArrowRight")
    volunteer.pair(phone)
    assert answered(site, session) == 0


def test_undo_in_practice_asks_the_pair_again(site, page):
    session = volunteer.begin(page, f"{site.url}/s/practice/")
    first = volunteer.pair(page)
    for undo in (page.get_by_role("button", name="Undo").click, lambda: page.keyboard.press("u")):
        page.keyboard.press("1")
        assert volunteer.ready(page) == "feedback"
        undo()
        assert (volunteer.pair(page), answered(site, session)) == (first, 0)


def test_edited_scores_outlive_enter_and_an_undo_that_changes_the_order(site, page):
    session = volunteer.begin(page, f"{site.url}/s/letters/")
    press_all(page)
    boxes = page.get_by_role("spinbutton")
    boxes.first.fill("7")
    page.keyboard.press("Enter")
    page.keyboard.type("4")
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Send my scores")).to_be_focused()
    values = "all => Object.fromEntries(all.map((box) => [box.name, box.value]))"
    before = boxes.evaluate_all(values)

    page.get_by_role("button", name="Undo my last answer").click()
    expect(page.get_by_role("button", name="Same")).to_be_visible()
    volunteer.answer_all(page)
    assert before.items() <= boxes.evaluate_all(values).items()
    page.get_by_role("button", name="Send my scores").click()
    expect(page.get_by_role("heading", name="Thank you")).to_be_visible()
    assert edited(site, session) == [4, 7]
    expect(page.get_by_role("button", name="Rank another set")).to_be_hidden()


@pytest.mark.parametrize("reload", [False, True])
def test_a_score_corrected_while_the_send_waits_is_the_one_stored(site, page, reload):
    session = volunteer.begin(page, f"{site.url}/s/letters/")
    press_all(page)
    page.route("**/scores/", lambda route: route.abort())
    page.get_by_role("spinbutton").first.fill("7")
    page.get_by_role("button", name="Send my scores").click()
    expect(page.get_by_role("status")).to_contain_text("No connection")
    page.get_by_role("spinbutton").first.fill("8")
    if reload:
        page.reload()
    page.unroute("**/scores/")
    expect(page.get_by_role("heading", name="Thank you")).to_be_visible()
    assert edited(site, session) == [8]
    expect(page.get_by_role("status")).to_be_empty()


def test_a_correction_that_comes_after_the_server_has_the_scores_is_said_to_be_too_late(site, page):
    volunteer.begin(page, f"{site.url}/s/letters/")
    press_all(page)
    page.route("**/scores/", lambda route: (route.fetch(), route.abort()))  # only the reply is lost
    page.get_by_role("button", name="Send my scores").click()
    page.get_by_role("spinbutton").first.fill("8")
    page.unroute_all(behavior="wait")
    expect(page.get_by_role("status")).to_contain_text("that change is not in them")


def finish(page, url):
    session = volunteer.begin(page, url)
    press_all(page)
    page.get_by_role("button", name="Send my scores").click()
    expect(page.get_by_text("C0DE")).to_be_visible()
    return session


def offers_earlier(page, url):
    page.goto(url, wait_until="networkidle")
    return page.get_by_role("link", name="Your last session").is_visible()


@pytest.mark.parametrize("slug", ["paid", "no-ids"])
def test_a_link_with_another_id_is_another_person(site, page, slug):
    link = f"{site.url}/s/{slug}/"
    first = finish(page, f"{link}?PROLIFIC_PID=ann")
    page.goto(f"{link}?PROLIFIC_PID=ann")
    expect(page.get_by_role("link", name="Your last session")).to_be_visible()
    assert not offers_earlier(page, link)
    assert not offers_earlier(page, f"{link}?PROLIFIC_PID=bob")
    assert finish(page, f"{link}?PROLIFIC_PID=bob") != first
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Withdraw").click()
    expect(page.get_by_role("heading", name="Your answers are deleted")).to_be_visible()
    assert answered(site, first) == 1
    assert "bob" not in page.evaluate("JSON.stringify(localStorage)")


def test_a_paid_link_without_an_id_asks_for_it(site, page):
    page.goto(f"{site.url}/s/paid/?PROLIFIC_PID={{{{%PROLIFIC_PID%}}}}")
    page.get_by_role("button", name="I agree").click()
    expect(page.get_by_label("Your Prolific ID")).to_be_focused()
    assert_accessible(page)
    page.keyboard.type(" cy \n")
    page.wait_for_url("**/sessions/*/")
    assert site.sql("SELECT participant_id FROM ranking_session ORDER BY id DESC LIMIT 1") == [("cy",)]


def test_a_second_submission_has_work_to_do(site, page):
    link = f"{site.url}/s/twice/?PROLIFIC_PID=ann&SESSION_ID="
    first = finish(page, f"{link}1")
    assert not offers_earlier(page, f"{link}2")
    assert volunteer.begin(page, f"{link}2") != first
    assert volunteer.ready(page) == "comparing"
    assert volunteer.begin(page, f"{link}1") == first


def test_the_address_changes_within_safaris_limit_and_ends_up_right(site, page):
    page.clock.install()
    page.goto(site.url)
    page.evaluate("""async () => {
      const script = document.querySelector("script[src*=start]").src;
      const { replaceAddress } = await import(new URL("address.js", script));
      const real = history.replaceState.bind(history);
      window.calls = 0;
      history.replaceState = (...given) => (window.calls++, real(...given));
      for (let n = 1; n <= 290; n++) setTimeout(replaceAddress, 100 * n, null, `?page=${n}`);
    }""")
    page.clock.run_for(30_000)
    assert page.evaluate("window.calls") <= 100
    expect(page).to_have_url(f"{site.url}/?page=290")
