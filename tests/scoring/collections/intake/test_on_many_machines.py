import secrets

import requests

from tests.files import book, zipped
from tests.scans import drawn_page, scored_pages
from tests.services import S3, Postgres
from tests.site import Site, wait_for


def test_every_view_works_on_postgresql_and_s3(tmp_path):
    with Postgres() as postgres, S3() as s3:
        env = {"DATABASE_URL": postgres.url, "GLYPHRANK_SECRET_KEY": secrets.token_hex(32), **s3.env}
        with Site(tmp_path, env) as site:
            admin = site.admin()
            packed = zipped(
                {"p10.pdf": book(5, "PDF"), "p9.png": drawn_page(0), "cut.png": drawn_page(0)[:99]}
            )
            made = admin.post("/api/v1/collections/", files={"files": packed}).json()
            url = f"/api/v1/collections/{made['id']}/"
            cut, *pages = scored_pages(admin, url)
            assert [page["file"] for page in pages] == ["p9.png", *["p10.pdf"] * 5]
            assert "cut off" in cut["error"] and all(page["score"] for page in pages)
            assert admin.get(f"{url}pages/{pages[0]['id']}/overlay/").content.startswith(b"\x89PNG")
            assert admin.get(f"{url}report/").text.count('<figure class="overlay">') == 6
            assert len(admin.get(f"{url}csv/?sort=-score").text.splitlines()) == 8
            assert "p10.pdf" in admin.get(url.removeprefix("/api/v1")).text
            assert admin.get(f"{url}pages/{pages[1]['id']}/picture/").content.startswith(b"\x89PNG")
            assert not list(tmp_path.glob("**/files/*"))

            def stored():
                return requests.get(s3.env["GLYPHRANK_S3_URL"], timeout=60).text.count("<Key>")

            assert stored() == 3 + 6 * 3 + 5  # scans; overlays, layers and thumbnails; the PDF's pictures

            admin.patch(f"{url}pages/{pages[0]['id']}/", json={"decision": "rescan"})
            admin.post(f"{url}files/", files={"files": ("p9.tif", book(1))})
            admin.post(f"{url}pages/{pages[2]['id']}/rescans/", files={"file": ("new.png", drawn_page(1))})
            scored_pages(admin, url)
            latest = admin.get(f"{url}pages/?latest=true").json()["results"]
            assert [page["file"] for page in latest[:4]] == ["cut.png", "p9.tif", "p10.pdf", "new.png"]
            assert (
                admin.post(f"{url}decisions/?rescanned=true", json={"decision": "keep"}).json()["pages"] == 2
            )
            assert admin.get(f"{url}pages/?defect=glare&sort=urgency").json()["count"] == 0
            for view in ("", "review/", "list/", "limit/", "review/?rescanned=true"):
                assert admin.get(url.removeprefix("/api/v1") + view).ok
            admin.delete(url)
            wait_for(lambda: not stored(), "the files to be deleted")
