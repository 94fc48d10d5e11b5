import subprocess
import sys

from playwright.sync_api import expect

from tests.parts import environment
from tests.scans import scored_pages, upload_pages
from tests.services import Postgres
from tests.site import Site

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


def test_the_description_is_valid_and_complete(tmp_path):
    Site(tmp_path).run(
        "manage", "spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "api.yaml"
    )
    assert "/api/v1/sessions/{id}/answers/" in (tmp_path / "api.yaml").read_text()


def test_the_api_browser_works_offline(site, page):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(f"{site.url}/api/docs/")
    expect(page.get_by_text("/api/v1/tokens/", exact=True).first).to_be_visible()
    assert all(url.startswith((site.url, "data:")) for url in asked)


def test_schemathesis_finds_no_server_error_and_no_reply_off_the_schema(tmp_path):
    # PostgreSQL refuses more than SQLite does: NUL in text, long strings, large numbers.
    env = {"GLYPHRANK_UPLOAD_LIMIT": "100000"}
    with Postgres() as postgres, Site(tmp_path, env | {"DATABASE_URL": postgres.url}) as site:
        admin = site.admin()
        site.run("simulate", "--volunteers", "2")
        scored_pages(admin, upload_pages(admin, 1))
        token = admin.post("/api/v1/tokens/", json={"name": "schemathesis"}).json()
        session = admin.post("/api/v1/studies/quick/sessions/", json={"consent": True}).json()
        # Real names take the requests past "not found". Deletions are left out, so that they stay real.
        (tmp_path / "schemathesis.toml").write_text(
            '[parameters]\n"path.slug" = "quick"\n'
            '[[operations]]\ninclude-tag = "volunteer"\n'
            f'parameters = {{ "path.id" = "{session["id"]}", "path.slug" = "quick" }}\n'
        )
        command = [sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()", "run"]
        command += [f"{site.url}/api/v1/schema/", "--header", f"Authorization: Bearer {token['secret']}"]
        command += ["--checks", CHECKS, "--seed", "1", "--max-examples", "8", "--phases", "coverage,fuzzing"]
        command += ["--exclude-method=DELETE", "--suppress-health-check=all", "--request-timeout=120"]
        result = subprocess.run(command, cwd=tmp_path, env=environment(), capture_output=True, text=True)
        assert result.returncode == 0, result.stdout[-8000:]
    assert "Traceback" not in site.log.read_text()
