"""The whole loop in a real browser with a real worker, embedded and on PostgreSQL with Redis."""

import csv
import io
import json
import zipfile
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from tests import volunteer
from tests.services import Postgres, Redis
from tests.site import Site, wait_for


@pytest.fixture(params=["embedded", "postgresql and redis"])
def site(request, tmp_path):
    with ExitStack() as stack:
        env = {"GLYPHRANK_MIN_RATERS": "1"}
        if request.param != "embedded":
            env["DATABASE_URL"] = stack.enter_context(Postgres()).url
            env["REDIS_URL"] = stack.enter_context(Redis()).url
        yield stack.enter_context(Site(tmp_path, env))
    assert "Traceback" not in (tmp_path / "serve.log").read_text()
    assert (tmp_path / "data/glyphrank.sqlite3").exists() == (request.param == "embedded")


def test_a_volunteer_ranks_a_set_and_the_worker_retrains(site, page, tmp_path):
    volunteer.begin(page, f"{site.url}/s/classic/")
    for _ in range(5):
        volunteer.pair(page)
        volunteer.answer(page, by="mouse")

    sixth = volunteer.pair(page)
    assert site.stop() == []
    site.start()
    page.reload()
    assert volunteer.pair(page) == sixth

    volunteer.answer(page)
    page.get_by_role("button", name="Undo").click()
    assert volunteer.pair(page) == sixth
    answers = 6 + volunteer.answer_all(page)

    scores = page.get_by_role("spinbutton")
    assert scores.evaluate_all("all => all.map((input) => +input.value)") == list(range(10, 0, -1))
    scores.nth(1).fill("10")
    page.get_by_role("button", name="Send my scores").click()
    expect(page.get_by_role("heading", name="Thank you")).to_be_visible()
    expect(page.get_by_role("button", name="Rank another set")).to_be_visible()

    admin = site.admin()
    wait_for(lambda: admin.get("/api/v1/models/").json()["count"] == 2, "the automatic run")
    site.sign_in(page)
    page.get_by_role("link", name="Models").click()
    row = page.get_by_role("row").filter(has=page.get_by_role("link", name="v2"))
    expect(row).to_contain_text("automatic")
    row.get_by_role("button", name="Activate").click()
    expect(row.get_by_text("active", exact=True)).to_be_visible()
    page.get_by_role("button", name="Roll back").click()
    expect(row.get_by_role("button", name="Activate")).to_be_visible()

    page.get_by_role("button", name="Retrain now").click()
    expect(page.get_by_role("region", name="Versions").get_by_role("link", name="v3")).to_be_visible()

    site.run("export", "classic", tmp_path / "classic.zip")
    with zipfile.ZipFile(tmp_path / "classic.zip") as archive:
        assert (
            len(list(csv.DictReader(io.TextIOWrapper(archive.open("comparisons.csv"), "utf-8-sig"))))
            == answers
        )
    site.run("train", "--activate", "2", "--out", tmp_path / "v2.npz")
    assert json.loads(site.run("train", "--list", "--format", "json"))[1]["active"]
