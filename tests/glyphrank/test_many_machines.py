import re
import secrets
import signal
import subprocess
import sys
from contextlib import ExitStack

import pytest
import yaml

from tests.parts import ROOT, environment, glyphrank
from tests.scans import scored_pages, upload_pages
from tests.services import S3, Postgres, Redis
from tests.site import QUICK, Client, Process, Site, free_port, wait_for
from tests.traffic import Traffic

COMPOSE = ROOT / "docker-compose.yml"


@pytest.mark.slow
def test_the_compose_file_is_valid_and_has_no_default_secret():
    schema = ["--builtin-schema", "vendor.compose-spec"]
    subprocess.run([sys.executable, "-m", "check_jsonschema", *schema, COMPOSE], check=True)
    services = yaml.safe_load(COMPOSE.read_text())["services"]
    assert {name for name, service in services.items() if "healthcheck" not in service} == {"migrate"}
    for service in services.values():
        for name, value in service.get("environment", {}).items():
            if re.search("SECRET|PASSWORD|DATABASE", name):
                assert re.search(r"\$\{\w+:\?", value)
    assert "shm_size" in services["postgres"]
    assert "stop_grace_period" in services["worker"]
    assert re.search(r"^USER [1-9]", (ROOT / "Dockerfile").read_text(), re.MULTILINE)


def test_the_compose_files_own_commands_and_health_checks_work(tmp_path):
    services, port = yaml.safe_load(COMPOSE.read_text())["services"], str(free_port())

    def here(command):
        """The same words, on loopback."""
        return [word.replace("8000", port).replace("0.0.0.0", "127.0.0.1") for word in command]

    def healthy(name):
        program, *words = here(services[name]["healthcheck"]["test"][1:])
        command = [sys.executable, *(["-m", program] if program == "glyphrank" else []), *words]
        return subprocess.run(command, env=environment(**env), capture_output=True).returncode == 0

    with Postgres() as postgres, Redis() as redis, ExitStack() as stack:
        values = {
            "GLYPHRANK_SECRET_KEY": secrets.token_hex(32),
            "DATABASE_URL": postgres.url,
            "REDIS_URL": redis.url,
        }
        env = {name: values[name] for name in services["web"]["environment"]}
        env |= {**QUICK, "GLYPHRANK_DATA": str(tmp_path / "volume")}
        assert glyphrank(*services["migrate"]["command"][1:], env=env).returncode == 0
        assert not any(map(healthy, ["web", "worker"]))
        for name in ("web", "worker", "scheduler"):
            stack.enter_context(Process(here(services[name]["command"][1:]), env, tmp_path / f"{name}.log"))
        for name in ("web", "worker", "scheduler"):
            wait_for(lambda name=name: healthy(name), f"{name} to be healthy")
        client = Client(f"http://127.0.0.1:{port}")
        assert client.post("/api/v1/studies/quick/sessions/", json={"consent": True}).status_code == 201
        assert "Admin password" in (tmp_path / "web.log").read_text()


def test_two_webs_and_two_workers_with_no_folder_in_common(tmp_path):
    with Postgres() as postgres, Redis() as redis, S3() as s3, ExitStack() as stack:
        env = {"DATABASE_URL": postgres.url, "REDIS_URL": redis.url, **s3.env, **QUICK}
        env |= {"GLYPHRANK_SECRET_KEY": secrets.token_hex(32)}
        worker = ["worker", "--processes", "1"]
        # Started at once on an empty database: they must take turns to set it up.
        for name, command in (("one", worker), ("two", worker), ("scheduler", ["scheduler"])):
            own = env | {"GLYPHRANK_DATA": str(tmp_path / name)}
            stack.enter_context(Process(command, own, tmp_path / f"{name}.log"))
        first, second = (
            stack.enter_context(Site(tmp_path / name, env, options=["--web-only"])) for name in "ab"
        )
        admin, elsewhere = first.admin(), Client(second.url)
        elsewhere.cookies, elsewhere.headers = admin.cookies, admin.headers

        with Traffic(first, second) as traffic:
            first.stop(signal.SIGKILL)
            traffic.flows()
            first.start()
        assert set(traffic.refusals) == {"no connection"}

        collection = upload_pages(admin, 40)
        wait_for(lambda: admin.get(collection).json()["progress"] > 0, "scoring to begin")
        export = elsewhere.post("/api/v1/studies/quick/exports/", json={}).json()
        training = elsewhere.post("/api/v1/training/runs/", json={}).json()
        assert all(page["score"] for page in scored_pages(elsewhere, collection))
        assert {admin.finished(job)["state"] for job in (export["job"], training)} == {"done"}
        assert admin.get(f"/api/v1/exports/{export['id']}/file/").content.startswith(b"PK")

        bulk = "FROM jobs_job WHERE kind LIKE 'collections.%' AND state = 'done'"
        assert len(first.sql(f"SELECT DISTINCT worker {bulk}")) == 2
        (last_page,) = first.sql(f"SELECT max(finished_at) {bulk}")[0]
        assert first.sql("SELECT finished_at FROM jobs_job WHERE kind = 'research.export'")[0][0] < last_page
        assert not list(tmp_path.glob("**/files/*"))

    assert "Traceback" not in "".join(log.read_text() for log in tmp_path.glob("**/*.log"))
