"""progress.js follows the jobs of every page. It is served here with a page that has each kind of control."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

STATIC = Path(__file__).parents[3] / "static"
PAGE = """<!doctype html><script type="module" src="/progress.js"></script>
<div data-watch="/job"><span data-message role="status"></span><progress></progress></div>
<form><input id="text" value="Box"><textarea>one\r\ntwo</textarea>
<input type="file"><input type="checkbox" checked>
<input type="range" min="0" max="9"><input type="number" value="2"><input type="hidden" value="x">
<select><option>first<option>second</select></form>"""
WORK = {
    "typed text": lambda page: page.fill("#text", "Box 7"),
    "a note": lambda page: page.fill("textarea", "torn"),
    "a chosen file": lambda page: page.set_input_files("[type=file]", STATIC / "icon.svg"),
    "a tick": lambda page: page.uncheck("[type=checkbox]"),
    "a choice": lambda page: page.select_option("select", "second"),
    "an upload": lambda page: page.evaluate("document.forms[0].ariaBusy = 'true'"),
}


@pytest.fixture
def job(page):
    """Call it with what the user does while the job runs. The page has no job once it is loaded again."""
    state = {"state": "running", "progress": 0.5, "message": ""}

    def serve(route):
        name = route.request.url.rpartition("/")[2]
        if name == "job":
            route.fulfill(json=state)
        elif name.endswith(".js"):
            route.fulfill(path=STATIC / name)
        else:
            route.fulfill(body=PAGE if state["state"] == "running" else "Reloaded", content_type="text/html")

    def run(work):
        state["state"] = "running"
        page.goto("http://localhost/")
        work(page)
        state["state"] = "done"

    page.route("**/*", serve)
    return run


def test_the_end_of_a_job_reloads_only_a_page_that_loses_nothing(page, job):
    job(lambda page: None)
    expect(page.locator("body")).to_have_text("Reloaded")
    for name, work in WORK.items():
        job(work)
        expect(page.locator("body"), name).to_contain_text("Finished.")
    page.once("dialog", lambda question: question.accept())
    page.get_by_role("button", name="Reload the page").click()
    expect(page.locator("body")).to_have_text("Reloaded")
