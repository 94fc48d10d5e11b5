"""Driving the volunteer's page in a browser, as someone who prefers the image with more ink."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

# Waits until the page takes input, then gives the section that shows.
READY = """() => {
  const section = document.querySelector("#session > section:not([hidden])");
  const button = document.querySelector("[data-choice]");
  if (section?.id !== "comparing") return section?.id;
  if (button.disabled || button.ariaDisabled !== "false") return null;
  return document.querySelector("#status button") ? "feedback" : "comparing";
}"""
INK = """() => [...document.querySelectorAll(".pair img")].map((image) => {
  const canvas = new OffscreenCanvas(image.naturalWidth, image.naturalHeight).getContext("2d");
  canvas.drawImage(image, 0, 0);
  const { data } = canvas.getImageData(0, 0, image.naturalWidth, image.naturalHeight);
  return data.filter((value) => value < 128).length;
})"""
NAMES = {"left": "Left", "same": "Same", "right": "Right"}
KEYS = {"left": "1", "same": "3", "right": "5"}


def assert_accessible(page):
    for theme in ("light", "dark"):
        page.emulate_media(color_scheme=theme)
        results = Axe().run(page)
        assert results.violations_count == 0, results.generate_report()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def ready(page):
    return page.wait_for_function(READY).json_value()


def pair(page):
    assert ready(page) == "comparing"
    return page.locator(".pair img").evaluate_all("images => images.map((image) => image.src)")


def begin(page, url):
    page.goto(url)
    page.get_by_role("button", name="I agree").click()
    page.wait_for_url("**/sessions/*/")
    return page.url.split("/")[-2]


def answer(page, by="key"):
    """Answer the pair on screen, and pass over any practice feedback. Return the section that follows."""
    left, right = page.evaluate(INK)
    choice = "same" if left == right else "left" if left > right else "right"

    def press(name, key):
        button = page.get_by_role("button", name=name, exact=True)
        {"key": lambda: page.keyboard.press(key), "mouse": button.click, "touch": button.tap}[by]()

    if by == "touch":
        page.wait_for_timeout(320)  # quicker taps on one spot are taken for a double tap
    press(NAMES[choice], KEYS[choice])
    if ready(page) == "feedback":
        expect(page.locator("#status")).to_contain_text("is less damaged")
        press("Next pair", "Enter")
    return ready(page)


def answer_all(page, by="key"):
    count, section = 0, ready(page)
    while section == "comparing":
        count, section = count + 1, answer(page, by)
    return count
