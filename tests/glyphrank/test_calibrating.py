"""A new admin calibrates in a real browser, on a new data folder, and scores a scan with the result."""

import hashlib
import json

import numpy as np
import requests
from playwright.sync_api import expect

from benchmarks.true_curves import CURVES
from ranking.methods.simulated import Volunteer
from tests import volunteer
from tests.exports import table, unzip
from tests.parts import SHARED
from tests.scans import drawn_page


def test_from_one_session_to_a_calibrated_model_in_service(site, page, tmp_path):
    def press(name, role="button"):
        page.get_by_role(role, name=name).first.click()

    # The simulated volunteer judges by the picture, and knows each picture's level from the export.
    site.run("export", "calibrate", tmp_path / "calibrate.zip")
    files = unzip((tmp_path / "calibrate.zip").read_bytes())
    quality = {
        hashlib.sha256(files[row["file_name"]]).digest(): CURVES["straight"][row["kind"]](float(row["level"]))
        for row in table(files, "metadata.csv")
    }
    simulated, rng = Volunteer(), np.random.default_rng(0)

    site.sign_in(page)
    press("Models", "link")
    press("Rank in", "link")
    press("I agree")
    while (section := volunteer.ready(page)) != "rescoring":
        if section == "feedback":
            press("Next pair")
            continue
        seen = [
            quality[hashlib.sha256(requests.get(url, timeout=120).content).digest()]
            for url in volunteer.pair(page)
        ]
        page.wait_for_timeout(300)  # any quicker and the session is excluded
        page.keyboard.press(str(3 - simulated.compare(*seen, rng)))
    press("Send my scores")
    press("See your curves", "link")
    expect(page.get_by_text("They determine both curves")).to_be_visible()
    chart = page.get_by_role("img", name="The fitted curves with their 95% bands")
    assert chart.evaluate("async (image) => (await image.decode(), image.naturalWidth)") > 0

    page.wait_for_load_state()
    press("Retrain on these curves")
    expect(page.get_by_role("list", name="Filled samples").get_by_role("listitem")).to_have_count(6)
    page.wait_for_load_state()
    press("Put v2 into service")
    expect(page.get_by_text("It is calibrated on")).to_contain_text("by 1 person")
    with page.expect_download() as download:
        press("Download v2", "link")
    download.value.save_as(model := tmp_path / "mine.npz")

    (tmp_path / "drawn.png").write_bytes(drawn_page(0))
    scan = next(SHARED.glob("scans/typewritten/*.png"), tmp_path / "drawn.png")
    (row,) = json.loads(site.run("score", scan, "--model", model, "--format", "json"))
    assert (row["model"], row["calibrated"]) == ("v2", True)
    assert 5 < row["score"] <= 10
