"""A researcher goes from scans to a published data set in a real browser, with no terminal."""

import csv
import io
import zipfile

from playwright.sync_api import expect

from tests.site import Site


def labels(site, slug):
    admin, found = site.admin(), {}
    for image_set in admin.get(f"/api/v1/studies/{slug}/sets/").json()["results"]:
        for image in admin.get(f"/api/v1/sets/{image_set['id']}/images/?origin=simulated").json():
            found[image_set["name"], image["position"]] = image["label"]
    return found


def test_from_six_typewritten_pages_to_an_export_that_imports_with_equal_labels(shared, site, page, tmp_path):
    def press(name, role="button"):
        page.get_by_role(role, name=name, exact=True).first.click()

    site.sign_in(page)
    press("Scans", "link")
    page.locator("input[type=file]").set_input_files(
        sorted((shared / "scans/typewritten").glob("*.[pj][np]g"))
    )
    page.locator("form:has(input[type=file]) button").click()
    page.wait_for_url("**/collections/1/")
    expect(page.locator("[data-watch]")).to_have_count(0)
    expect(page.get_by_role("link", name="page_")).to_have_count(6)

    press("Studies", "link")
    press("New study", "link")
    page.get_by_label("Title").fill("Typescripts")
    expect(page.locator("[name=slug]")).to_have_value("typescripts")
    page.locator("[name=slug]").fill("quick")
    press("Create the study")
    expect(page.get_by_role("alert")).to_contain_text("Name in the link: ")
    page.locator("[name=slug]").fill("typed")
    press("Create the study")
    page.get_by_label("Sets to propose").fill("3")
    press("Propose sets")
    for accepted in range(3):
        expect(page.get_by_role("button", name="Accept")).to_have_count(3 - accepted)
        page.get_by_role("checkbox").nth(4).uncheck()
        press("Accept")
        expect(page.get_by_text(f"The study has {accepted + 1} set")).to_be_visible()
        page.wait_for_load_state()

    press("Overview", "link")
    press("Open the study")
    expect(page.get_by_role("button", name="Pause")).to_be_visible()
    page.wait_for_load_state()
    page.get_by_label("Simulated volunteers for each set").fill("6")
    press("Simulate")
    expect(page.get_by_role("link", name="Show the simulated volunteers")).to_be_visible()
    expect(page.locator("[data-watch]")).to_have_count(0)
    press("Show the simulated volunteers", "link")
    expect(page.get_by_text("simulated volunteers, not people")).to_be_visible()
    facts = dict(zip(*(page.locator(f".facts {tag}").all_inner_texts() for tag in ("dt", "dd")), strict=True))
    assert (facts["Sessions started"], facts["Finished"]) == ("18", "18")
    assert float(facts["Krippendorff’s alpha"]) > 0.3

    press("Export", "link")
    page.get_by_label("Include simulated volunteers").check()
    press("Make an export")
    with page.expect_download() as download:
        press("Download typed.zip", "link")
    download.value.save_as(export := tmp_path / "typed.zip")
    with zipfile.ZipFile(export) as archive:
        rows = list(csv.DictReader(io.StringIO(archive.read("metadata.csv").decode("utf-8-sig"))))
    assert sum(row["set"] == "ruler" for row in rows) == 10
    rows = [row for row in rows if row["set"] != "ruler"]
    assert [row["origin"] for row in rows] == ["simulated"] * 3 * 19

    with Site(tmp_path / "elsewhere") as elsewhere:
        elsewhere.sign_in(page)
        page.locator("input[type=file]").set_input_files(export)
        press("Import")
        expect(page.get_by_text("Your last import came in")).to_be_visible()
        original = labels(site, "typed")
        assert len(original) == len(rows)
        assert all(original.values())
        assert labels(elsewhere, "typed") == original
