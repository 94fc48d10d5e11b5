import csv

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.files import HOSTILE_NAMES, blank, write, zipped
from tests.scans import drawn_page


def test_an_archivist_uploads_reads_downloads_and_deletes(site, page, tmp_path):
    def accessible():
        found = Axe().run(page)
        assert found.violations_count == 0, found.generate_report()

    def download(name):
        with page.expect_download() as started:
            page.get_by_role("link", name=name).click()
        started.value.save_as(tmp_path / started.value.suggested_filename)
        return tmp_path / started.value.suggested_filename

    packed = zipped({HOSTILE_NAMES[0]: drawn_page(1), "cut.png": drawn_page(1)[:500], "z.png": blank()})
    write(tmp_path, {"notes.txt": b"hello", "a.png": drawn_page(0), "box.zip": packed})
    site.sign_in(page)
    page.get_by_role("link", name="Scans").click()
    chooser, upload = page.get_by_label("Scans, or ZIPs"), page.get_by_role("button", name="Upload and score")
    chooser.set_input_files(tmp_path / "notes.txt")
    upload.click()
    expect(page.get_by_role("alert")).to_contain_text("notes.txt: The file is not an image")
    chooser.set_input_files([tmp_path / "a.png", tmp_path / "box.zip"])
    upload.click()
    page.get_by_role("button", name="Try the unreadable again").wait_for()
    expect(page.locator(".contacts .file").first).to_have_text("cut.png")
    accessible()
    page.get_by_role("link", name="Table", exact=True).click()
    names = page.locator("tbody th")
    expect(names.first).to_have_text("cut.png")
    accessible()

    page.get_by_label("I accept up to").fill("100")
    page.get_by_role("button", name="Count again").click()
    page.get_by_role("link", name="Send to OCR 2").click()
    expect(names).to_have_count(2)
    with download("Download CSV").open(encoding="utf-8") as file:
        assert {row["file"] for row in csv.DictReader(file)} == {HOSTILE_NAMES[0], "a.png"}
    page.get_by_role("link", name="Show all pages").click()
    report = download("Download the report")

    page.get_by_role("link", name=HOSTILE_NAMES[0]).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(f"{HOSTILE_NAMES[0]}, page 1")
    expect(page.locator("img.scan")).not_to_have_js_property("naturalWidth", 0)
    accessible()
    page.go_back()
    page.once("dialog", lambda question: question.accept())
    page.get_by_role("button", name="Delete the collection").click()
    page.wait_for_url(f"{site.url}/collections/")
    expect(page.get_by_role("table")).to_have_count(0)

    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    page.goto(report.as_uri())
    accessible()
    expect(page.locator("[data-step=ocr]")).to_have_text("2")
    page.get_by_label("I accept up to").fill("0")
    expect(page.locator("[data-step=ocr]")).to_have_text("0")
    for _ in range(2):
        page.get_by_role("button", name="File").click()
    expect(names.first).to_have_text("z.png")
    assert [url for url in fetched if not url.startswith("data:")] == [report.as_uri()]
