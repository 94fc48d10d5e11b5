"""Forms in a page that stays open while others change the study, or while its sign-in expires."""

from playwright.sync_api import expect

from glyphrank.server.body_limits import MOST_OTHER_BYTES
from tests.scans import upload_pages
from tests.site import Site

STUDY = "/api/v1/studies/quick/"
TWO_MORE_VERSIONS = """
from scoring.runs import versions
for _ in range(2):
    versions.add(versions.load(versions.active()), "manual", verdict="It waits for an admin, because of x.")
"""


def test_a_settings_page_that_stays_open(page, tmp_path):
    with Site(tmp_path, options=["--web-only"]) as site:
        admin = site.admin()
        for name in ("ada", "bob", "eve"):
            form = {"username": name, "usable_password": "false"}
            assert admin.post("/admin/auth/user/add/", data=form, allow_redirects=False).is_redirect
        admin.patch(STUDY, json={"shared_with": ["bob", "eve"]})
        site.sign_in(page)
        title, names = page.get_by_label("Title"), page.get_by_label("User names")
        save, alert = page.get_by_role("button", name="Save"), page.get_by_role("alert")

        def settings():
            page.goto(f"{site.url}/studies/quick/settings/")

        def saved(*fields, slug="quick"):
            save.click()
            page.wait_for_url(f"**/studies/{slug}/")
            return [admin.get(f"/api/v1/studies/{slug}/").json()[name] for name in fields]

        # Fields that were not touched are left to the others, whatever their kind.
        settings()
        theirs = {"shared_with": ["bob"], "listed": False, "licence": "CC0-1.0", "instructions": "Look."}
        admin.patch(STUDY, json=theirs | {"target_raters": 9})
        title.fill("Mine")
        assert saved("title", "target_raters", *theirs) == ["Mine", 9, *theirs.values()]

        # Adding a name does not bring back another, and a clash is saved only at the second asking.
        settings()
        admin.patch(STUDY, json={"shared_with": [], "title": "<Theirs>"})
        names.fill("bob, ada")
        title.fill("Mine again")
        page.get_by_label("Licence").select_option("CC-BY-4.0")
        page.get_by_label("offered on the home page").check()
        save.click()
        expect(alert).to_contain_text("Title: Someone has changed this to “<Theirs>”")
        assert admin.get(STUDY).json()["title"] == "<Theirs>"
        assert saved("title", "shared_with", "licence", "listed") == [
            "Mine again",
            ["ada"],
            "CC-BY-4.0",
            True,
        ]

        # An expired sign-in loses no edit.
        settings()
        page.context.clear_cookies(name="sessionid")
        title.fill("After a break")
        save.click()
        expect(alert).to_contain_text("Your sign-in has expired. Nothing was saved.")
        with page.expect_popup() as popup:
            alert.get_by_role("link").click()
        site.sign_in(popup.value)
        assert saved("title") == ["After a break"]

        # A new link takes a yes.
        settings()
        page.get_by_label("Name in the link").fill("other")
        questions = []
        page.once("dialog", lambda dialog: (questions.append(dialog.message), dialog.dismiss()))
        save.click()
        assert "will stop working" in questions[0]
        assert admin.get(STUDY).ok
        page.once("dialog", lambda dialog: dialog.accept())
        assert saved("slug", slug="other") == ["other"]

        # A form that is saved beside unsent work stays, and does not clash with its own change.
        collection = upload_pages(admin, 1)
        page.goto(f"{site.url}/collections/{admin.get(collection).json()['id']}/")
        page.locator("input[type=file]").first.set_input_files(__file__)
        first = admin.get(collection).json()["name"]
        for name in ("Second", first):
            page.get_by_label("Name", exact=True).fill(name)
            save.click()
            expect(page.locator("form .reply")).to_contain_text("Done.")
            assert admin.get(collection).json()["name"] == name

        # A large upload is not told that it is too large.
        page.goto(f"{site.url}/studies/")
        page.context.clear_cookies(name="sessionid")
        (tmp_path / "large.zip").write_bytes(bytes(MOST_OTHER_BYTES))
        page.get_by_label("An export").set_input_files(tmp_path / "large.zip")
        page.get_by_role("button", name="Import").click()
        expect(alert).to_contain_text("Your sign-in has expired")


def test_a_models_page_that_stays_open(page, tmp_path):
    with Site(tmp_path, options=["--web-only"]) as site:
        site.run("manage", "shell", "-c", TWO_MORE_VERSIONS)
        admin = site.admin()
        site.sign_in(page)
        activate = page.get_by_role("row", name="v3").get_by_role("button", name="Activate")
        roll_back = page.get_by_role("button", name="Roll back")

        def active():
            return site.sql("SELECT number FROM scoring_modelversion WHERE active")[0][0]

        for button, theirs in ((activate, 2), (roll_back, 1)):
            page.goto(f"{site.url}/models/")
            assert admin.post(f"/api/v1/models/{theirs}/activate/").ok
            button.click()
            expect(page.get_by_role("alert")).to_contain_text("Reload the page")
            assert active() == theirs

        page.reload()
        activate.click()
        expect(roll_back).to_be_visible()
        expect(activate).to_be_hidden()
        assert active() == 3
        assert admin.post("/api/v1/models/3/activate/", json={"was": {"active": 1}}).ok
        page.goto(f"{site.url}/models/3/")
        expect(page.get_by_text("An admin put it into service")).to_be_visible()
        assert "waits for an admin" not in page.content()
