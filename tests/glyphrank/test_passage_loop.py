"""From uploaded scans to their appearance by a retrained model, in a real browser with a real worker."""

import io
from functools import cache

import numpy as np
from PIL import Image
from playwright.sync_api import expect

import glyphrank
from tests import volunteer
from tests.conftest import WAIT_MS
from tests.site import wait_for


def rank(phone):
    """As a simulated volunteer who sees what the packaged network sees, but likes bright paper more."""

    @cache
    def quality(address):
        image = Image.open(io.BytesIO(phone.request.get(address).body()))
        return (glyphrank.score_pages(image)[0]["appearance"] or 1) + np.median(image) / 100

    while (section := volunteer.ready(phone)) in ("comparing", "feedback"):
        if section == "feedback":
            phone.keyboard.press("Enter")
        else:
            top, bottom = map(quality, volunteer.pair(phone))
            phone.keyboard.press("1" if top > bottom else "5")
    phone.get_by_role("button", name="Send my scores").tap()
    expect(phone.get_by_role("heading", name="Thank you")).to_be_visible()


def test_answers_about_uploaded_passages_retrain_the_appearance_of_their_collection(
    shared, site, page, browser
):
    def press(name, role="button"):
        page.get_by_role(role, name=name, exact=True).first.click()

    def scored():
        return site.admin().get("/api/v1/collections/1/pages/").json()["results"]

    site.sign_in(page)
    press("Scans", "link")
    page.locator("input[type=file]").set_input_files(sorted((shared / "scans").glob("nubis_*.jpg")))
    page.locator("form:has(input[type=file]) button").click()
    page.wait_for_url("**/collections/1/")
    expect(page.locator("[data-watch]")).to_have_count(0)
    before = scored()

    press("Studies", "link")
    press("New study", "link")
    page.get_by_label("Title").fill("Books")
    page.locator("[name=subject]").select_option("passages")
    press("Create the study")
    page.get_by_label("Sets to propose").fill("2")
    press("Propose sets")
    for accepted in range(2):
        expect(page.get_by_role("button", name="Accept")).to_have_count(2 - accepted)
        expect(page.get_by_text("able to read").first).to_be_visible()
        press("Accept")
        expect(page.get_by_text(f"The study has {accepted + 1} set")).to_be_visible()
        page.wait_for_load_state()
    press("Settings", "link")
    page.locator("[name=feeds_training]").check()
    page.locator("[name=least_median_ms]").fill("")  # a script answers too fast to count
    page.get_by_role("button", name="Save").click()
    wait_for(lambda: site.admin().get("/api/v1/studies/books/").json()["feeds_training"], "the setting")
    page.goto(f"{site.url}/studies/books/")
    press("Open the study")
    expect(page.get_by_role("button", name="Pause")).to_be_visible()

    phone = browser.new_page(viewport={"width": 390, "height": 844}, has_touch=True, is_mobile=True)
    phone.set_default_timeout(WAIT_MS)
    volunteer.begin(phone, f"{site.url}/s/books/")
    rank(phone)
    phone.get_by_role("button", name="Rank another set").tap()
    expect(phone.get_by_role("heading", name="Which looks better to read?")).to_be_visible()
    rank(phone)

    press("Models", "link")
    page.get_by_label("Appearance, on passages").check()
    press("Retrain now")
    row = page.get_by_role("region", name="Versions").get_by_role("row").filter(has_text="on passages")
    expect(row).to_be_visible()
    assert "appearance calibrated" in row.inner_text()
    row.get_by_role("button", name="Activate").click()
    expect(row.get_by_text("active", exact=True)).to_be_visible()

    page.goto(f"{site.url}/collections/1/")
    press("Rescore with v2")
    after = wait_for(
        lambda: (rows := scored()) and all(p["appearance_calibrated"] for p in rows) and rows, "rescoring"
    )
    assert [p["score"] for p in after] == [p["score"] for p in before]
    assert [p["appearance"] for p in after] != [p["appearance"] for p in before]
